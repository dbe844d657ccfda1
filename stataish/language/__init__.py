"""Text to typed nodes: statements, macros and the Lark grammars. Never sees data."""
