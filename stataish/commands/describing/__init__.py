"""Commands that show and summarize the data."""
