"""Evaluation of expressions over whole columns, and the function library."""
