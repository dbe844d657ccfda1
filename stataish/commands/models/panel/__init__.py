"""Models of repeated observations of the same units."""
