"""What ``replace`` computes: it runs down the rows, so a row sees the changes above it.

``reads`` finds where an expression looks at the variable being replaced, ``chains`` solves the
common recurrences at once, ``waves`` solves any other, and ``sweep`` chooses among them.
"""
