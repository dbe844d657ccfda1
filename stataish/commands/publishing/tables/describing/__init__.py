"""Tables of descriptive statistics: table, dtable and tabdisp."""
