"""The numerics of each family in commands/models. Arrays in, a frozen fit out."""
