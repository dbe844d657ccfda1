"""Object storage: ``service`` talks to it, ``objects`` are files, and ``folders`` hold datasets."""
