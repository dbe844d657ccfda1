"""Matrices with named rows and columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field
from functools import lru_cache
from math import prod

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.data.timeseries import TimeOperator
from stataish.errors import StataError
from stataish.records import dataclass

_MOST_ROWS = 65_534  # as in the largest edition of Stata
_MOST_ELEMENTS = 11_000**2


@dataclass(frozen=True)
class Stripe:
    """The name of a row or column, within an equation. Equation "/" holds free parameters."""

    name: str
    equation: str = ""
    # Why a coefficient is fixed at zero: "base", "empty" or "omitted".
    note: str = field(default="", compare=False)
    alias: str = field(default="", compare=False)  # an outcome's value, if its label names it

    @staticmethod
    def parse(text: str) -> Stripe:
        if text.startswith("/") and ":" not in text.partition("(")[0]:
            return Stripe(text[1:], "/")
        equation, _, name = text.rpartition(":")
        return Stripe(name.strip(), equation.strip())

    def __str__(self) -> str:
        return f"{self.equation}:{self.name}" if self.equation else self.name


@dataclass(frozen=True, eq=False)
class Matrix:
    """Doubles with Stata's missing codes, read-only."""

    values: Floats
    rows: tuple[Stripe, ...]
    columns: tuple[Stripe, ...]

    @staticmethod
    def of(
        values: ArrayLike,
        rows: Sequence[str | Stripe] = (),
        columns: Sequence[str | Stripe] = (),
    ) -> Matrix:
        """NaN counts as missing, a vector is one row, and absent names are r1, c1 and so on."""
        array = np.array(values, dtype=np.float64, ndmin=2)
        if np.count_nonzero(is_finite := np.isfinite(array)) < array.size:
            array[~is_finite] = MISSING
        array.flags.writeable = False
        height, width = array.shape
        return Matrix(array, _stripes(rows, "r", height), _stripes(columns, "c", width))

    def numbers(self) -> Floats:
        """With NaN for missing."""
        return missing_to_nan(self.values)

    def holding(self, numbers: ArrayLike) -> Matrix:
        """The same names over the result of arithmetic."""
        return Matrix.of(nan_to_missing(numbers), self.rows, self.columns)

    def transposed(self) -> Matrix:
        return Matrix(self.values.T, self.columns, self.rows)

    @property
    def is_symmetric(self) -> bool:
        """Up to the rounding that a product such as B V B' leaves."""
        values = self.values / 2  # so that the difference of two missing codes cannot overflow
        return values.shape == values.T.shape and np.allclose(values, values.T, rtol=1e-12, atol=0)

    def complete(self) -> Floats:
        """The values, none of which may be missing."""
        if (self.values >= MISSING).any():
            raise StataError(504, "matrix has missing values")
        return self.values

    def square(self) -> Floats:
        """The values of a square matrix without missing values."""
        if len(self.rows) != len(self.columns):
            raise conformability_error()
        return self.complete()

    def symmetric(self) -> Floats:
        """The values of a matrix that is symmetric up to rounding, made exactly so."""
        values = self.square()
        scale = np.sqrt(np.abs(np.diag(values)))
        if (abs(values - values.T) > 1e-9 * (abs(values) + np.outer(scale, scale))).any():
            raise StataError(505, "matrix not symmetric")
        return (values + values.T) / 2


def conformability_error() -> StataError:
    return StataError(503, "conformability error")


def check_dimensions(*sizes: float) -> tuple[int, ...]:
    """The rows and columns of a matrix that is about to be made."""
    if not all(1 <= size < MISSING for size in sizes):
        raise StataError(198, "invalid syntax", hint="a matrix has at least one row and column")
    if max(sizes) > _MOST_ROWS or prod(sizes) > _MOST_ELEMENTS:
        raise StataError(915, "unable to allocate matrix", hint="it would be too large")
    return tuple(map(int, sizes))


def find_stripe(stripes: Sequence[Stripe], text: str) -> int | None:
    """Where ``name``, ``equation:name``, ``#2:name`` or ``/name`` first stands, if anywhere."""
    wanted = Stripe.parse(text.strip())
    equation = "" if wanted.equation == "_" else wanted.equation
    if equation.startswith("#") and equation[1:].isdecimal():
        equations = list(dict.fromkeys(stripe.equation for stripe in stripes))
        equation = dict(enumerate(equations, 1)).get(int(equation[1:]), equation)
    elif equation and all(stripe.equation != equation for stripe in stripes):
        equation = next((own.equation for own in stripes if own.alias == equation), equation)
    # A free parameter answers to its older spelling, name:_cons, and the other way round.
    spellings = [(equation, wanted.name)]
    if equation == "/":
        spellings.append((wanted.name, "_cons"))
    elif wanted.name == "_cons" and equation:
        spellings.append(("/", equation))
    if equation.startswith("/") and equation[1:]:  # /w:cut1 is cut1(w), or the first one's cut1
        owner, name = equation[1:], wanted.name
        is_first = any(stripe.equation == owner for stripe in stripes[:1])
        spellings.append(("/", name if is_first else f"{name}({owner})"))
    for equation, name in spellings:
        identity = coefficient_identity(name)
        for place, stripe in enumerate(stripes):
            if equation in ("", stripe.equation) and coefficient_identity(stripe.name) == identity:
                return place
    return None


@lru_cache(maxsize=4096)
def coefficient_identity(name: str) -> tuple[str, ...]:
    """What is left of a name without its marks, so that ``c.x#1.g`` finds ``1b.g#co.x``."""
    return tuple(sorted(map(_unmarked, name.replace(" ", "").replace("@", "#").split("#"))))


def _unmarked(part: str) -> str:
    operators, dot, variable = part.rpartition(".")
    if not dot or "(" in operators:
        return part
    kept = "".join(letter for letter in operators if letter not in "ibnco.")
    level = kept[: len(kept) - len(kept.lstrip("0123456789"))]
    time = TimeOperator.parse(kept[len(level) :])
    operator = kept[len(level) :] if time is None else str(time)
    return f"{level}{operator}.{variable}" if level or operator else variable


def _stripes(names: Sequence[str | Stripe], letter: str, count: int) -> tuple[Stripe, ...]:
    if not len(names):
        return _numbered(letter, count)
    assert len(names) == count, "one name for each row or column"
    return tuple([name if isinstance(name, Stripe) else _plain(name) for name in names])


_plain = lru_cache(maxsize=1024)(Stripe)


@lru_cache(maxsize=64)
def _numbered(letter: str, count: int) -> tuple[Stripe, ...]:
    return tuple(Stripe(f"{letter}{number}") for number in range(1, count + 1))
