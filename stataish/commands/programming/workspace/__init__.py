"""Showing and setting what the workspace holds: scalars, results, settings and timers."""
