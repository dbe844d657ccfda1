"""Models of an outcome that is a success or a failure."""
