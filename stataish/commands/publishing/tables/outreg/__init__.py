"""outreg2: a table in a file, which grows by a column at a time."""
