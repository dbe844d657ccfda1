"""Macros, and the commands that fill them."""
