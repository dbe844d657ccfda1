"""Long string columns, as codes into Arrow text. Only ``coded`` can be imported without pyarrow."""
