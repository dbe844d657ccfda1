"""Models in which first-stage residuals join the main equation."""
