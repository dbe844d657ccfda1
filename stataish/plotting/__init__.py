"""What every command that draws needs: the options of a graph, and showing or saving it."""
