"""Finding the table among a file's rows: its title, its heading and its end."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stataish.data.formats import counted
from stataish.files.tables.numbers import looks_dated, looks_numeric
from stataish.files.text import Note

_LOOKED_AT = 50
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")


class Record(NamedTuple):
    number: int  # of its line, or of its row in a sheet
    cells: list[str]

    @property
    def filled(self) -> int:
        return sum(bool(cell.strip()) for cell in self.cells)


def is_heading(first: Record, below: Sequence[Record]) -> bool:
    """Whether it has text above a column that is mostly numbers, or is all there is."""
    if not below:
        return not any(map(looks_numeric, first.cells))
    for place, cell in enumerate(first.cells):
        under = [own.cells[place] for own in below[:_LOOKED_AT] if place < len(own.cells)]
        filled = [text for text in under if text.strip() not in ("", ".")]
        is_text = cell.strip() not in ("", ".") and not (looks_numeric(cell) or looks_dated(cell))
        if (
            is_text
            and filled
            and 2 * sum(looks_numeric(text) or looks_dated(text) for text in filled) >= len(filled)
        ):
            return True
    return False


def without_blank_rows(records: list[Record], note: Note, unit: str) -> list[Record]:
    kept = [own for own in records if any(map(str.strip, own.cells))]
    inner = [own for own in records if len(own.cells) > 1 and not any(map(str.strip, own.cells))]
    if inner := [own for own in inner if kept and own.number < kept[-1].number]:
        note(
            f"note: empty rows were skipped: {len(inner):,}, the first in {unit} {inner[0].number}."
        )
    return kept


def title_length(records: Sequence[Record]) -> int:
    """The rows too short to be the table's, directly above one that is clearly its heading."""
    width = max((own.filled for own in records[:_LOOKED_AT]), default=0)
    usual = len(records[min(len(records), _LOOKED_AT) // 2].cells) if records else 0
    count = 0
    while count < min(len(records), _LOOKED_AT) and width > 1:
        if not (records[count].filled <= width // 2 or len(records[count].cells) < usual):
            break
        count += 1
    if not count or count == len(records):
        return 0
    first, below = records[count], records[count + 1 :]
    return count if is_heading(first, below) or _names_periods(first, below) else 0


def _names_periods(first: Record, below: Sequence[Record]) -> bool:
    """Whether it has years or dates above columns of other numbers, as in a wide table."""
    periods = [
        place
        for place, cell in enumerate(first.cells)
        if _YEAR.fullmatch(cell.strip()) or looks_dated(cell)
    ]
    under = [own.cells[n] for own in below[:_LOOKED_AT] for n in periods if n < len(own.cells)]
    alike = sum(bool(_YEAR.fullmatch(cell.strip())) or looks_dated(cell) for cell in under)
    return len(periods) > 1 and 2 * alike < len(under)


def without_footer(records: list[Record], note: Note, unit: str) -> list[Record]:
    """Lone texts at the end that are set off by a blank row, or stand under a column of numbers."""
    end = len(records)
    while end > 1 and records[end - 1].filled == 1 and records[end - 1].cells[0].strip():
        end -= 1
    if (
        end < len(records)
        and records[end - 1].filled > 1
        and not looks_numeric(records[end].cells[0])
    ):
        first, last = records[end], records[end - 1]
        is_apart = first.number > last.number + 1 or len(first.cells) < len(last.cells)
        if is_apart or looks_numeric(last.cells[0]):
            note(
                f'note: the text from {unit} {first.number} on, "{first.cells[0][:40]}", was '
                f"skipped as a footnote of {counted(len(records) - end, unit)}."
            )
            records = records[:end]
    if records and records[-1].cells[0].strip().lower() in (
        "total",
        "totals",
        "sum",
        "grand total",
    ):
        note(
            f"note: {unit} {records[-1].number} looks like a total, and was read as an observation."
        )
    return records
