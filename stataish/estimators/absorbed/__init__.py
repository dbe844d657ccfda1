"""Models of one index with an effect for each of many groups."""
