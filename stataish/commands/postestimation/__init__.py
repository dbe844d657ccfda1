"""Commands that serve every model. A family's own estat stands with that family."""
