"""From syntax trees to Python functions, whose source holds no text of a user's."""
