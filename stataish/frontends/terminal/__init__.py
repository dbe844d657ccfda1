"""The prompt on a terminal, and what makes it pleasant."""
