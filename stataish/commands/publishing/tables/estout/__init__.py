"""esttab and estout, with eststo and estadd."""
