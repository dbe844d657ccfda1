"""The graph commands. Each turns data or results into layers, and ``showing`` does the rest."""
