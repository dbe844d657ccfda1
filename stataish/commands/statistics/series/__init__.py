"""Describing and testing a time series."""
