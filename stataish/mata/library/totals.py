"""Sums, extremes and counts: of everything, of each row, or of each column."""

import numpy as np

from stataish.arrays import Array
from stataish.data.missing import MISSING
from stataish.mata.declaring import (
    Matrix,
    Name,
    Numeric,
    Real,
    as_vector,
    builtin,
    column,
    give,
    in_place,
)
from stataish.mata.errors import MataError
from stataish.mata.library.inspection import missing_of
from stataish.mata.operators import BINARY
from stataish.mata.values import Cell, Value, as_matrix, elements, has_missing, with_nan


def _axis(name: str) -> int | None:
    return 1 if "row" in name else 0 if "col" in name else None


def _addends(name: str, x: Array, keeps_missing: bool) -> tuple[Array, type | None]:
    """With the type in which to add them."""
    if has_missing(x):
        x = np.where(x.real >= MISSING, np.nan if keeps_missing else 0, x)
    return x, (np.clongdouble if x.dtype.kind == "c" else np.longdouble) if "quad" in name else None


@builtin("sum", "rowsum", "colsum", "quadsum", "quadrowsum", "quadcolsum")
def total(name: Name, x: Numeric, keeps_missing: bool = False) -> Value:
    """Sums. Missing values count as 0, unless the second argument is not 0."""
    addends, precision = _addends(name, x, keeps_missing)
    return addends.sum(_axis(name), precision, keepdims=True).astype(x.dtype)


@builtin("runningsum", "quadrunningsum")
def running_total(name: Name, v: Numeric, keeps_missing: bool = False) -> Value:
    """The sums up to each element of a vector."""
    addends, precision = _addends(name, as_vector(v), keeps_missing)
    return addends.cumsum(dtype=precision).astype(v.dtype).reshape(v.shape)


@builtin("_runningsum", "_quadrunningsum")
def running_total_into(name: Name, result: Cell, v: Numeric, keeps_missing: bool = False) -> None:
    """As runningsum(), into the first argument."""
    give(result, running_total(name, v, keeps_missing))


@builtin("min", "rowmin", "colmin")
def least(name: Name, x: Real) -> Array:
    """The smallest numbers; missing where there is none."""
    return np.asarray(x.min(_axis(name), keepdims=True, initial=MISSING))


@builtin("max", "rowmax", "colmax")
def greatest(name: Name, x: Real) -> Array:
    """The largest numbers that are not missing."""
    return np.asarray(np.fmax.reduce(with_nan(x), _axis(name), keepdims=True, initial=-np.inf))


@builtin("rowmaxabs", "colmaxabs")
def greatest_size(name: Name, x: Numeric) -> Value:
    """The largest absolute values."""
    return greatest(name, abs(x))


@builtin("minmax", "rowminmax", "colminmax")
def extremes(name: Name, x: Real, keeps_missing: bool = False) -> Value:
    """The smallest and the largest. With a second argument, missing values count as large."""
    high = (
        x.max(_axis(name), keepdims=True, initial=-np.inf) if keeps_missing else greatest(name, x)
    )
    return np.concatenate([least(name, x), high], 0 if _axis(name) == 0 else 1)


@builtin("minindex", "maxindex")
def places_of_extremes(name: Name, v: Real, count: int, places: Cell, ties: Cell) -> None:
    """Where the first few distinct extremes stand, and each one's start and count among those."""
    values = as_vector(v)
    known = np.flatnonzero(values < MISSING)
    keys = values[known] if (name == "minindex") == (count > 0) else -values[known]
    sizes = np.unique(keys, return_counts=True)[1][: abs(count)]
    give(places, column(known[np.argsort(keys, kind="stable")][: sizes.sum()] + 1))
    give(ties, np.column_stack([sizes.cumsum() - sizes + 1, sizes]))


@builtin("missing", "rowmissing", "colmissing", "nonmissing", "rownonmissing", "colnonmissing")
def count_missing(name: Name, x: Matrix) -> Value:
    """How many elements are missing, or are not."""
    is_missing = x.real >= MISSING if x.dtype.kind in "fc" else elements(x) == missing_of(x)
    return (is_missing != ("non" in name)).sum(_axis(name), keepdims=True)


@builtin("hasmissing")
def any_missing(x: Numeric) -> bool:
    """1 if any element is missing."""
    return has_missing(x)


@builtin("any", "all")
def any_or_all(name: Name, x: Numeric) -> bool:
    """1 if any element, or every one, is not 0."""
    return bool(x.any() if name == "any" else x.all())


@builtin("anyof", "allof")
def any_or_all_equal(name: Name, x: Value, value: Value) -> bool:
    """1 if any element, or every one, equals the value."""
    return any_or_all(Name(name[:3]), as_matrix(BINARY[":=="](x, value)))


@builtin("trace")
def trace(a: Numeric, b: Numeric | None = None, transposes: bool = False) -> Value:
    """The sum of the diagonal of a, or of a*b, or with a third argument of a'b."""
    product = a if b is None else BINARY["*"](a.T.conj() if transposes else a, b)
    return np.trace(with_nan(as_matrix(product))).item()


@builtin("editmissing")
@in_place("_editmissing")
def missing_replaced(x: Numeric, value: Numeric) -> Value:
    """x with this value in place of the missing ones."""
    return np.where(x.real >= MISSING, _lone(value), x)


@builtin("editvalue")
@in_place("_editvalue")
def value_replaced(x: Matrix, old: Matrix, new: Matrix) -> Value:
    """x with new in place of old."""
    if _lone(new).dtype != x.dtype and (new.dtype.kind, x.dtype.kind) != ("f", "c"):
        raise MataError(3250)
    return np.where(as_matrix(BINARY[":=="](x, _lone(old))) != 0, new, x)


@builtin("edittozero", "edittozerotol", "edittoint", "edittointtol")
@in_place("_edittozero", "_edittozerotol", "_edittoint", "_edittointtol")
def tidied(name: Name, x: Numeric, amount: float) -> Value:
    """x with what is within rounding error of zero, or of a whole number, made exactly that."""
    if x.dtype.kind == "c":
        return tidied(name, x.real, amount) + 1j * tidied(name, x.imag, amount)
    typical = np.abs(x[x < MISSING]).sum() / max(x.size, 1)
    tolerance = abs(amount) * (1 if name.endswith("tol") else typical * np.finfo(float).eps)
    target = np.zeros_like(x) if "zero" in name else np.round(x)
    return np.where(abs(x - target) <= tolerance, target, x)


def _lone(value: Array) -> Array:
    if value.size != 1:
        raise MataError(3204)
    return value
