"""Sizes past which stataish refuses quickly instead of exhausting the machine."""

NAME_LENGTH = 32
STRING_WIDTH = 2045
VARIABLES = 120_000
OBSERVATIONS = 2_000_000_000
FACTOR_CELLS = 11_000
NUMLIST_LENGTH = 1_000_000
LINE_LENGTH = 4_000_000
BRACKET_DEPTH = 250
MACRO_DEPTH = 50
CALL_DEPTH = 64
MATA_CALL_DEPTH = 1000
MATA_ELEMENTS = 2**31
# A compressed file may unpack to the larger of these bytes and this multiple of its size.
UNPACKED_BYTES, UNPACKED_RATIO = 250_000_000, 100
SHEET_CELLS = 200_000_000
