"""What the estimation commands have in common. Start reading at ``model``."""
