"""Models of a mean through a link: generalized linear and fractional."""
