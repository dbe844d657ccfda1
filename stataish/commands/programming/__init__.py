"""Commands of the language itself."""
