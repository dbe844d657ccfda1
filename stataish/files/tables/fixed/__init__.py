"""Text without a heading, whose fields a dictionary or the command describes."""
