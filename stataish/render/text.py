"""Tables as Stata's plain text."""

from collections.abc import Sequence
from unicodedata import combining, east_asian_width

from stataish.render.table import Align, Cell, Column, Rule, Table


def table_lines(table: Table) -> list[str]:
    lines = (
        _rule(table.columns, row) if isinstance(row, Rule) else _row(table.columns, row)
        for row in (*table.heading, *table.rows)
    )
    return [(" " * table.indent + line).rstrip() for line in lines]


def display_width(text: str) -> int:
    """The columns that text takes on a terminal."""
    if text.isascii():
        return len(text)
    return sum(0 if combining(c) else 2 if east_asian_width(c) in "WF" else 1 for c in text)


def _row(columns: Sequence[Column], cells: Sequence[str | Cell]) -> str:
    line, place, end = "", 0, 0
    remaining = iter(cells)
    while place < len(columns):
        entry = next(remaining, "")
        cell = Cell(entry) if isinstance(entry, str) else entry
        covered = columns[place : place + cell.span]
        before = covered[0].before if cell.before is None else cell.before
        after = covered[-1].after if cell.after is None else cell.after
        start, end = end, end + sum(column.full_width for column in covered)
        stop = end - covered[-1].bar
        if cell.text:
            # Text that is too long takes blanks from its neighbours before it moves them.
            spare = stop - after - start - before - display_width(cell.text)
            begin = start + before + _share(spare, cell.align or covered[0].align)
            used = display_width(line)
            crowded = spare < 0 < used or used > start
            line += " " * max(begin - used, int(crowded)) + cell.text + cell.raised
        if covered[-1].bar:
            line += " " * (stop - display_width(line)) + "|"
        place += cell.span
    return line


def _share(spare: int, align: Align) -> int:
    """How many of the spare blanks go before the text."""
    return {"<": 0, ">": spare, "^": spare // 2}[align]


def _rule(columns: Sequence[Column], rule: Rule) -> str:
    skipped, covered = columns[: rule.first], columns[rule.first : rule.last]
    line = " " * sum(column.full_width for column in skipped)
    if skipped and skipped[-1].bar:
        line = line[:-1] + rule.edge
    for place, column in enumerate(covered):
        line += "-" * (column.full_width - column.bar)
        if column.bar:
            at_edge = place == len(covered) - 1 or not line
            line += rule.edge if at_edge else rule.crossing
    return line
