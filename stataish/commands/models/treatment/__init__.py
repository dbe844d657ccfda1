"""Average treatment effects from observational data."""
