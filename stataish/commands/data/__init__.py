"""Commands that read, make, change and show the data."""
