"""Commands that show the data and their description."""
