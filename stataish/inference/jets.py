"""Exact first and second derivatives, carried through ordinary arithmetic.

Write a formula once with ``+ - * /`` and the functions here. Given floats or arrays it returns
its value; given ``variables(...)`` it returns a Jet, which holds its derivatives as well.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.special import expit, log_ndtr, ndtr

from stataish.arrays import Floats
from stataish.inference import distributions
from stataish.inference.bivariate_normal import bivariate_normal_cdf

Quantity: TypeAlias = Any  # a float, an array with one entry for each row, or a Jet of either


@dataclass(frozen=True, eq=False)
class Jet:
    value: Any  # a float, or shape (n,)
    first: Floats  # (m,) or (m, n), for m variables
    second: Floats  # (m, m) or (m, m, n)

    __array_ufunc__ = None  # so that array * jet comes here

    def through(self, value: Any, slope: Any, curvature: Any) -> Jet:
        """The chain rule, for a function with this value and these derivatives here."""
        second = slope * self.second + curvature * self.first[:, None] * self.first
        return Jet(value, slope * self.first, second)

    def __add__(self, other: Quantity) -> Jet:
        if isinstance(other, Jet):
            return Jet(
                self.value + other.value, self.first + other.first, self.second + other.second
            )
        return Jet(self.value + other, self.first, self.second)

    def __mul__(self, other: Quantity) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.first * other, self.second * other)
        crossed = self.first[:, None] * other.first
        return Jet(
            self.value * other.value,
            self.first * other.value + other.first * self.value,
            self.second * other.value
            + other.second * self.value
            + crossed
            + crossed.swapaxes(0, 1),
        )

    def __pow__(self, power: float) -> Jet:
        x = self.value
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
    count = len(values)
    shape = np.broadcast_shapes(*map(np.shape, values))
    unit = np.eye(count).reshape(count, count, *[1] * len(shape))
    flat = np.broadcast_to(0.0, (count, count, *shape))
    return [
        Jet(np.broadcast_to(value, shape)[()], np.broadcast_to(unit[place], (count, *shape)), flat)
        for place, value in enumerate(values)
    ]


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


exp = differentiable(np.exp, lambda _, y: (y, y))
log = differentiable(np.log, lambda x, _: (1 / x, -1 / x**2))
tanh = differentiable(np.tanh, lambda _, y: (1 - y**2, -2 * y * (1 - y**2)))
arctanh = differentiable(np.arctanh, lambda x, _: (slope := 1 / (1 - x * x), 2 * x * slope**2))
normal_density = differentiable(
    lambda x: np.exp(-0.5 * x * x - distributions.LOG_ROOT_2PI),
    lambda x, y: (-x * y, (x * x - 1) * y),
)
normal_cdf = differentiable(ndtr, lambda x, _: (slope := normal_density(x), -x * slope))
log_normal_cdf = differentiable(log_ndtr, distributions.log_normal_cdf_derivatives)
logistic = differentiable(expit, lambda x, y: (slope := y * expit(-x), slope * (1 - 2 * y)))


def value_of(x: Quantity) -> Any:
    return x.value if isinstance(x, Jet) else x


def bivariate_normal(first: Quantity, second: Quantity, correlation: Quantity) -> Quantity:
    """The standard bivariate normal distribution function."""
    arguments = first, second, correlation
    h, k, rho = map(value_of, arguments)
    value, rest = bivariate_normal_cdf(h, k, rho), 1 - rho * rho
    if not (moving := [(i, x) for i, x in enumerate(arguments) if isinstance(x, Jet)]):
        return value
    square = (h * h - 2 * rho * h * k + k * k) / rest
    density = np.exp(-square / 2) / (2 * np.pi * np.sqrt(rest))
    in_h, in_k = (
        normal_density(a) * ndtr((b - rho * a) / np.sqrt(rest)) for a, b in ((h, k), (k, h))
    )
    h_rho, k_rho = density * (rho * k - h) / rest, density * (rho * h - k) / rest
    slopes = in_h, in_k, density
    curvatures = (
        (-h * in_h - rho * density, density, h_rho),
        (density, -k * in_k - rho * density, k_rho),
        (h_rho, k_rho, density * (rho + h * k - rho * square) / rest),
    )
    bent = sum(slopes[i] * x.second for i, x in moving)
    crossed = sum(
        curvatures[i][j] * x.first[:, None] * y.first for i, x in moving for j, y in moving
    )
    return Jet(
        value, np.asarray(sum(slopes[i] * x.first for i, x in moving)), np.asarray(bent + crossed)
    )
