"""What each family of models can predict. Start reading at ``predictor``."""
