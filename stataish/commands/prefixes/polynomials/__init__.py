"""fp and mfp: choosing fractional polynomials by their deviance."""
