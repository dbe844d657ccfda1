"""estpost: summaries stored as estimates, so that tables can show them."""
