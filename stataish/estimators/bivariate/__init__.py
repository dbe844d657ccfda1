"""Models of two outcomes with correlated errors."""
