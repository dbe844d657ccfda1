"""The functions through which Mata reaches the data, macros and results of Stata."""
