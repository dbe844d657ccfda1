"""Commands on matrices."""
