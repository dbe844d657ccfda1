"""One module per model. Arrays in, a frozen fit out; no parsing and no printing."""
