"""Commands that summarize the data without a model."""
