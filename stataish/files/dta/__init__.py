"""Stata's .dta format: ``reader`` reads formats 102 to 121, ``writer`` writes 114 to 119."""
