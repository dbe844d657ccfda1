"""The ways in: each turns its input into statements for the one interpreter."""
