"""What the user settled about a delimited file. The rest is detected."""

from collections.abc import Collection

from stataish.records import dataclass


@dataclass(frozen=True)
class Reading:
    delimiters: tuple[str, ...] = ()  # any of these separates cells
    collapse: bool = False
    binding: str = ""  # of quotes: strict, loose or nobind
    stripping: str = ""  # of quotes: yes for all, no for none; else those around a cell
    quoted_lines: int | None = None  # the most that one row may span
    keeps_empty_lines: bool | None = None
    keeps_sparse_rows: bool = False  # rows of delimiters alone, and what looks like a footnote
    encoding: str = ""
    heading: int | None = None  # its line; 0 for none
    rows: slice | None = None  # of lines, from 1
    columns: slice | None = None
    case: str = "lower"
    fraction_type: str = "float"
    string_columns: Collection[int] = ()  # from 1; 0 means all
    numeric_columns: Collection[int] = ()
    decimal: str = ""
    group: str = ""
    threads: int = 1

    def role(self, place: int) -> str:
        """Of a column, from 0: unwanted, text, number, or "" if its cells decide."""
        if self.columns and place not in range(2**62)[self.columns]:
            return "unwanted"
        if 0 in self.string_columns or place + 1 in self.string_columns:
            return "text"
        return "number" * (0 in self.numeric_columns or place + 1 in self.numeric_columns)
