"""Comparing across models, and across the levels of factors."""
