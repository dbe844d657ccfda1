"""Which coefficient of which model stands in each row and column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe, coefficient_identity
from stataish.errors import StataError
from stataish.reports.alignment import Aligned, aligned, matching
from stataish.reports.comparison.layout import Layout, Selection, Titled
from stataish.reports.rows import FREE, Estimate, coefficient_rows, estimates_of
from stataish.runtime.results import Estimates

_OWN = {"b": "value", "se": "error", "t": "statistic", "z": "statistic", "p": "p"}
_OWN |= {"ci_l": "low", "ci_u": "high"}


@dataclass(frozen=True)
class Entry(Estimate):
    """A coefficient with its elements of the row vectors in e()."""

    stored: dict[str, float] = field(default_factory=dict)

    def number(self, name: str) -> float | None:
        if name in self.stored:
            return self.stored[name]
        return getattr(self, _OWN[name]) if name in _OWN else None


@dataclass(frozen=True)
class Panel:
    """A model, or one of its equations: one group of columns."""

    model: int
    equation: str
    rows: Sequence[Estimate]


def panels(models: Sequence[Titled], layout: Layout) -> list[Panel]:
    names = [statistic.name for line in layout.cells for statistic in line]
    for name in names:
        if name not in (*_OWN, "ci") and not any(name in model.e for model in models):
            raise StataError(111, f"matrix e({name}) not found in any of the models")
    every = [_entries(model.e, names, layout, place) for place, model in enumerate(models)]
    if not layout.selection.unstack:
        return [Panel(place, "", rows) for place, rows in enumerate(_first_lined_up(every))]
    found = []
    for place, rows in enumerate(every):
        rows = _wanted(rows, layout.selection)
        equations = list(
            dict.fromkeys(r.stripe.equation for r in rows if r.stripe.equation != FREE)
        )
        for equation in equations or [""]:
            own = [_within(row, "") for row in rows if row.stripe.equation == equation]
            is_first = equation == (equations or [""])[0]
            own += [row for row in rows if row.stripe.equation == FREE and is_first]
            found.append(Panel(place, equation * (len(equations) > 1), own))
    return found


def chosen_lines(
    shown: Sequence[Panel], selection: Selection
) -> tuple[list[Aligned], list[tuple[str, list[bool]]]]:
    """The coefficients' rows, and for each indicated set whether each panel has it."""
    lines = aligned([panel.rows for panel in shown])

    def named(patterns: Sequence[str]) -> list[Aligned]:
        plain = [p for p in patterns if not (selection.unstack and ":" in p)]
        return matching(lines, plain, lenient=selection.lenient)

    indicated, dropped = [], {line.stripe for line in named(selection.drop)}
    for label, patterns in selection.indicate:
        own = matching(lines, patterns, lenient=selection.lenient)
        dropped |= {line.stripe for line in own}
        has = [any(line.estimates[place] for line in own) for place in range(len(shown))]
        indicated.append((label, has))
    is_kept_whole = not selection.keep or (selection.unstack and ":" in "".join(selection.keep))
    kept = lines if is_kept_whole else named(selection.keep)
    ranks = {line.stripe: rank for rank, line in enumerate(named(selection.order))}
    equations = list(dict.fromkeys(line.stripe.equation for line in lines))
    return sorted(
        (line for line in kept if line.stripe not in dropped and _is_shown(line, selection)),
        key=lambda x: (equations.index(x.stripe.equation), ranks.get(x.stripe, len(ranks))),
    ), indicated


def _is_shown(line: Aligned, selection: Selection) -> bool:
    has_value = any(row and row.remark not in selection.hidden for row in line.estimates)
    return has_value and (selection.constant or line.stripe.name != "_cons")


def _wanted(rows: list[Estimate], selection: Selection) -> list[Estimate]:
    """Patterns that name an equation must act before the equations become columns."""
    lines = aligned([rows])
    qualified = [pattern for pattern in selection.drop if ":" in pattern]
    dropped = {line.stripe for line in matching(lines, qualified, lenient=True)}
    if ":" in "".join(selection.keep):
        lines = matching(lines, selection.keep, lenient=True)
    return [row for x in lines for row in x.estimates if row and x.stripe not in dropped]


def _entries(e: Estimates, names: Sequence[str], layout: Layout, place: int) -> list[Estimate]:
    vectors = {name: own for name in names if isinstance(own := e.entries.get(name), Matrix)}
    if "b" in e:
        rows = coefficient_rows(e, layout.level)
        vectors.pop("b", None)
        if "df" in e.hidden:  # equations that were fitted apart
            rows = [
                Estimate.of(row.stripe, row.value, row.error**2, layout.level, df)
                if row.error > 0
                else row
                for row, df in zip(rows, e.hidden.matrix("df").numbers()[0].tolist(), strict=True)
            ]
    else:
        stripes = list(dict.fromkeys(s for vector in vectors.values() for s in vector.columns))
        unknown = np.full(len(stripes), np.nan)
        rows = estimates_of(stripes, unknown, np.diag(unknown), layout.level)
    if layout.eform[min(place, len(layout.eform) - 1)]:
        rows = [row if row.stripe.equation == FREE else row.exponential() for row in rows]
    if layout.selection.first_equation:
        rows = [row for row in rows if row.stripe.equation == rows[0].stripe.equation]
    stored = {
        name: dict(zip(map(_key, vector.columns), vector.numbers()[0].tolist(), strict=True))
        for name, vector in vectors.items()
    }
    entries: list[Estimate] = []
    for row in rows:
        keys = [_key(row.stripe)]
        if row.stripe.equation == rows[0].stripe.equation:
            keys.insert(0, _key(Stripe(row.stripe.name)))
        own_values = {n: by[key] for n, by in stored.items() for key in keys if key in by}
        name = layout.selection.rename.get(row.stripe.name, row.stripe.name)
        stripe = replace(row.stripe, name=name)
        entries.append(replace(Entry(**vars(row), stored=own_values), stripe=stripe))
    if len({_key(entry.stripe) for entry in entries}) < len(entries):
        raise StataError(198, "two coefficients of one model would have the same name")
    return entries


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
