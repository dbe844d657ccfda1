"""Which coefficient of which model stands in each row and column."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe, coefficient_identity, find_stripe
from stataish.data.missing import MISSING_BY_NAME, missing_to_nan
from stataish.errors import StataError
from stataish.modelling.reports.alignment import (
    Aligned,
    aligned,
    matching,
    unmarked,
    with_equation_named,
)
from stataish.modelling.reports.comparison.layout import Layout, Selection, Statistic, Titled
from stataish.modelling.reports.rows import FREE, Estimate, coefficient_rows
from stataish.records import dataclass
from stataish.runtime.results import Estimates

_OWN = {"b": "value", "se": "error", "t": "statistic", "z": "statistic", "p": "p"}
_OWN |= {"ci_l": "low", "ci_u": "high"}
_DERIVED = ("ci", "var", "_star", "_sign", "_sigsign")
BLANK_CELL = "."  # among the statistics
BLANK = MISSING_BY_NAME[".z"]  # in a matrix, an element that a table leaves empty


@dataclass(frozen=True)
class Entry(Estimate):
    """A coefficient with its elements of the row vectors in e()."""

    stored: dict[str, float] = field(default_factory=dict)

    def number(self, name: str) -> float | None:
        if name in self.stored:
            value = self.stored[name]
            return None if value == BLANK else float(missing_to_nan(value))
        if name == "var":
            return self.error**2
        return getattr(self, _OWN[name]) if name in _OWN else None


@dataclass(frozen=True)
class Panel:
    """A model, or one of its equations: one group of columns."""

    model: int
    equation: str
    rows: Sequence[Estimate]


def panels(models: Sequence[Titled], layout: Layout) -> list[Panel]:
    selection = layout.selection
    cells = [own for line in layout.cells for cell in line for own in (cell, *cell.joined)]
    cells = [own for own in cells if own.name != BLANK_CELL]
    is_known = (
        x.name in (*_OWN, *_DERIVED) or x.name in m.e or m.matrix for x in cells for m in models
    )
    if cells and not any(is_known):
        raise StataError(111, f"matrix e({cells[0].name}) not found in any of the models")
    every = [
        _matrix_entries(model.matrix) if model.matrix else _entries(model.e, cells, layout, place)
        for place, model in enumerate(models)
    ]
    every = [[_renamed(row, selection.rename) for row in rows] for rows in every]
    every = matched_equations(every, selection.equations)
    for rows, model in zip(every, models, strict=True):
        if not model.matrix and len({_key(row.stripe) for row in rows}) < len(rows):
            raise StataError(198, "two coefficients of one model would have the same name")
    if not selection.unstack:
        every = every if selection.equations else _first_lined_up(every)
        return [Panel(place, "", rows) for place, rows in enumerate(every)]
    found = []
    for place, rows in enumerate(every):
        rows = _wanted(rows, layout.selection)
        if "(omitted)" in selection.hidden:  # then a base outcome has no column
            estimated = {row.stripe.equation for row in rows if not row.remark}
            rows = [row for row in rows if row.stripe.equation in estimated]
        equations = list(
            dict.fromkeys(r.stripe.equation for r in rows if r.stripe.equation != FREE)
        )
        for equation in equations or [""]:
            own = [_within(row, "") for row in rows if row.stripe.equation == equation]
            is_first = equation == (equations or [""])[0]
            own += [row for row in rows if row.stripe.equation == FREE and is_first]
            is_named = len(equations) > 1 or layout.names_every_equation
            found.append(Panel(place, equation * is_named, own))
    return found


def chosen_lines(
    shown: Sequence[Panel], selection: Selection
) -> tuple[list[Aligned], list[tuple[str, list[bool]]]]:
    """The coefficients' rows, and for each indicated set whether each panel has it."""
    if len(shown) == 1:  # the rows of a matrix may repeat a name, and have an order of their own
        lines = [Aligned(row.stripe, [row]) for row in shown[0].rows]
    else:
        lines = aligned([panel.rows for panel in shown])

    def found(patterns: Sequence[str], lenient: bool = selection.lenient) -> list[Stripe]:
        return named(lines, [p for p in patterns if not (selection.unstack and ":" in p)], lenient)

    indicated, dropped = [], set(found(selection.drop))
    for label, patterns in selection.indicate:
        own = set(named(lines, patterns, selection.lenient))
        dropped |= own
        members = [line for line in lines if line.stripe in own]
        indicated.append((label, [any(x.estimates[n] for x in members) for n in range(len(shown))]))
    is_kept_whole = not selection.keep or (selection.unstack and ":" in "".join(selection.keep))
    kept = [line.stripe for line in lines] if is_kept_whole else found(selection.keep)
    first = found(selection.order, lenient=True)
    ranks, wanted = {stripe: rank for rank, stripe in enumerate(first)}, set(kept) - dropped
    equations = list(dict.fromkeys(line.stripe.equation for line in lines))
    return sorted(
        (line for line in lines if line.stripe in wanted and _is_shown(line, selection)),
        key=lambda x: (equations.index(x.stripe.equation), ranks.get(x.stripe, len(ranks))),
    ), indicated


def named(lines: Sequence[Aligned], patterns: Sequence[str], lenient: bool = False) -> list[Stripe]:
    return [line.stripe for line in matching(lines, patterns, lenient)]


def matched_equations(models: list[list[Estimate]], typed: str) -> list[list[Estimate]]:
    """``[name=]#[:#...], ...`` gives one name to the equations of those numbers."""
    for count, match in enumerate(typed.split(",") if typed else [], 1):
        name, _, listed = match.replace(" ", "").rpartition("=")
        numbers = listed.split(":") if ":" in listed else [listed] * len(models)
        if len(numbers) != len(models) or not all(n == "." or n.isdecimal() for n in numbers):
            raise StataError(198, "option equations() incorrectly specified")
        models = [
            own if number == "." else with_equation_named(own, int(number), name or f"#{count}")
            for own, number in zip(models, numbers, strict=True)
        ]
    return models


def _is_shown(line: Aligned, selection: Selection) -> bool:
    has_value = any(row and row.remark not in selection.hidden for row in line.estimates)
    return has_value and (selection.constant or line.stripe.name != "_cons")


def _wanted(rows: list[Estimate], selection: Selection) -> list[Estimate]:
    """Patterns that name an equation must act before the equations become columns."""
    lines = aligned([rows])
    qualified = [pattern for pattern in selection.drop if ":" in pattern]
    dropped = set(named(lines, qualified, lenient=True))
    if ":" in "".join(selection.keep):
        dropped |= {x.stripe for x in lines} - set(named(lines, selection.keep, lenient=True))
    return [row for x in lines for row in x.estimates if row and x.stripe not in dropped]


def _entries(
    e: Estimates, cells: Sequence[Statistic], layout: Layout, place: int
) -> list[Estimate]:
    wanted = [*cells, *(Statistic(own.p_name) for own in cells)]
    vectors = {
        own.key: _vector(matrix, own)
        for own in wanted
        if isinstance(matrix := e.entries.get(own.name), Matrix) and own.key != "b"
    }
    rows = _coefficients(e, layout, place) if "b" in e else []
    first = rows[0].stripe.equation if rows else ""

    def key(stripe: Stripe) -> object:
        """A vector without equations belongs to the first."""
        return _key(replace(stripe, equation=stripe.equation or first))

    stored = {name: {key(s): x for s, x in vector.items()} for name, vector in vectors.items()}
    listed = {key(s): s for own in cells for s in vectors.get(own.key, ())}
    if cells and all(own.key in vectors for own in cells):
        rows = [row for row in rows if key(row.stripe) in listed]
    known = {key(row.stripe) for row in rows}
    rows += _unknown(
        replace(s, equation=s.equation or first) for n, s in listed.items() if n not in known
    )
    return [
        Entry(
            **vars(row),
            stored={n: by[own] for n, by in stored.items() if (own := key(row.stripe)) in by},
        )
        for row in rows
    ]


def _vector(matrix: Matrix, statistic: Statistic) -> dict[Stripe, float]:
    """Empty if the matrix lacks the row."""
    matrix, row = matrix.transposed() if statistic.transposed else matrix, statistic.row or "1"
    place = int(row) - 1 if row.isdecimal() else find_stripe(matrix.rows, row)
    if place is None or not 0 <= place < len(matrix.rows):
        return {}
    return dict(zip(matrix.columns, matrix.values[place].tolist(), strict=True))


def _coefficients(e: Estimates, layout: Layout, place: int) -> list[Estimate]:
    rows = coefficient_rows(e, layout.level)
    if "V" not in e and all(isinstance(e.entries.get(own), Matrix) for own in ("se", "lb", "ub")):
        figures = zip(
            rows, *(e.matrix(own).numbers()[0].tolist() for own in ("se", "lb", "ub")), strict=False
        )
        rows = [replace(row, error=error, low=low, high=high) for row, error, low, high in figures]
    if "df" in e.hidden:  # equations that were fitted apart
        rows = [
            Estimate.of(row.stripe, row.value, row.error**2, layout.level, df)
            if row.error > 0
            else row
            for row, df in zip(rows, e.hidden.matrix("df").numbers()[0].tolist(), strict=True)
        ]
    if layout.eform[min(place, len(layout.eform) - 1)]:
        return [row if row.stripe.equation == FREE else row.exponential() for row in rows]
    return [layout.transform(place, row) for row in rows] if layout.transform else rows


def _matrix_entries(matrix: Matrix) -> list[Estimate]:
    return [
        Entry(**vars(row), stored={str(column): value for column, value in enumerate(values)})
        for row, values in zip(_unknown(matrix.rows), matrix.values.tolist(), strict=True)
    ]


def _unknown(stripes: Iterable[Stripe]) -> list[Estimate]:
    return [Estimate.of(stripe, np.nan, np.nan, 95) for stripe in stripes]


def _renamed(row: Estimate, names: Mapping[str, str]) -> Estimate:
    old = row.stripe.name
    new = names.get(old) or names.get(unmarked(old))
    return replace(row, stripe=replace(row.stripe, name=new)) if new else row


def _key(stripe: Stripe) -> object:
    return stripe.equation, coefficient_identity(stripe.name)


def _first_lined_up(every: list[list[Estimate]]) -> list[list[Estimate]]:
    """First equations of different names share their rows, under the name main."""
    firsts = [rows[0].stripe.equation if rows else "" for rows in every]
    if len(set(firsts)) == 1:
        return every
    return [
        [_within(row, "main") if row.stripe.equation == first else row for row in rows]
        for rows, first in zip(every, firsts, strict=True)
    ]


def _within(row: Estimate, equation: str) -> Estimate:
    return replace(row, stripe=replace(row.stripe, equation=equation))
