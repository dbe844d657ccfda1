"""Splitting text into rows of cells."""

import csv
import re
from collections.abc import Iterator

from stataish import limits
from stataish.files.tables.shape import Record
from stataish.records import dataclass

_LINE = re.compile(r"[^\r\n]*(?:\r\r\n|\r\n?|\n)|[^\r\n]+")


class BadQuote(Exception):
    def __init__(self, line: int) -> None:
        self.line = line


@dataclass(frozen=True)
class Dialect:
    delimiters: tuple[str, ...] = (",",)
    collapse: bool = False  # a run of delimiters counts as one
    is_padded: bool = False  # a blank follows each delimiter
    binds: bool = True  # delimiters within quotes are text
    spans_lines: bool = True  # and so are line ends
    keeps_quotes: bool = False

    @property
    def is_usual(self) -> bool:
        """Whether any library's reader of CSV could split it."""
        is_single = len("".join(self.delimiters)) == 1
        return is_single and self.spans_lines and not (self.collapse or self.keeps_quotes)


def split(text: str, dialect: Dialect, *, strict: bool = False) -> Iterator[Record]:
    """Lazily. An empty line has no cells. With ``strict``, a misplaced quote raises BadQuote."""
    return (_by_library if dialect.is_usual else _by_pattern)(text, dialect, strict)


def line_count(text: bytes) -> int:
    """Its line ends."""
    if b"\r" not in text:
        return text.count(b"\n")
    return sum(map(text.count, (b"\n", b"\r"))) - sum(map(text.count, (b"\r\n", b"\r\r\n")))


def _by_library(text: str, dialect: Dialect, strict: bool) -> Iterator[Record]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_LENGTH))
    reader = csv.reader(
        (line[0] for line in _LINE.finditer(text)),
        delimiter=dialect.delimiters[0],
        quoting=csv.QUOTE_MINIMAL if dialect.binds else csv.QUOTE_NONE,
        skipinitialspace=dialect.is_padded,
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            yield Record(line, cells)
            line = reader.line_num + 1
    except csv.Error:
        raise BadQuote(line) from None


def _by_pattern(text: str, dialect: Dialect, strict: bool) -> Iterator[Record]:
    mark = f"(?:{'|'.join(map(re.escape, dialect.delimiters))})"
    inside = '[^"]' if dialect.spans_lines else r'[^"\r\n]'
    quoted = rf'"(?:{inside}++|"")*+"(?={mark}|[\r\n]|\Z)' if dialect.binds else "(?!)"
    gap = mark + "++" * dialect.collapse + " *+" * dialect.is_padded
    cell = re.compile(rf"(?:({quoted})|((?:(?!{mark})[^\r\n])*+))(?:({gap})|\r\r\n|\r\n?|\n|\Z)")
    line, place = 1, 0
    while place < len(text):
        start, cells, goes_on = place, [], True
        while goes_on and (found := cell.match(text, place)):
            bound, bare, goes_on, place = found[1], found[2], bool(found[3]), found.end()
            if bound:
                cells.append(bound if dialect.keeps_quotes else bound[1:-1].replace('""', '"'))
            elif strict and dialect.binds and dialect.spans_lines and bare.startswith('"'):
                raise BadQuote(line)
            elif bare or not (dialect.collapse or not (cells or goes_on)):
                cells.append(bare)
        yield Record(line, cells)
        line += len(_LINE.findall(text, start, place))
