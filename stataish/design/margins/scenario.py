"""How the variables are set, and what that makes of a linear index."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import reduce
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

    @staticmethod
    def of(
        columns: Sequence[Column], places: Sequence[int], b: Floats, scenario: Scenario
    ) -> SetTerm:
        shares, slots = [], []
        cells: dict[Column, int] = {}
        for column in columns:
            factors = [part for part in column.parts if part.level is not None]
            fixed = [part for part in factors if part.source in scenario.shares]
            shares.append(prod(scenario.shares[p.source].get(p.level or 0, 0.0) for p in fixed))
            slots.append(
                cells.setdefault(Column(tuple(p for p in factors if p not in fixed)), len(cells))
            )
        slopes = np.bincount(slots, np.multiply(shares, b[list(places)]), len(cells) + 1).astype(
            float
        )
        continuous = [part.source for part in columns[0].parts if part.level is None]
        observed = [cell for cell in cells if cell.parts]
        return SetTerm(
            np.array(places), np.array(shares, float), observed, np.array(slots), slopes, continuous
        )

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


def set_terms(index: Index, b: Floats, scenario: Scenario) -> list[SetTerm]:
    terms: dict[object, list[tuple[Column, int]]] = {}
    for column, place in zip(index.columns, index.places, strict=True):
        terms.setdefault(column.term, []).append((column, place))
    return [
        SetTerm.of([column for column, _ in own], [place for _, place in own], b, scenario)
        for own in terms.values()
    ]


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
