"""Installing community packages."""
