"""Averages of a prediction, and of its derivatives, while variables are set to chosen values."""
