"""Several models side by side: what esttab, outreg2 and etable all build."""
