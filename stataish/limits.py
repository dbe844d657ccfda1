"""Sizes past which stataish refuses quickly instead of exhausting the machine."""

NAME_LENGTH = 32
STRING_WIDTH = 2045
VARIABLES = 120_000
OBSERVATIONS = 2_000_000_000
FACTOR_CELLS = 11_000
NUMLIST_LENGTH = 1_000_000
TICKS = 2500  # on one axis of a graph
LINE_LENGTH = 4_000_000
BRACKET_DEPTH = 250
MACRO_DEPTH = 50
INNER_MACROS = 200_000  # references that the macros of one line bring with them
MATCH_SECONDS = 2.0  # of one regular expression on one string
MATCH_REPEATS = 100_000  # the product of its nested counts
CALL_DEPTH = 64
MATA_CALL_DEPTH = 1000
MATA_ELEMENTS = 2**31
# A compressed file may unpack to the larger of these bytes and this multiple of its size.
UNPACKED_BYTES, UNPACKED_RATIO = 250_000_000, 100
DOWNLOAD_BYTES, DOWNLOAD_PACE = 10_000_000_000, 1000  # the most, and the fewest in a second
UPLOAD_SECONDS, UPLOAD_PACE = 60.0, 100_000  # and a second more for so many bytes
SHEET_CELLS = 200_000_000
