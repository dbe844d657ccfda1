"""Graphs as plain data (``model``), and how they are drawn, saved and shown."""
