"""Describing estimates, and keeping them by name or in files."""
