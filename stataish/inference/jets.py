"""Exact first and second derivatives, carried through ordinary arithmetic.

Write a formula once with ``+ - * /`` and the functions here. Given floats or arrays it returns
its value; given ``variables(...)`` it returns a Jet, which holds its derivatives as well.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeAlias, TypeVar

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.inference import distributions, tails
from stataish.inference.bivariate_normal import bivariate_normal_cdf
from stataish.inference.special import FromScipy, expit

Quantity: TypeAlias = Any  # a float, an array with one entry for each row, or a Jet of either
Slopes: TypeAlias = dict[int, Any]  # by the variable's place
Curvatures: TypeAlias = dict[tuple[int, int], Any]  # by (i, j) with i >= j
Key = TypeVar("Key")
_ONE = np.float64(1)  # a variable's slope in itself, which is not worth multiplying by


class Jet:
    """A value with its derivatives in ``count`` variables.

    Only those that may be nonzero are held, and one that is the same in all rows stays one number.
    ``first`` and ``second`` give them all as arrays, and a Jet can be made from such arrays.
    One that is not ``curved`` saves most of the work, and only its first derivatives are right.
    """

    __array_ufunc__ = None  # so that array * jet comes here

    def __init__(
        self,
        value: Any,
        first: Slopes | Floats,
        second: Curvatures | Floats,
        count: int = 0,
        curved: bool = True,
    ) -> None:
        self.value, self.count, self.curved = value, count or len(first), curved
        self.slopes: Slopes = first if isinstance(first, dict) else dict(enumerate(first))
        self.curvatures: Curvatures = (
            second
            if isinstance(second, dict)
            else {(i, j): second[i][j] for i in range(self.count) for j in range(i + 1)}
        )

    @staticmethod
    def variable(value: Any, place: int, count: int, curved: bool = True) -> Jet:
        return Jet(value, {place: _ONE}, {}, count, curved)

    @cached_property
    def first(self) -> Floats:
        """(m,) or (m, n), for m variables."""
        dense = np.zeros((self.count, *np.shape(self.value)))
        for place, slope in self.slopes.items():
            dense[place] = slope
        return dense

    @cached_property
    def second(self) -> Floats:
        """(m, m) or (m, m, n)"""
        dense = np.zeros((self.count, self.count, *np.shape(self.value)))
        for (i, j), curvature in self.curvatures.items():
            dense[i, j] = dense[j, i] = curvature
        return dense

    def through(self, value: Any, slope: Any, curvature: Any) -> Jet:
        """The chain rule, for a function with this value and these derivatives here."""
        curvatures = _scaled(self.curvatures, slope)
        if self.curved:
            _add_lower(curvatures, _scaled(self.slopes, curvature), self.slopes)
        return Jet(value, _scaled(self.slopes, slope), curvatures, self.count, self.curved)

    def __add__(self, other: Quantity) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.slopes, self.curvatures, self.count, self.curved)
        slopes = _added(dict(self.slopes), other.slopes)
        curvatures = _added(dict(self.curvatures), other.curvatures)
        return Jet(self.value + other.value, slopes, curvatures, self.count, self.curved)

    def __mul__(self, other: Quantity) -> Jet:
        factor = value_of(other)
        slopes, curvatures = _scaled(self.slopes, factor), _scaled(self.curvatures, factor)
        if isinstance(other, Jet):
            _added(slopes, _scaled(other.slopes, self.value))
        if isinstance(other, Jet) and self.curved:
            _added(curvatures, _scaled(other.curvatures, self.value))
            _add_lower(curvatures, self.slopes, other.slopes)
            _add_lower(curvatures, other.slopes, self.slopes)
        return Jet(self.value * factor, slopes, curvatures, self.count, self.curved)

    def __pow__(self, power: float) -> Jet:
        x = self.value
        if power == 2:
            return self.through(x * x, 2 * x, 2.0)
        curvature = power * (power - 1) * x ** (power - 2) if power != 1 else 0.0
        return self.through(x**power, power * x ** (power - 1), curvature)

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Quantity) -> Jet:
        return self.__add__(-other)

    def __rsub__(self, other: Quantity) -> Jet:
        return (-self).__add__(other)

    def __truediv__(self, other: Quantity) -> Jet:
        return self.__mul__(other**-1.0)

    def __rtruediv__(self, other: Quantity) -> Jet:
        return (self**-1.0).__mul__(other)

    __radd__ = __add__
    __rmul__ = __mul__


def variables(values: Sequence[Any] | Floats) -> list[Jet]:
    """The quantities to differentiate by. Floats beside arrays are spread over the rows."""
    shape = np.broadcast_shapes(*map(np.shape, values))
    return [
        Jet.variable(np.broadcast_to(value, shape)[()], place, len(values))
        for place, value in enumerate(values)
    ]


def composed(outer: Jet, arguments: Sequence[Quantity]) -> Quantity:
    """The chain rule, for a function whose derivatives ``outer`` holds in these arguments."""
    moving = {place: x for place, x in enumerate(arguments) if isinstance(x, Jet)}
    if not moving:
        return outer.value
    slopes: Slopes = {}
    curvatures: Curvatures = {}
    for a, x in moving.items():
        if a in outer.slopes:
            _added(slopes, _scaled(x.slopes, outer.slopes[a]))
            _added(curvatures, _scaled(x.curvatures, outer.slopes[a]))
        if not x.curved:
            continue
        bent: Slopes = {}
        for b, y in moving.items():
            if (pair := (max(a, b), min(a, b))) in outer.curvatures:
                _added(bent, _scaled(y.slopes, outer.curvatures[pair]))
        _add_lower(curvatures, x.slopes, bent)
    return Jet(outer.value, slopes, curvatures, x.count, x.curved)


def taken(x: Quantity, rows: Integers) -> Quantity:
    """In some of the rows. What is the same in all of them stays as it is."""
    if not isinstance(x, Jet):
        return x if np.size(x) == 1 else x[rows]
    slopes = {key: taken(slope, rows) for key, slope in x.slopes.items()}
    curvatures = {key: taken(curvature, rows) for key, curvature in x.curvatures.items()}
    return Jet(taken(x.value, rows), slopes, curvatures, x.count, x.curved)


def assembled(pieces: Sequence[tuple[Integers, Quantity]], size: int) -> Quantity:
    """From its values in sets of rows. A later piece replaces an earlier; other rows are zero."""
    value, count = np.zeros(size), 0
    slopes: Slopes = {}
    curvatures: Curvatures = {}
    for rows, piece in pieces:
        value[rows] = value_of(piece)
        if isinstance(piece, Jet):
            count = piece.count
        _put(slopes, piece.slopes if isinstance(piece, Jet) else {}, rows, size)
        _put(curvatures, piece.curvatures if isinstance(piece, Jet) else {}, rows, size)
    return Jet(value, slopes, curvatures, count) if count else value


def differentiable(
    value: Callable[[Any], Any], derivatives: Callable[[Any, Any], tuple[Any, Any]]
) -> Callable[[Quantity], Quantity]:
    """A function of one quantity. ``derivatives`` gets x and f(x), and gives f'(x) and f''(x)."""

    def apply(x: Quantity) -> Quantity:
        if not isinstance(x, Jet):
            return value(x)
        result = value(x.value)
        return x.through(result, *derivatives(x.value, result))

    return apply


def _of_tail(
    tail: tails.Tail, plain: Callable[[Any], Any] | None = None
) -> Callable[[Quantity], Quantity]:
    value = plain or tail
    return lambda x: x.through(*tail.terms(x.value)) if isinstance(x, Jet) else value(x)


exp = differentiable(np.exp, lambda _, y: (y, y))
log = differentiable(np.log, lambda x, _: (1 / x, -1 / x**2))
tanh = differentiable(np.tanh, lambda _, y: (1 - y**2, -2 * y * (1 - y**2)))
arctanh = differentiable(np.arctanh, lambda x, _: (slope := 1 / (1 - x * x), 2 * x * slope**2))
normal_density = differentiable(
    lambda x: np.exp(-0.5 * x * x - distributions.LOG_ROOT_2PI),
    lambda x, y: (-x * y, (x * x - 1) * y),
)
# A predicted probability is to equal normal() of the index to the last bit, in data of any size.
normal_cdf = _of_tail(tails.normal_cdf, FromScipy("ndtr"))
log_normal_cdf = _of_tail(tails.log_normal_cdf)
log_logistic = _of_tail(tails.log_logistic)
logistic = differentiable(expit, lambda x, y: (slope := y * expit(-x), slope * (1 - 2 * y)))


def value_of(x: Quantity) -> Any:
    return x.value if isinstance(x, Jet) else x


def bivariate_normal(first: Quantity, second: Quantity, correlation: Quantity) -> Quantity:
    """The standard bivariate normal distribution function."""
    arguments = first, second, correlation
    h, k, rho = map(value_of, arguments)
    value, rest = bivariate_normal_cdf(h, k, rho), 1 - rho * rho
    if not any(isinstance(x, Jet) for x in arguments):
        return value
    square = (h * h - 2 * rho * h * k + k * k) / rest
    density = np.exp(-square / 2) / (2 * np.pi * np.sqrt(rest))
    in_h, in_k = (
        normal_density(a) * normal_cdf((b - rho * a) / np.sqrt(rest)) for a, b in ((h, k), (k, h))
    )
    curvatures = {
        (0, 0): -h * in_h - rho * density,
        (1, 0): density,
        (1, 1): -k * in_k - rho * density,
        (2, 0): density * (rho * k - h) / rest,
        (2, 1): density * (rho * h - k) / rest,
        (2, 2): density * (rho + h * k - rho * square) / rest,
    }
    return composed(Jet(value, {0: in_h, 1: in_k, 2: density}, curvatures), arguments)


def _times(a: Any, b: Any) -> Any:
    return b if a is _ONE else a if b is _ONE else a * b


def _scaled(entries: dict[Key, Any], factor: Any) -> dict[Key, Any]:
    if entries and not isinstance(factor, np.float64):
        factor = np.asarray(factor, np.float64)[()]  # it may become a slope; True + True is not 2
    return {key: _times(entry, factor) for key, entry in entries.items()}


def _added(total: dict[Key, Any], more: dict[Key, Any]) -> dict[Key, Any]:
    """Changes ``total`` but none of its arrays, which other jets may share."""
    for key, entry in more.items():
        total[key] = total[key] + entry if key in total else entry
    return total


def _add_lower(total: Curvatures, left: Slopes, right: Slopes) -> None:
    """Add the lower triangle of left right'."""
    for i, a in left.items():
        for j, b in right.items():
            if i >= j:
                total[i, j] = total[i, j] + _times(a, b) if (i, j) in total else _times(a, b)


def _put(whole: dict[Key, Any], piece: dict[Key, Any], rows: Integers, size: int) -> None:
    for key in piece:
        if key not in whole:
            whole[key] = np.zeros(size)
    for key, values in whole.items():
        values[rows] = piece.get(key, 0.0)
