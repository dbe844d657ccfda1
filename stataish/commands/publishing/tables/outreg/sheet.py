"""The .txt file of outreg2 holds the table so far, so that a later run can add columns."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import field
from fnmatch import fnmatchcase
from pathlib import Path

from stataish.errors import StataError
from stataish.files.text import decode
from stataish.modelling.reports.comparison.table import Comparison
from stataish.records import dataclass
from stataish.render.documents.document import Document, fitted
from stataish.render.table import BORDER, Cell, Column, Row

_CORNER = "VARIABLES"
Key = tuple[str, int, int]  # a label, how many earlier rows have it, and the line under it


@dataclass
class Sheet:
    """The table so far, as text."""

    title: str = ""
    titles: list[list[str]] = field(default_factory=list)  # each column's, from the top down
    body: dict[Key, list[str]] = field(default_factory=dict)
    foot: dict[Key, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def read(path: Path) -> "Sheet":
        """The blank row under the heading, and the empty fields after a note, may be absent."""
        rows = list(csv.reader(io.StringIO(decode(path.read_bytes())), delimiter="\t"))
        rows = [
            [own[1:] if own[:2] in ("'=", "'+", "'-", "'@") else own for own in x]
            for x in rows
            if x
        ]
        top = next((place for place, row in enumerate(rows) if row[:2] == ["", "(1)"]), len(rows))
        start = next((n for n, row in enumerate(rows) if n > top and row[0] == _CORNER), len(rows))
        table, notes = rows[start + 1 :], list[str]()
        while table and table[-1][0] and not any(table[-1][1:]):
            notes.insert(0, table.pop()[0])
        gap = next((n for n, row in reversed(list(enumerate(table))) if not any(row)), None)
        if gap is None or any(
            len(row) != len(rows[top]) for row in (*rows[top : start + 1], *table)
        ):
            hint = "add the option replace to start a new table"
            raise StataError(610, f"file {path.name} is not a table of outreg2", hint=hint)
        titles = [list(filter(None, own)) for own in zip(*rows[top + 1 : start + 1], strict=True)]
        body = table[int(not any(table[0])) : gap]
        return Sheet(
            rows[0][0], titles[1:], dict(_keyed(body)), dict(_keyed(table[gap + 1 :])), notes
        )

    def add(self, comparison: Comparison, titles: Sequence[str]) -> None:
        """``titles`` stand over the model's first column, above those of its own heading."""
        document, before = comparison.document(), len(self.titles)
        width, heading = len(document.table.columns) - 1, document.texts(document.table.heading)
        for column in range(1, width + 1):
            own = [row[column] for row in heading if row[column]]
            self.titles.append([x for x in titles if x and column == 1 and x not in own] + own)
        for part, rows in ((self.body, comparison.body()), (self.foot, comparison.foot())):
            for key, cells in _keyed(document.texts(list(rows))):
                part.setdefault(key, [""] * before).extend(cells)
            for cells in part.values():
                cells += [""] * (before + width - len(cells))
        self.title = document.title or self.title
        self.notes = list(dict.fromkeys([*self.notes, *document.notes]))

    def put_first(self, patterns: Sequence[str]) -> None:
        """The rows whose labels fit these, in their order."""

        def rank(key: Key) -> int:
            fitting = (
                n for n, own in enumerate(patterns) if own == key[0] or fnmatchcase(key[0], own)
            )
            return next(fitting, len(patterns))

        self.body = {key: self.body[key] for key in sorted(self.body, key=rank)}

    def document(self) -> Document:
        count, labels = len(self.titles), list(dict.fromkeys(key[:2] for key in self.body))
        depth = max(1, *map(len, self.titles))
        titles = ([""] * (depth - len(own)) + own for own in ([_CORNER], *self.titles))
        numbers = ["", *(f"({number})" for number in range(1, count + 1))]
        heading: list[Row] = [BORDER, numbers, *zip(*titles, strict=True)]
        order = sorted(self.body, key=lambda x: (x[0] == "Constant", labels.index(x[:2]), x[2]))
        body: list[Row] = [[key[0] * (not key[2]), *map(_cell, self.body[key])] for key in order]
        foot: list[Row] = [[key[0], *cells] for key, cells in self.foot.items()]
        columns = [Column(12, "<"), *[Column(10, before=1, after=3)] * count]
        table = fitted(heading, [BORDER, [""], *body, [""], *foot, BORDER], columns)
        return Document(table, self.title, self.notes)


def _keyed(rows: Sequence[list[str]]) -> Iterator[tuple[Key, list[str]]]:
    seen: Counter[str] = Counter()
    key = ("", 0, -1)
    for label, *cells in rows:
        seen[label] += 1
        key = (label, seen[label], 0) if label else (key[0], key[1], key[2] + 1)
        yield key, cells


def _cell(text: str) -> Cell:
    number = text.rstrip("*+")
    return Cell(number, raised=text[len(number) :])
