"""From syntax trees to closures over a frame, which is a list of cells."""
