"""Selecting, sorting and permuting rows, and cutting them into panels."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.groups import sort_order
from stataish.data.missing import MISSING
from stataish.inference.random.stream import RandomStream
from stataish.mata.declaring import (
    Matrix,
    Name,
    Real,
    as_real,
    as_vector,
    builtin,
    column,
    in_place,
    row,
)
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.subscripts import places
from stataish.mata.values import Instance, Value, as_matrix, check_size, has_missing
from stataish.records import dataclass


def selected_axis(shape: tuple[int, ...], marks: Array) -> int:
    for axis, fitting in enumerate([(shape[0], 1), (1, shape[1])]):
        if marks.shape == fitting:
            return axis
    raise MataError(3200)


@builtin("select")
def select(x: Matrix, marks: Real) -> Value:
    """The rows that a column marks with nonzero values, or the columns that a row marks."""
    if x.size == marks.size == 1 and not marks.item():
        return x[:0, :0].copy()
    if marks.shape == (0, 0) == x.shape:
        return x
    return x.compress(marks.ravel() != 0, selected_axis(x.shape, marks))


@builtin("selectindex")
def marked_places(v: Real) -> Value:
    """Where a vector is not 0, as a vector of the same orientation."""
    return (row if len(v) == 1 else column)(np.flatnonzero(as_vector(v)) + 1)


@builtin("order")
def order(x: Matrix, columns: Real) -> Array:
    """The permutation that sorts the rows by these columns; a negative one descends. Ties stay."""
    return column(_order(x, as_vector(columns)) + 1)


@builtin("sort")
@in_place("_sort")
def sort(x: Matrix, columns: Real) -> Value:
    """The rows, sorted as order() says."""
    return x[_order(x, as_vector(columns))]


@builtin("uniqrows")
def distinct_rows(x: Matrix, counts: bool = False) -> Value:
    """The distinct rows, sorted; with a second argument, each is followed by its count."""
    ordered = x[_order(x, np.arange(1, x.shape[1] + 1))]
    starts = _starts(ordered)
    if not counts:
        return ordered[starts]
    sizes = np.diff(starts, append=len(x))
    texts = x.dtype.kind == "O"
    return np.column_stack([ordered[starts], sizes.astype(str).astype(object) if texts else sizes])


@builtin("invorder", "revorder")
def inverse_order(name: Name, v: Matrix) -> Value:
    """The permutation that undoes this one; revorder() reverses a vector."""
    if name == "revorder":
        return v[::-1, ::-1].copy()
    inverse = np.zeros(v.size)
    inverse[_permutation(as_real(v), v.size)] = np.arange(1, v.size + 1)
    return inverse.reshape(v.shape)


@in_place("_collate")
def permuted(x: Matrix, permutation: Real) -> Value:
    """The rows in this order."""
    return x[_permutation(permutation, len(x))]


@builtin("unorder")
def random_order(mata: Mata, n: int) -> Array:
    """A random permutation of 1 to n."""
    return column(np.argsort(mata.ws.state(RandomStream).uniforms(check_size(n, 1)[0])) + 1)


@builtin("jumble")
@in_place("_jumble")
def jumbled(mata: Mata, x: Matrix) -> Value:
    """The rows in random order."""
    return permuted(x, random_order(mata, len(x)))


@dataclass(eq=False)
class Permutations(Instance):
    coming: list[float] | None

    def copy(self) -> Instance:
        return replace(self)


@builtin("cvpermutesetup")
def start_permutations(v: Real, distinct: bool = True) -> Value:
    """Prepare to go through the distinct permutations of a column."""
    if not distinct and len(np.unique(v)) < v.size:
        raise MataError(3300, "repeating the permutations of tied elements is not supported")
    return Permutations(sorted(as_vector(v).tolist()))


@builtin("cvpermute")
def next_permutation(state: Permutations) -> Value:
    """The next permutation; J(0, 1, .) after the last."""
    current, state.coming = state.coming or [], None
    rises = [at for at, (a, b) in enumerate(pairwise(current)) if a < b]
    if rises:
        head, old, tail = current[: rises[-1]], current[rises[-1]], current[: rises[-1] : -1]
        at = next(at for at, value in enumerate(tail) if value > old)
        state.coming = [*head, tail[at], *tail[:at], old, *tail[at + 1 :]]
    return column(current)


@builtin("panelsetup")
def find_panels(x: Matrix, key: int, least: float = 1, most: float = 0) -> Value:
    """The first and last row of each run of equal values in a column.

    Runs shorter than least are left out, and longer ones than most are cut; most = . means least.
    """
    starts = _starts(x[:, places(float(key), x.shape[1])])
    sizes = np.diff(starts, append=len(x))
    least = sizes.max(initial=0) if least >= MISSING else least
    cut = np.minimum(sizes, least if most >= MISSING else most or np.inf)
    return np.column_stack([starts + 1, starts + cut])[sizes >= least]


@builtin("panelstats")
def describe_panels(info: Real) -> Value:
    """The numbers of panels and of rows, and the shortest and the longest panel."""
    sizes = [stop - start for start, stop in _spans(info, np.inf)]
    return row([len(sizes), sum(sizes), min(sizes, default=MISSING), max(sizes, default=MISSING)])


def panel_rows(info: Array, panel: int, size: int) -> slice:
    if not 1 <= panel <= len(info):
        raise MataError(3301)
    return slice(*next(_spans(info[panel - 1 : panel], size)))


@builtin("panelsubmatrix")
def panel(x: Matrix, number: int, info: Real) -> Value:
    """The rows of one panel."""
    return x[panel_rows(info, number, len(x))].copy()


@builtin("panelsum")
def panel_totals(x: Real, second: Real, third: Real | None = None) -> Value:
    """Each panel's column sums, in which missing values count as 0: (x, [weights,] info)."""
    info, x = (second if third is None else third), np.where(x < MISSING, x, 0)
    if third is not None:
        if second.shape not in ((len(x), 1), (1, 1)):
            raise MataError(3200)
        x = x * np.where(second < MISSING, second, 0)
    if not len(info):
        return x[:0]
    _check_panels(info, len(x))
    edges = (info[:, :2] - (1, 0)).astype(np.intp)
    if edges[-1, 1] == len(x) and (edges[1:, 0] == edges[:-1, 1]).all():
        return np.add.reduceat(x, edges[:, 0])
    return np.add.reduceat(np.vstack([x, x[:1]]), edges.ravel())[::2]


def _check_panels(info: Array, size: float) -> None:
    if info.shape[1] < 2:
        raise MataError(3200)
    first, last = info[:, 0], info[:, 1]
    if has_missing(info) or not ((first >= 1) & (first <= last) & (last <= size)).all():
        raise MataError(3301)


def _spans(info: Array, size: float) -> Iterator[tuple[int, int]]:
    _check_panels(info, size)
    return ((int(first) - 1, int(last)) for first, last in info[:, :2].tolist())


def _starts(rows: Array) -> Integers:
    is_new = np.ones(len(rows), bool)
    is_new[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return np.flatnonzero(is_new)


def _order(x: Array, columns: Array) -> Integers:
    if x.dtype.names:
        raise MataError(3250)
    if not (x.size and len(columns)):
        return np.arange(len(x))
    if has_missing(columns):
        columns = np.arange(1, x.shape[1] + 1)
    keys = []
    for place, sign in zip(places(abs(row(columns)), x.shape[1]), columns, strict=True):
        key = abs(x[:, place]) if x.dtype.kind == "c" else x[:, place]
        keys.append(key if sign > 0 else -np.unique(key, return_inverse=True)[1])
    return sort_order(keys)


def _permutation(v: Array, size: int) -> Integers:
    if len(as_vector(v)) != size:
        raise MataError(3200)
    chosen: Integers = places(as_matrix(v), size)
    return chosen
