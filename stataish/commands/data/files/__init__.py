"""Commands that read and write datasets."""
