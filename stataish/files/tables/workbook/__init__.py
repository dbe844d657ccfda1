"""Reading Excel workbooks: `xlsx` and `xls` give sheets, and `reader` a dataset."""
