"""Changing the rows of a dataset: combining, aggregating and pivoting."""
