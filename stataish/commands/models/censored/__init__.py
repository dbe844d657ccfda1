"""Models of an outcome that is seen only between limits."""
