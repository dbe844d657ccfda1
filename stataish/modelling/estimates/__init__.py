"""Storing a fit in e(), and reading it back."""
