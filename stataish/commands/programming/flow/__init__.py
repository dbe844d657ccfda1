"""Do-files, loops, branches and quiet blocks."""
