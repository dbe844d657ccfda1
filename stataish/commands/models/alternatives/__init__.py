"""Choices among alternatives that each have a row and variables of their own."""
