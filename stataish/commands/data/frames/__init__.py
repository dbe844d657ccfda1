"""Several datasets in memory."""
