"""The functions of the library that reach Stata's data, macros and results."""
