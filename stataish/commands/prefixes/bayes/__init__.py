"""The bayes prefix and its summaries."""
