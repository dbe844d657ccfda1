"""The workspace, the command declarations, and the interpreter that joins them."""
