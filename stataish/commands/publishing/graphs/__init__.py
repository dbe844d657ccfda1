"""The graph commands. Each turns data or results into layers, and ``plotting`` does the rest."""
