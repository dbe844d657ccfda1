"""What describes the data: labels, notes, characteristics, formats and types."""
