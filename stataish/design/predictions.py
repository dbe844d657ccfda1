"""A prediction as a function of a model's linear indexes: all that predict and margins need."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix
from stataish.design.columns import CONSTANT, Column, Values, by_term, cell_of_rows
from stataish.inference.covariance import Covariance
from stataish.inference.jets import Quantity, variables
from stataish.records import dataclass


@dataclass(frozen=True)
class Index:
    """Columns times their coefficients. A free parameter is an index of the constant alone."""

    columns: tuple[Column, ...]
    places: tuple[int, ...]  # of their coefficients in the prediction's b
    offset: str = ""  # a variable, or ln(variable)
    # Whether it stays at the observed data while margins changes them, as a first stage does.
    held: bool = False

    def __hash__(self) -> int:
        return hash(self.places)  # thousands of columns would take long

    @staticmethod
    def of_equation(b: Matrix, equation: str, offset: str = "", held: bool = False) -> Index:
        places = tuple(i for i, stripe in enumerate(b.columns) if stripe.equation == equation)
        return Index(tuple(Column.named(b.columns[i]) for i in places), places, offset, held)

    @staticmethod
    def of_parameter(place: int) -> Index:
        return Index((CONSTANT,), (place,))

    @property
    def offset_source(self) -> str:
        return self.offset.removeprefix("ln(").removesuffix(")")

    def offset_values(self, values_of: Values) -> Floats | float:
        if not self.offset:
            return 0.0
        values = values_of(self.offset_source)
        return values if self.offset == self.offset_source else np.log(values)

    def offset_derivative(self, values_of: Values, source: str) -> Floats | float:
        if source != self.offset_source:
            return 0.0
        return 1.0 if self.offset == source else 1 / values_of(source)

    def values(self, b: Floats, values_of: Values) -> Floats | float:
        """A float if it does not vary. The rows must have no missing values."""
        coefficients: dict[Column, float] = {}
        for column, place in zip(self.columns, self.places, strict=True):
            coefficients[column] = coefficients.get(column, 0.0) + float(b[place])
        total = coefficients.pop(CONSTANT, 0.0) + self.offset_values(values_of)
        for cells in by_term(column for column, value in coefficients.items() if value):
            slopes: Floats | float = coefficients[cells[0]]
            if cells[0].is_categorical:
                table = np.array([*(coefficients[cell] for cell in cells), 0.0])
                slopes = table[cell_of_rows(cells, values_of)]
            continuous = Column(tuple(part for part in cells[0].parts if part.level is None))
            total = total + (slopes * continuous.values(values_of) if continuous.parts else slopes)
        return total


@dataclass(frozen=True, eq=False)
class Prediction:
    """``formula`` takes the indexes, then the observed variables, and is written for ``jets``."""

    label: str  # such as "Pr(works)" or "Linear prediction"
    b: Matrix  # usually e(b)
    variance: Covariance  # of b
    indexes: Sequence[Index]
    formula: Callable[..., Quantity]
    observed: Sequence[str] = ()  # variables that it reads as they are in the data
    # Variables that the model makes from the observed data, such as cf(x), and what they read.
    computed: Mapping[str, Callable[[Values], Floats]] = field(default_factory=dict)
    computed_from: Sequence[str] = ()
    may_be_missing: Sequence[str] = ()  # among ``observed``, as the limits of an interval may

    @property
    def sources(self) -> list[str]:
        """The variables that a row needs for a prediction."""
        parts = (part for index in self.indexes for c in index.columns for part in c.parts)
        offsets = (index.offset_source for index in self.indexes if index.offset)
        used = [*(part.source for part in parts if not part.is_computed), *offsets]
        observed = (source for source in self.observed if source not in self.may_be_missing)
        return list(dict.fromkeys([*used, *observed, *self.computed_from]))

    def with_computed(self, observed: Values, current: Values | None = None) -> Values:
        """``current``, or else the observed data, with the computed variables added."""
        made = {name: compute(observed) for name, compute in self.computed.items()}
        others = current or observed
        return lambda source: made[source] if source in made else others(source)

    def values(self, observed: Values, size: int) -> Floats:
        """For rows without missing values."""
        values_of, b = self.with_computed(observed), self.b.numbers()[0]
        with np.errstate(all="ignore"):
            indexes = [index.values(b, values_of) for index in self.indexes]
            return np.broadcast_to(self.formula(*indexes, *map(observed, self.observed)), size)

    def slopes(self, observed: Values, size: int) -> Floats:
        """The derivative in each index: one row for each."""
        values_of, b = self.with_computed(observed), self.b.numbers()[0]
        with np.errstate(all="ignore"):
            indexes = [np.broadcast_to(index.values(b, values_of), size) for index in self.indexes]
            return np.asarray(
                self.formula(*variables(indexes), *map(observed, self.observed)).first
            )

    def gradient(self, observed: Values, size: int) -> Floats:
        """The derivative in each coefficient of b: one row for each."""
        values_of, gradient = self.with_computed(observed), np.zeros((len(self.b.columns), size))
        for index, slope in zip(self.indexes, self.slopes(observed, size), strict=True):
            for column, place in zip(index.columns, index.places, strict=True):
                gradient[place] += slope * column.values(values_of) if column.parts else slope
        return gradient
