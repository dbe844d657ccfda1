"""Means, proportions and totals, as estimates."""
