"""The structure of the data in time and in panels."""
