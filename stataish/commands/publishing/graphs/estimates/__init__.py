"""marginsplot and coefplot: estimates with their intervals."""
