"""The order and names of rows and variables, and their structure in time."""
