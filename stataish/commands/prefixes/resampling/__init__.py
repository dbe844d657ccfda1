"""Repeating a command on resampled, reweighted or simulated data."""
