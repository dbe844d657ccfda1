"""Programs and the commands that are written inside them."""
