"""The estat commands that examine instruments."""
