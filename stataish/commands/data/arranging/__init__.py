"""Which rows and variables there are, their order and their names."""
