"""margins, and the older commands for marginal effects. Start reading at ``margins``."""
