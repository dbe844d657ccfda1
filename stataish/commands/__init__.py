"""One module per command or family. A command reads its call, computes below, and emits."""
