"""Trigonometric and hyperbolic functions."""

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.expressions.library import numeric


@numeric("sin")
def sin(x: Floats) -> ArrayLike:
    """The sine of x radians."""
    return np.sin(x)


@numeric("cos")
def cos(x: Floats) -> ArrayLike:
    """The cosine of x radians."""
    return np.cos(x)


@numeric("tan")
def tan(x: Floats) -> ArrayLike:
    """The tangent of x radians."""
    return np.tan(x)


@numeric("asin")
def asin(x: Floats) -> ArrayLike:
    """The arcsine of x, in radians."""
    return np.arcsin(x)


@numeric("acos")
def acos(x: Floats) -> ArrayLike:
    """The arccosine of x, in radians."""
    return np.arccos(x)


@numeric("atan")
def atan(x: Floats) -> ArrayLike:
    """The arctangent of x, in radians."""
    return np.arctan(x)


@numeric("sinh")
def sinh(x: Floats) -> ArrayLike:
    """The hyperbolic sine of x."""
    return np.sinh(x)


@numeric("cosh")
def cosh(x: Floats) -> ArrayLike:
    """The hyperbolic cosine of x."""
    return np.cosh(x)


@numeric("tanh")
def tanh(x: Floats) -> ArrayLike:
    """The hyperbolic tangent of x."""
    return np.tanh(x)


@numeric("asinh")
def asinh(x: Floats) -> ArrayLike:
    """The inverse hyperbolic sine of x."""
    return np.arcsinh(x)


@numeric("acosh")
def acosh(x: Floats) -> ArrayLike:
    """The inverse hyperbolic cosine of x.

    Examples:
        display acosh(2)
    """
    return np.arccosh(x)


@numeric("atanh")
def atanh(x: Floats) -> ArrayLike:
    """The inverse hyperbolic tangent of x."""
    return np.arctanh(x)


@numeric("atan2")
def atan2(y: Floats, x: Floats) -> ArrayLike:
    """The angle of the point (x, y), in radians."""
    return np.arctan2(y, x)
