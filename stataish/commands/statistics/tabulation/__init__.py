"""Tables of frequencies. Start reading at ``tabulate``."""
