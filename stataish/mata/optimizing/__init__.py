"""optimize(), moptimize() and deriv(), on the same maximizer and differences as ml."""
