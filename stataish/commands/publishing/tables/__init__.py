"""Tables for a paper: esttab, outreg2, etable and collect."""
