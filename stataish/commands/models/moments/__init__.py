"""Models stated by their residuals, with no likelihood."""
