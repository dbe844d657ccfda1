"""What a model is. Start reading at ``model``."""
