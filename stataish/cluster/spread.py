"""Values that exist only in pieces on the workers, and the ways to compute with them.

``rowwise``, ``each`` and ``kept`` also take ordinary arrays, which count as one piece. So one
implementation serves data in memory and on a cluster. Nothing here imports Dask.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field, replace
from functools import partial, reduce
from itertools import accumulate
from operator import add, getitem, methodcaller
from typing import Any, NoReturn, Protocol, TypeVar, cast

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from stataish.errors import needs_memory
from stataish.records import dataclass

T = TypeVar("T")
U = TypeVar("U")


class Runner(Protocol):
    """What runs a function on each of ``count`` pieces."""

    @property
    def room(self) -> float:
        """The bytes that are worth keeping on the workers."""

    @property
    def threads(self) -> int: ...

    def results(self, compute: Callable[[Piece], T], count: int) -> list[T]: ...

    def keep(self, compute: Callable[[Piece], Any], count: int) -> Sequence[object]:
        """Handles of results that stay on the workers."""

    def regroup(
        self, split: Callable[[Piece], Sequence[U]], count: int, join: Callable[..., T], shares: int
    ) -> list[T]:
        """Each piece is split into so many shares, and ``join`` gets one share of every piece."""

    def shuffle(
        self, split: Callable[[Piece], Sequence[U]], count: int, join: Callable[..., T], shares: int
    ) -> Sequence[object]:
        """The same, but gives handles of results that stay on the workers."""


@dataclass(frozen=True, eq=False)
class Partitions:
    """How a dataset's rows are divided."""

    runner: Runner
    sizes: tuple[int, ...]
    folders: frozenset[str]  # of the files, which any pass may read again
    tasks: int = 0  # for each pass, if that is fewer than one for each partition

    def of(self, make: Callable[[Piece], T]) -> T:
        """A spread value, typed as one of its pieces."""
        return cast(T, Spread(self, make))


@dataclass(frozen=True, eq=False)
class Piece:
    """One partition, during one task on a worker."""

    number: int
    _made: dict[int, Any] = field(default_factory=dict)

    def local(self, value: Any) -> Any:
        """A value with whatever is spread in it replaced by this piece's share."""
        if isinstance(value, Spread):
            if id(value) not in self._made:
                self._made[id(value)] = value.make(self)
            return self._made[id(value)]
        if type(value) is dict:
            return {key: self.local(own) for key, own in value.items()}
        if type(value) in (list, tuple):
            return type(value)(map(self.local, value))
        return value.on(self) if hasattr(value, "partitions") else value


_COLLECTIONS = frozenset([dict, list, tuple])


def partitions_of(value: Any) -> Partitions | None:
    """Datasets, samples and the like have ``partitions``, and ``on(piece)`` for their share."""
    if type(value) in _COLLECTIONS:
        for member in value.values() if type(value) is dict else value:
            is_nested = type(member) in _COLLECTIONS
            if found := partitions_of(member) if is_nested else getattr(member, "partitions", None):
                return found
        return None
    return getattr(value, "partitions", None)


def rowwise(function: Callable[..., T], *arguments: Any) -> T:
    """Of a function that needs no rows but those in hand. On a cluster it runs when needed."""
    partitions = partitions_of(arguments)
    return (
        partitions.of(partial(_call, function, arguments)) if partitions else function(*arguments)
    )


def each(function: Callable[..., T], *arguments: Any) -> list[T]:
    """A small result from each piece, in the order of the rows."""
    if not (partitions := partitions_of(arguments)):
        return [function(*arguments)]
    return partitions.runner.results(partial(_call, function, arguments), len(partitions.sizes))


def together(values: Sequence[T]) -> list[list[T]]:
    """For each of several small values, what every piece has of it. All take one pass."""
    return [list(own) for own in zip(*each(list, list(values)), strict=True)]


def kept(value: T) -> T:
    """Computed now, and held by the workers for as long as something refers to it."""
    if not isinstance(value, Spread) or value.handles:
        return value
    partitions = value.partitions
    handles = partitions.runner.keep(value.make, len(partitions.sizes))
    return cast(T, Spread(partitions, _refuse, handles))


def kept_apart(value: T) -> T:
    """As ``kept``, with a task for each piece: for what may be far larger than the pieces' rows."""
    if not isinstance(value, Spread):
        return value
    return cast(T, kept(Spread(value.partitions, Apart(_call, _itself, (value,)))))


class Apart(partial[Any]):
    """A computation whose pieces share no task."""


def _itself(value: T) -> T:
    return value


def shuffled(parts: Sequence[U], join: Callable[..., T], into: Partitions | int) -> T:
    """Each piece has a part for every new piece, which ``join`` makes of its parts, in order."""
    assert isinstance(parts, Spread)
    old = parts.partitions
    new = replace(old, sizes=(0,) * into) if isinstance(into, int) else into
    split = partial(_call, list, (parts,))
    handles = old.runner.shuffle(split, len(old.sizes), join, len(new.sizes))
    return cast(T, Spread(new, _refuse, handles))


def shared(value: T, like: Any) -> T:
    """The same for every piece of ``like``. It travels to each worker once, not with each task."""
    partitions = partitions_of(like)
    if not partitions:
        return value
    handles = [*partitions.runner.keep(lambda _: value, 1)] * len(partitions.sizes)
    return cast(T, Spread(partitions, _refuse, handles))


def dealt(values: Sequence[T], like: Any) -> T:
    """Small values, one for each piece of ``like``."""
    partitions = partitions_of(like)
    return partitions.of(lambda piece: values[piece.number]) if partitions else values[0]


def running_total(measure: Callable[[U], T], value: U) -> T:
    """For each piece, the sum of a measure of the pieces before it."""
    return dealt([*accumulate(each(measure, value), initial=cast(T, 0))], value)


def _call(function: Callable[..., T], arguments: tuple[Any, ...], piece: Piece) -> T:
    return function(*piece.local(arguments))


def _refuse(*_: Any) -> NoReturn:
    raise needs_memory()


class Spread(NDArrayOperatorsMixin):
    """As an array, it allows what numpy does row by row, and simple totals. The rest is refused.

    That refusal is what keeps every other command from giving a wrong result.
    """

    def __init__(
        self, partitions: Partitions, make: Callable[[Piece], Any], handles: Sequence[object] = ()
    ) -> None:
        self.partitions, self.make, self.handles = partitions, make, handles

    __array__ = __bool__ = __len__ = __setitem__ = _refuse

    def __iter__(self) -> Iterator[Any]:
        _refuse()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in _METHODS:
            _refuse()
        return lambda *more, **options: _refuse() if more or options else _METHODS[name](self)

    def __getitem__(self, rows: Any) -> Any:
        if isinstance(rows, Spread):
            return rowwise(getitem, self, rows)
        return self if isinstance(rows, slice) and rows == slice(None) else _refuse()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.signature:
            _refuse()
        return rowwise(ufunc, *_without_whole_columns(inputs))

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> Any:
        if function in _LOOKUPS and not (options or partitions_of(inputs[_LOOKUPS[function]])):
            return rowwise(function, *inputs)
        if function in _ROWWISE and (function, len(inputs)) != (np.where, 1):
            _without_whole_columns(list(options.values()))
            return rowwise(partial(function, **options), *_without_whole_columns(inputs))
        if function not in _TOTALS or options.keys() - {"minlength"}:
            _refuse()
        return reduce(_TOTALS[function], each(partial(function, **options), *inputs))

    def astype(self, kind: Any, **options: Any) -> Any:
        return rowwise(methodcaller("astype", kind, **options), self)


def _extreme(pick: Callable[..., Any], values: Spread) -> Any:
    found = each(lambda own: pick(own, keepdims=True) if len(own) else own, values)
    return pick(np.concatenate(found))


def _without_whole_columns(inputs: Sequence[Any]) -> Sequence[Any]:
    if any(not isinstance(own, Spread) and np.ndim(own) for own in inputs):
        _refuse()
    return inputs


def _added_counts(first: Any, second: Any) -> Any:
    size = max(len(first), len(second))
    return np.pad(first, (0, size - len(first))) + np.pad(second, (0, size - len(second)))


_ROWWISE = (np.where, np.clip, np.nan_to_num, np.zeros_like, np.full_like)
_LOOKUPS = {np.searchsorted: 0, np.isin: 1}  # which argument is the table, and must be whole
# How the pieces' results of each function combine.
_TOTALS: dict[Any, Callable[[Any, Any], Any]] = {
    np.sum: add,
    np.count_nonzero: add,
    np.bincount: _added_counts,
    np.any: np.logical_or,
    np.all: np.logical_and,
}
_METHODS: dict[str, Callable[[Any], Any]] = {
    "any": np.any,
    "all": np.all,
    "sum": np.sum,
    "min": partial(_extreme, np.min),
    "max": partial(_extreme, np.max),
}
