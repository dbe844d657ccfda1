"""The diagnostics that follow regress."""
