"""Help, made from the same declarations that the parser reads, and from the manual."""
