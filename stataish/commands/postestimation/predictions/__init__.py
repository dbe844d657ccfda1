"""Predictions as new variables."""
