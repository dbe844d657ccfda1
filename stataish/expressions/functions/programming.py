"""Functions that choose, compare and recode."""

from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.data.assignment import as_stored
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.data.picking import either
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import function, numeric, special
from stataish.expressions.values import Value, as_numbers, as_strings, is_string, settled
from stataish.language.expression import Expression, Name


@function("cond")
def cond(x: Value, if_true: Value, if_false: Value, if_missing: Value | None = None) -> ArrayLike:
    """One of two values as x is true or false; missing is true unless it has its own value."""
    test = as_numbers(x)
    yes, no, unknown = _alike(if_true, if_false, if_true if if_missing is None else if_missing)
    return either(
        test == 0, no, yes if if_missing is None else either(test >= MISSING, unknown, yes)
    )


@function("inlist")
def inlist(z: Value, first: Value, *more: Value) -> ArrayLike:
    """1 if z equals any of the other arguments, otherwise 0."""
    wanted, *choices = _alike(z, first, *more)
    return np.asarray(reduce(np.logical_or, (wanted == choice for choice in choices)))


@function("inrange")
def inrange(z: Value, low: Value, high: Value) -> ArrayLike:
    """1 if z lies from low to high. A missing bound is no bound; a missing z gives 0."""
    x, a, b = _alike(z, low, high)
    if is_string(z):
        return np.asarray((a <= x) & (x <= b))
    return np.asarray((x < MISSING) & ((a <= x) | (a >= MISSING)) & (x <= b))


@function("missing", "mi")
def missing(x: Value, *more: Value) -> ArrayLike:
    """1 if any argument is a missing number or an empty string, otherwise 0."""
    tests = (v == "" if is_string(v) else as_numbers(v) >= MISSING for v in (x, *more))
    return np.asarray(reduce(np.logical_or, tests))


@function("float")
def as_float(x: Value) -> ArrayLike:
    """x rounded to the precision of a float variable."""
    numbers = np.asarray(as_numbers(x))
    return as_stored(numbers.reshape(-1), "float").reshape(numbers.shape)


@function("clip")
def clip(x: Value, low: Value, high: Value) -> ArrayLike:
    """x held between low and high. A missing bound is no bound."""
    number, a, b = as_numbers(x), missing_to_nan(as_numbers(low)), missing_to_nan(as_numbers(high))
    held = np.where(a > b, MISSING, np.fmin(np.fmax(number, a), b))
    return np.where(number >= MISSING, number, held)


@function("chop")
def chop(x: Value, tolerance: Value) -> ArrayLike:
    """The nearest integer if x is within the tolerance of it, otherwise x."""
    number = as_numbers(x)
    nearest = np.rint(number)
    return np.where(np.abs(number - nearest) < as_numbers(tolerance), nearest, number)


@function("irecode")
def irecode(x: Value, first: Value, *more: Value) -> ArrayLike:
    """How many of the ascending cut points lie below x."""
    number, cuts = as_numbers(x), [as_numbers(cut) for cut in (first, *more)]
    below = sum(np.greater(number, cut) for cut in cuts)
    return np.where(_ascending(cuts) & (number < MISSING), below, MISSING)


@function("recode")
def recode(x: Value, first: Value, *more: Value) -> ArrayLike:
    """The first of the ascending cut points that x does not exceed, or else the last."""
    number, cuts = as_numbers(x), [as_numbers(cut) for cut in (first, *more)]
    chosen = cuts[-1]
    for cut in reversed(cuts):
        chosen = np.where(number <= cut, cut, chosen)
    return np.where(number >= MISSING, number, np.where(_ascending(cuts), chosen, MISSING))


@numeric("autocode")
def autocode(x: Floats, n: Floats, low: Floats, high: Floats) -> ArrayLike:
    """The upper end of x's interval, when low to high is cut into n equal ones."""
    width = (high - low) / n
    place = np.ceil((x - low) / width)
    place = place - (x <= low + (place - 1) * width)  # division may overshoot at a boundary
    return np.where((n >= 1) & (low < high), low + np.clip(place, 1, n) * width, np.nan)


@function("reldif")
def reldif(x: Value, y: Value) -> ArrayLike:
    """The relative difference |x - y| / (|y| + 1); 0 for two equal missing values."""
    a, b = missing_to_nan(as_numbers(x)), missing_to_nan(as_numbers(y))
    difference = nan_to_missing(np.abs(a - b) / (np.abs(b) + 1))
    return np.where(as_numbers(x) == as_numbers(y), 0.0, difference)


@special("scalar")
def scalar(on: Evaluator, name: Expression) -> Value:
    """The scalar with this name, even if a variable has it too; or an expression in scalars.

    Examples:
        scalar half = 0.5
        display scalar(half)
    """
    if not isinstance(name, Name):
        return Evaluator(on.scope, Dataset(), np.zeros(1, np.intp)).scalar(name)
    value = on.scope.named(name.name)
    if not isinstance(value, float | int | str):
        raise StataError(111, f"scalar {name.name} not found")
    return value


def _alike(*values: Value) -> list[Any]:
    """All numbers or all strings."""
    if is_string(values[0]):
        texts = map(as_strings, values)
        return [np.asarray(own, dtype=object) if isinstance(own, str) else own for own in texts]
    return [as_numbers(value) for value in values]


def _ascending(cuts: list[float | Floats]) -> Any:
    return sum(a > b for a, b in pairwise(cuts)) == 0


@special("group")
def equal_groups(on: Evaluator, n: Expression) -> Value:
    """Which of n runs of nearly equal length the observation is in, as in Stata 8."""
    start, length = on.group_bounds
    on.data.check_whole("group()")
    parts = missing_to_nan(on.numbers(n))
    number = np.floor((on.positions - start) * parts / np.maximum(length, 1)) + 1
    return settled(nan_to_missing(np.where(parts >= 1, number, np.nan)))


@special("_labelled")
def labelled_value(on: Evaluator, text: Expression, label: Expression) -> Value:
    """The number that a value label gives this text. It is typed as "text":label.

    Examples:
        label define yesno 0 "no" 1 "yes"
        display "yes":yesno
    """
    wanted, name = on.scalar(text), str(on.scalar(label))
    codes = (code for code, own in on.data.value_labels.get(name, {}).items() if own == wanted)
    return min(codes, default=MISSING)
