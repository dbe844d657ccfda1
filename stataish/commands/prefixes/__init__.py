"""Commands that run another command."""
