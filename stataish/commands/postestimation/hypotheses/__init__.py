"""Tests and combinations of coefficients, and tests between models."""
