"""Tables that other programs keep: delimited text, workbooks, SPSS, SAS and Parquet."""
