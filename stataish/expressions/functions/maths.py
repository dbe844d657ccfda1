"""Mathematical functions."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import function, numeric, special
from stataish.expressions.running import running_sum
from stataish.expressions.values import Value, as_numbers
from stataish.language.expression import Expression


@numeric("ln", "log")
def natural_logarithm(x: Floats) -> ArrayLike:
    """The natural logarithm of x."""
    return np.log(x)


@numeric("log10")
def log10(x: Floats) -> ArrayLike:
    """The logarithm of x to base 10."""
    return np.log10(x)


@numeric("ln1p", "log1p")
def ln1p(x: Floats) -> ArrayLike:
    """ln(1 + x), precise for small x."""
    return np.log1p(x)


@numeric("ln1m", "log1m")
def ln1m(x: Floats) -> ArrayLike:
    """ln(1 - x), precise for small x."""
    return np.log1p(-x)


@numeric("exp")
def exp(x: Floats) -> ArrayLike:
    """e to the power x."""
    return np.exp(x)


@numeric("expm1")
def expm1(x: Floats) -> ArrayLike:
    """exp(x) - 1, precise for small x."""
    return np.expm1(x)


@numeric("sqrt")
def sqrt(x: Floats) -> ArrayLike:
    """The square root of x."""
    return np.sqrt(x)


@numeric("abs")
def absolute(x: Floats) -> ArrayLike:
    """The absolute value of x."""
    return np.abs(x)


@numeric("sign")
def sign(x: Floats) -> ArrayLike:
    """-1, 0 or 1, as x is negative, zero or positive."""
    return np.sign(x)


@numeric("mod")
def mod(x: Floats, y: Floats) -> ArrayLike:
    """The remainder of x divided by y, from 0 up to y; missing unless y is positive."""
    return np.where(y > 0, x - y * np.floor(x / y), np.nan)


@numeric("logit")
def logit(x: Floats) -> ArrayLike:
    """The log of the odds, ln(x / (1 - x))."""
    return np.log(x / (1 - x))


@numeric("invlogit")
def invlogit(x: Floats) -> ArrayLike:
    """The inverse of logit(): exp(x) / (1 + exp(x))."""
    return np.asarray(np.exp(np.minimum(x, 0)) / (1 + np.exp(-np.abs(x))))


@numeric("cloglog")
def cloglog(x: Floats) -> ArrayLike:
    """The complementary log-log, ln(-ln(1 - x))."""
    return np.log(-np.log1p(-x))


@numeric("invcloglog")
def invcloglog(x: Floats) -> ArrayLike:
    """The inverse of cloglog(): 1 - exp(-exp(x))."""
    return -np.expm1(-np.exp(x))


@function("floor")
def floor(x: Value) -> ArrayLike:
    """The largest integer not above x."""
    return _unless_missing(x, np.floor(as_numbers(x)))


@function("ceil")
def ceil(x: Value) -> ArrayLike:
    """The smallest integer not below x."""
    return _unless_missing(x, np.ceil(as_numbers(x)))


@function("int", "trunc")
def truncated(x: Value) -> ArrayLike:
    """x without its fraction."""
    return _unless_missing(x, np.trunc(as_numbers(x)))


@function("round")
def rounded(x: Value, unit: Value = 1.0) -> ArrayLike:
    """x to the nearest multiple of unit; halves go upward."""
    number, step = as_numbers(x), missing_to_nan(as_numbers(unit))
    units = number / step
    whole = np.floor(units)
    nearest = (whole + (units - whole >= 0.5)) * step
    return _unless_missing(x, np.where(step == 0, number, nearest))


@function("min")
def minimum(x: Value, y: Value, *more: Value) -> ArrayLike:
    """The smallest argument; missing only if all are."""
    return reduce(np.minimum, map(as_numbers, (x, y, *more)))


@function("max")
def maximum(x: Value, y: Value, *more: Value) -> ArrayLike:
    """The largest argument that is not missing; missing only if all are."""
    numbers = [as_numbers(value) for value in (x, y, *more)]
    largest = reduce(np.fmax, map(missing_to_nan, numbers))
    return np.where(np.isnan(largest), reduce(np.maximum, numbers), largest)


@special("sum")
def cumulative_sum(on: Evaluator, x: Expression) -> Value:
    """The running sum of x down the observations, within by-groups; missing counts as 0."""
    on.data.check_whole("sum()")
    terms = on.numbers(x)
    groups = on.runs.codes[on.positions] if on.runs else np.zeros(on.size, dtype=np.intp)
    return nan_to_missing(running_sum(np.where(terms < MISSING, terms, 0.0), groups))


def _unless_missing(x: Value, result: ArrayLike) -> Floats:
    """Rounding leaves .a to .z as they are, and never gives -0."""
    return np.where(as_numbers(x) >= MISSING, as_numbers(x), nan_to_missing(result) + 0.0)
