"""How well a model of a binary outcome fits and classifies."""
