"""The estimates command: results kept by name or in files."""
