"""Jupyter: the kernel and the cell magic. They need the extra named jupyter."""
