"""Functions that are kept in files: .mlib and .mo, our own or beside their source."""
