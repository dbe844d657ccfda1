"""Commands that make variables and fill them with values."""
