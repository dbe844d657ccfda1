"""The columns of a model, which are also the names of its coefficients."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import field, replace
from functools import lru_cache
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.cluster.spread import rowwise
from stataish.data.matrix import Stripe
from stataish.records import dataclass

# Gives a variable, or one such as L2.x, over the rows in hand.
Values: TypeAlias = Callable[[str], Floats]
JOINTS = re.compile(r"[#@](?![^()]*\))")  # not within cf(c.x#c.z)
_IDENTITY = attrgetter("variable", "time", "level")


@dataclass(frozen=True)
class Part:
    """A variable, or the indicator of one of its levels."""

    variable: str
    time: str = ""
    level: int | None = None
    mark: str = field(default="", compare=False)  # "b" for the base level, "bn" for no base

    @property
    def source(self) -> str:
        return f"{self.time}.{self.variable}" if self.time else self.variable

    @property
    def is_computed(self) -> bool:
        """Whether an estimator makes it, as it does cf(x)."""
        return self.variable.endswith(")")

    def name(self, omitted: bool = False, in_interaction: bool = False) -> str:
        if self.level is not None:
            lead = f"{self.level}{'o' if omitted and self.mark != 'b' else self.mark}"
        elif self.is_computed:
            lead = "o" * (omitted and not in_interaction)
        else:
            lead = "c" * in_interaction + "o" * omitted
        return f"{lead}{self.time}.{self.variable}".lstrip(".")

    @staticmethod
    def parse(name: str) -> tuple[Part, bool]:
        """The part, and whether its name marks it as omitted."""
        operators, dot, variable = name.partition(".")
        if not dot or "(" in operators:
            return Part(name), False
        letters = operators.lstrip("0123456789")
        level = operators.removesuffix(letters)
        time = letters.lstrip("bnoci")
        marks = letters.removesuffix(time)
        mark = "bn" if "bn" in marks else "b" * ("b" in marks)
        return Part(variable, time, int(level) if level else None, mark), "o" in marks


@dataclass(frozen=True)
class Column:
    """A product of parts. The constant has none."""

    parts: tuple[Part, ...] = ()
    note: str = field(default="", compare=False)  # why it is left out: base, empty or omitted

    def __hash__(self) -> int:
        """In one call, since columns are keys throughout a fit."""
        return hash(tuple(map(_IDENTITY, self.parts)))

    @staticmethod
    def named(stripe: Stripe | str) -> Column:
        """Back from a coefficient's name."""
        name, note = (stripe, "") if isinstance(stripe, str) else (stripe.name, stripe.note)
        return Column._parsed(name, note)

    @staticmethod
    @lru_cache(maxsize=4096)
    def _parsed(name: str, note: str) -> Column:
        parts, omitted = zip(*map(Part.parse, JOINTS.split(name)), strict=True)
        bases = [part.mark == "b" for part in parts]
        if not note and (any(omitted) or all(bases)):
            note = "base" if any(bases) else "omitted"
        return Column(() if parts == (Part("_cons"),) else parts, note)

    @property
    def name(self) -> str:
        """As in e(b), with the marks of base and omitted columns."""
        parts = self.parts or (Part("_cons"),)
        return "#".join([part.name(bool(self.note), len(parts) > 1) for part in parts])

    def __str__(self) -> str:
        """As notes name it, without marks."""
        return Column(tuple(replace(part, mark="") for part in self.parts)).name

    @property
    def term(self) -> tuple[tuple[str, bool], ...]:
        """What the cells of one term share: each source, and whether it is categorical."""
        return tuple([(part.source, part.level is not None) for part in self.parts])

    @property
    def is_categorical(self) -> bool:
        return any(part.level is not None for part in self.parts)

    @property
    def is_indicator(self) -> bool:
        return bool(self.parts) and all(part.level is not None for part in self.parts)

    def left_out(self, note: str) -> Column:
        return replace(self, note=note)

    def stripe(self, equation: str = "") -> Stripe:
        return Stripe(self.name, equation, self.note)

    def values(self, values_of: Values) -> Floats:
        """Not for the constant. The result may be the data's own array."""
        product: Floats | None = None
        for part in self.parts:
            values = values_of(part.source)
            if part.level is not None:
                values = np.where(np.isnan(values), np.nan, values == part.level)
            product = values if product is None else product * values
        assert product is not None
        return product


CONSTANT = Column()


def estimated(columns: Iterable[Column]) -> list[Column]:
    return [column for column in columns if not column.note]


def by_term(columns: Iterable[Column]) -> list[list[Column]]:
    """The distinct columns, gathered into their terms."""
    terms: dict[object, list[Column]] = {}
    for column in dict.fromkeys(columns):
        terms.setdefault(column.term, []).append(column)
    return list(terms.values())


def cell_of_rows(cells: Sequence[Column], values_of: Values) -> Integers:
    """Which of one term's cells each row falls in; ``len(cells)`` for none of them."""
    row_key: Integers | int = 0
    cell_key = np.zeros(len(cells), dtype=np.intp)
    size = 1
    for place, part in enumerate(cells[0].parts):
        if part.level is not None:
            levels, of_cells = np.unique(
                [int(c.parts[place].level or 0) for c in cells], return_inverse=True
            )
            row_key = row_key * (len(levels) + 1) + rowwise(
                _level_places, values_of(part.source), levels
            )
            cell_key = cell_key * (len(levels) + 1) + of_cells
            size *= len(levels) + 1
    table = np.full(size, len(cells))
    table[cell_key] = np.arange(len(cells))
    return rowwise(lambda keys: np.asarray(table[keys]), row_key)


def column_totals(columns: Sequence[Column], values_of: Values, weights: Floats | None) -> Floats:
    """One pass for each term, however many cells it has. Not for the constant."""
    totals: dict[Column, float] = {}
    for cells in by_term(columns):
        continuous = Column(tuple(part for part in cells[0].parts if part.level is None))
        terms = weights
        if continuous.parts:
            terms = continuous.values(values_of) * (1.0 if weights is None else weights)
        if cells[0].is_categorical:
            sums = np.bincount(cell_of_rows(cells, values_of), terms, len(cells))
            totals.update(zip(cells, sums.tolist(), strict=False))
        elif terms is not None:
            totals[cells[0]] = float(terms.sum())
    return np.array([totals[column] for column in columns])


def _level_places(values: Floats, levels: Integers) -> Integers:
    """Each value's place among the sorted levels, or ``len(levels)``."""
    if levels[-1] < 1 << 20:
        table = np.full(levels[-1] + 2, len(levels))
        table[levels] = np.arange(len(levels))
        whole = np.fmax(np.fmin(values, levels[-1] + 1), -1).astype(np.intp)
        return np.where(whole == values, table[whole], len(levels))
    places = np.minimum(np.searchsorted(levels, values), len(levels) - 1)
    return np.where(levels[places] == values, places, len(levels))
