"""Commands that work on the last estimates."""
