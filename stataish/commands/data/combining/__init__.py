"""Commands that combine datasets or change what a row stands for."""
