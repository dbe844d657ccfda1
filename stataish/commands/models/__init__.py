"""A folder for each family of models: its commands, reports, predictions and estat."""
