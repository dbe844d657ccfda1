"""Models of observations in groups, each of which has a random intercept."""
