"""putexcel: single cells of a workbook."""
