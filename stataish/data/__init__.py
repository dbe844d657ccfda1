"""The dataset, its storage types, missing values, display formats, and named matrices."""
