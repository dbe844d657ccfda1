"""Putting results, one at a time, into a workbook or a Word document."""
