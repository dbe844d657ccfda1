"""Models of an outcome with several categories."""
