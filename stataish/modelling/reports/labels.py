"""The first column of a coefficient table: terms, their levels, and the blank rows between."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from textwrap import wrap

from stataish.data.dataset import Dataset
from stataish.design.columns import JOINTS, Column, Part
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import DERIVED, FREE, Estimate, Section
from stataish.records import dataclass
from stataish.render.table import Cell

Line = tuple[Cell, Estimate | None]


@dataclass(frozen=True)
class Labeller:
    data: Dataset
    options: DisplayOptions
    width: int

    def lines(self, section: Section) -> list[Line]:
        """The label of each printed line, with the estimate that stands on it, if any."""
        lines: list[Line] = [
            (Cell(self.data.shortened(section.title, self.width), "<"), None)
        ] * bool(section.title)
        gap_due = None  # whether the last term wants a blank row after it; None before the first
        for _, rows in groupby(filter(self._is_shown, section.rows), _term_key):
            term, gap_before, gap_after = self._term(list(rows))
            if gap_due is not None and (gap_due or gap_before) and not self.options.vsquish:
                lines.append((Cell(""), None))
            lines += term
            gap_due = gap_after
        return lines

    def _is_shown(self, row: Estimate) -> bool:
        options = self.options
        if row.remark == "(base)":
            is_main_effect = "#" not in row.stripe.name
            return options.allbaselevels or (options.baselevels and is_main_effect)
        hidden = {"(omitted)": options.noomitted, "(empty)": options.noemptycells}
        return not hidden.get(row.remark, False)

    def _term(self, rows: Sequence[Estimate]) -> tuple[list[Line], bool, bool]:
        """A term's lines, and whether a blank row goes before and after them."""
        stripe = rows[0].stripe
        if rows[0].label:
            own = [
                line
                for row in rows
                if row.label
                for line in _ending_in([Cell(t, after=2) for t in row.label[1].split("\n")], row)
            ]
            return [(Cell(rows[0].label[0]), None), *own], True, True
        if stripe.equation in (FREE, DERIVED):
            name = (
                f"/{stripe.name}"
                if stripe.equation == FREE and "(" not in stripe.name
                else stripe.name
            )
            return _ending_in(self._single(name), rows[0]), False, False
        columns = [Column.named(row.stripe) for row in rows]
        first = columns[0]
        if (
            len(first.parts) == 1
            and not first.is_categorical
            and any(c.parts[0].time for c in columns)
        ):
            return list(self._lags(columns, rows)), True, True
        if len(first.parts) > 1 and not first.is_categorical:
            return _ending_in(self._heading(first, stripe.name), rows[0]), True, True
        if not first.is_categorical or (
            len(rows) == len(first.parts) == 1 and not self._labels(first.parts[0])
        ):
            pairs = zip(columns, rows, strict=True)
            return (
                [line for c, row in pairs for line in _ending_in(self._single(str(c)), row)],
                False,
                False,
            )
        lines: list[Line] = [(cell, None) for cell in self._heading(first, stripe.name)]
        for column, row in zip(columns, rows, strict=True):
            lines += _ending_in(self._levels(column), row)
        return lines, True, len(rows) > 1 or len(first.parts) > 1

    def _single(self, name: str) -> list[Cell]:
        """A name such as corr(e.a,e.b) touches the bar, and breaks after its comma."""
        function, opening, inside = name.partition("(")
        if not (function and opening and name.endswith(")")):
            return [Cell(self._shortened(name, self.width))]
        if len(name) <= self.width + 1:
            return [
                Cell(
                    name, after=None if function in ("cf", "ln") and len(name) <= self.width else 0
                )
            ]
        *leading, last = inside[:-1].split(",")
        pieces = [*((text, ",") for text in leading), (last, ")")]
        leads = [function + opening, *[""] * len(leading)]
        return [
            Cell(lead + self._shortened(text, self.width - len(lead)) + end, after=0)
            for lead, (text, end) in zip(leads, pieces, strict=True)
        ]

    def _heading(self, column: Column, name: str) -> list[Cell]:
        """The names of a term's variables. A line that breaks ends in # against the bar."""
        computed = any(part.is_computed for part in column.parts)
        marked = len(column.parts) > 1 and not computed
        names = [
            p.name(in_interaction=marked) if p.level is None else p.source for p in column.parts
        ]
        broken, line = [], names[0]
        for joint, following in zip(JOINTS.findall(name), names[1:], strict=True):
            if computed or len(line) + len(following) >= self.width:
                broken.append(Cell(self._shortened(line, self.width) + joint, after=0))
                line = following
            else:
                line += joint + following
        return [*broken, *self._single(line)]

    def _levels(self, column: Column) -> list[Cell]:
        parts = [part for part in column.parts if part.level is not None]
        labels = [self._labels(part).get(part.level or 0) for part in parts]
        texts = [label or str(part.level) for label, part in zip(labels, parts, strict=True)]
        room, most = self.width - 1, self.options.fvwrap
        text = ("#" if any(labels) else " ").join(texts)
        if len(text) <= room:
            return [Cell(text, after=2)]
        if len(parts) > 1:
            broken = [Cell(_cut(text, room) + " #", after=0) for text in texts[:-1]]
            return [*broken, Cell(_cut(texts[-1], room), after=2)]
        by_width = [text[start : start + room] for start in range(0, len(text), room)]
        lines = wrap(text, room) if self.options.fvwrapon == "word" and most > 1 else by_width
        if len(lines) > most:
            lines = [*lines[: most - 1], lines[most - 1][: room - 2] + ".."]
        return [Cell(line, after=2) for line in lines]

    def _lags(self, columns: Sequence[Column], rows: Sequence[Estimate]) -> Iterator[Line]:
        yield Cell(self.data.shortened(columns[0].parts[0].variable, self.width)), None
        for column, row in zip(columns, rows, strict=True):
            time = column.parts[0].time
            yield Cell(f"{time + '1' * (len(time) == 1) or '--'}."), row

    def _shortened(self, name: str, width: int) -> str:
        """The operators and the parentheses stay; the variable's name gives way."""
        if name.endswith(")") and len(name) > width and "(" in name:
            function, _, inside = name[:-1].partition("(")
            return f"{function}({self._shortened(inside, width - len(function) - 2)})"
        operators, dot, variable = name.rpartition(".")
        return operators + dot + self.data.shortened(variable, width - len(operators + dot))

    def _labels(self, part: Part) -> dict[float, str]:
        if self.options.nofvlabel or self.options.fvwrap < 1 or part.variable not in self.data:
            return {}
        return dict(self.data.labels_of(self.data[part.variable]))


def _term_key(row: Estimate) -> object:
    """Equal for the neighbouring rows that print as one group."""
    if row.label:
        return row.label[:1]
    if row.stripe.equation in (FREE, DERIVED):
        return row.stripe
    column = Column.named(row.stripe)
    is_variable = len(column.parts) == 1 and not column.is_categorical
    return column.parts[0].variable if is_variable else column.term


def _ending_in(cells: Sequence[Cell], row: Estimate) -> list[Line]:
    return [*((cell, None) for cell in cells[:-1]), (cells[-1], row)]


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 2] + ".."
