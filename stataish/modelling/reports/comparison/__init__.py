"""Several models side by side: what esttab and outreg2 both build."""
