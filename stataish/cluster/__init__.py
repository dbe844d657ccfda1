"""Rows that stay on the workers of a Dask cluster. Start reading at ``spread``."""
