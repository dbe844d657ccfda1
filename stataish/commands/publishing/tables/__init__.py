"""Tables for a paper: esttab, outreg2, collections with table, dtable and etable, and putexcel."""
