"""Logs, folders, and files other than datasets."""
