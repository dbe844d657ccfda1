"""Commands of the language itself: scripts, macros, control flow and settings."""
