"""What Stata offers the authors of packages: thin doors to our own mechanisms."""
