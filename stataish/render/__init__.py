"""Output as data, and the writers that print it."""
