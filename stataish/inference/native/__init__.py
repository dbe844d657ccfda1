"""The optional compiled kernel: its C source, how it is built, and how it is called."""
