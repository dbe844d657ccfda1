"""Classical tests between samples."""
