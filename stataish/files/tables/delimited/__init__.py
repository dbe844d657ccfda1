"""Delimited text: `layout` detects from the first lines, `body` reads the rows, and `columns`
makes variables. In a large file, `blocks` hands the regular stretches of rows to pyarrow."""
