"""The commands that enter Mata and manage what it holds."""
