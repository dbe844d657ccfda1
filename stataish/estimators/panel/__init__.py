"""Estimators for repeated observations of the same units."""
