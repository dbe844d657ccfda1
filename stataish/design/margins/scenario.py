"""How the variables are set, and what that makes of a linear index."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import lru_cache, reduce
from math import prod
from operator import mul
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.design.columns import Column, Values, cell_of_rows
from stataish.design.predictions import Index, Prediction
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Scenario:
    """A variable that is named in none of these stays as observed."""

    values: Mapping[str, float] = field(default_factory=dict)
    shares: Mapping[str, Mapping[int, float]] = field(default_factory=dict)  # of a factor's levels
    replaced: Mapping[str, str] = field(default_factory=dict)  # by another column of the rows

    def at_level(self, source: str, level: int) -> Scenario:
        shares = {**self.shares, source: {level: 1.0}}
        return Scenario({**self.values, source: float(level)}, shares, self.replaced)

    def fixes(self, source: str) -> bool:
        return source in self.values or source in self.shares

    def applied_to(self, observed: Values) -> Values:
        """A fixed variable comes back as one number, for numpy to broadcast."""

        def current(source: str) -> Any:
            if source in self.values:
                return self.values[source]
            return observed(self.replaced.get(source, source))

        return current


class RowWeights:
    def __init__(self, values: Floats) -> None:
        self.values, self._sum = values, float(values.sum())

    def total(self, factor: Any) -> Any:
        """Of a column, or of one number that stands for a column."""
        return np.dot(self.values, factor) if np.ndim(factor) else self._sum * factor


@dataclass(frozen=True, eq=False)
class SetTerm:
    """A term of an index in a scenario: the slope of a row's cell, times a product."""

    places: Integers  # of its coefficients
    shares: Floats  # for each coefficient, the product of its indicators that the scenario sets
    cells: Sequence[Column]  # of the factors left as observed
    slots: Integers  # each coefficient's place among those cells
    slopes: Floats  # for each of those cells, and then for a row in none
    continuous: Sequence[str]

    def cell(self, values: Values) -> Integers | int:
        return cell_of_rows(self.cells, values) if self.cells else 0

    def product(self, values: Values) -> Any:
        return reduce(mul, map(values, self.continuous)) if self.continuous else 1.0

    def product_derivative(self, values: Values, source: str) -> Any:
        others = list(self.continuous)
        others.remove(source)
        return prod(map(values, others), start=float(self.continuous.count(source)))

    def add_gradient(
        self, gradient: Floats, weights: RowWeights, cell: Integers | int, product: Any
    ) -> None:
        """Adds the weighted totals of its columns."""
        if self.cells:
            totals = np.bincount(cell, weights.values * product, len(self.slopes))
            gradient[self.places] += totals[self.slots] * self.shares
        else:
            gradient[self.places] += weights.total(product) * self.shares


class _Term:
    """What a term is in every scenario, found once for a whole grid of them."""

    def __init__(self, columns: Sequence[Column], places: Sequence[int]) -> None:
        self.columns, self.places, parts = columns, np.array(places), columns[0].parts
        self.continuous = [part.source for part in parts if part.level is None]
        # For each factor: its distinct levels, and each column's place among them.
        self.factors = [
            (part.source, *np.unique([c.parts[p].level or 0 for c in columns], return_inverse=True))
            for p, part in enumerate(parts)
            if part.level is not None
        ]
        self._observed: dict[frozenset[str], tuple[list[Column], Integers]] = {}

    def set(self, b: Floats, scenario: Scenario) -> SetTerm:
        shares = np.ones(len(self.places))
        fixed = [factor for factor in self.factors if factor[0] in scenario.shares]
        for source, levels, places in fixed:
            own = scenario.shares[source]
            shares *= np.array([own.get(level, 0.0) for level in levels.tolist()])[places]
        cells, slots = self._cells(frozenset(source for source, _, _ in fixed))
        slopes = np.bincount(slots, shares * b[self.places], len(cells) + 1).astype(float)
        observed = cells if cells[0].parts else []
        return SetTerm(self.places, shares, observed, slots, slopes, self.continuous)

    def _cells(self, fixed: frozenset[str]) -> tuple[list[Column], Integers]:
        """Of the factors that stay as observed, and each column's place among those cells."""
        if fixed not in self._observed:
            cells: dict[Column, int] = {}
            rests = (
                Column(tuple(p for p in c.parts if p.level is not None and p.source not in fixed))
                for c in self.columns
            )
            slots = np.array([cells.setdefault(rest, len(cells)) for rest in rests])
            self._observed[fixed] = list(cells), slots
        return self._observed[fixed]


def set_terms(index: Index, b: Floats, scenario: Scenario) -> list[SetTerm]:
    return [term.set(b, scenario) for term in _terms(index)]


@lru_cache(maxsize=64)
def _terms(index: Index) -> list[_Term]:
    terms: dict[object, tuple[list[Column], list[int]]] = {}
    for column, place in zip(index.columns, index.places, strict=True):
        columns, places = terms.setdefault(column.term, ([], []))
        columns.append(column)
        places.append(place)
    return [_Term(*own) for own in terms.values()]


def covariates(
    regressors: Sequence[Column], predictions: Sequence[Prediction]
) -> dict[str, list[Column]]:
    """The variables that a scenario can set, in the model's order; a factor has its levels."""
    found: dict[str, dict[Column, Column]] = {}
    read = (c for each in predictions for i in each.indexes if not i.held for c in i.columns)
    for part in (part for column in (*regressors, *read) for part in column.parts):
        if not part.is_computed:
            levels = found.setdefault(part.source, {})
            if part.level is not None:
                levels.setdefault(level := Column((part,), "base" * (part.mark == "b")), level)
    return {
        source: sorted(own, key=lambda c: c.parts[0].level or 0) for source, own in found.items()
    }
