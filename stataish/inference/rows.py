"""An estimation sample as blocks of rows, and the one way to sum over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache, cached_property, reduce
from itertools import chain
from threading import current_thread, main_thread
from typing import Any, TypeVar

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import Spread, each, kept, partitions_of, rowwise, shuffled
from stataish.inference.regressors import Regressors
from stataish.records import dataclass, replace
from stataish.threads import keep_freed_memory, on_threads

T = TypeVar("T")
# Shorter blocks leave threads waiting for the GIL, and longer ones miss the cache. With a power of
# two, all the columns of a block would compete for the same lines of it.
BLOCK_SIZE = 32808
_THIN, _FEWEST_TO_THIN = 8192, 100_000  # rows
_BATCH = 16  # blocks in one task


@dataclass(frozen=True, eq=False)
class Block:
    x: Regressors
    data: Mapping[str, Array]  # outcomes, offsets, cluster numbers
    weights: Floats | None = None

    def weighted(self, values: Floats) -> Floats:
        return values if self.weights is None else values * self.weights

    def total(self, values: Array) -> float:
        """The weighted sum."""
        return float(values.sum() if self.weights is None else np.dot(values, self.weights))

    def take(self, rows: Integers) -> Block:
        data = {key: values[rows] for key, values in self.data.items()}
        return Block(self.x.take(rows), data, None if self.weights is None else self.weights[rows])

    @staticmethod
    def joined(blocks: Sequence[Block]) -> Block:
        data = {key: np.concatenate([own.data[key] for own in blocks]) for key in blocks[0].data}
        weights = [own.weights for own in blocks if own.weights is not None]
        x = Regressors.joined([own.x for own in blocks])
        return Block(x, data, np.concatenate(weights) if weights else None)


class BlocksOnDemand(Sequence[Block]):
    """Made anew for each pass, so that a large design takes no memory beside its variables."""

    def __init__(self, make: Callable[[int], Block], count: int) -> None:
        self._make, self._places = make, range(count)

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, place: Any) -> Any:
        return self._make(self._places[place])


@dataclass(frozen=True, eq=False)
class Rows:
    """Estimators reach the data only through ``map`` and ``sum``, here or on a cluster.

    Stored columns have ``centres`` subtracted, which keeps cross-products accurate when a
    variable lies far from zero. ``Equation`` hides that from the estimators.
    """

    blocks: Sequence[Block]
    centres: Floats
    frequency_weights: bool = False
    threads: int = 1

    def map(self, compute: Callable[[Block], T]) -> Iterator[T]:
        """Results in block order, so that the number of threads never changes a digit."""
        if partitions_of(self.blocks):
            yield from chain(*self._on_workers(lambda rows: list(rows.map(compute))))
            return

        def batch(places: range) -> list[T]:
            with np.errstate(all="ignore"):
                return [compute(self.blocks[place]) for place in places]

        everything = range(len(self.blocks))
        if len(everything) <= 1:
            yield from batch(everything)
            return
        keep_freed_memory()
        # Handing threads one block at a time would cost more than it saves.
        step = min(-(-len(everything) // self.threads), _BATCH)
        batches = [everything[start : start + step] for start in everything[::step]]
        with one_blas_thread():
            for results in on_threads(batch, batches, self.threads):
                yield from results

    def sum(self, compute: Callable[[Block], T]) -> T:
        """Of numbers, arrays, or tuples of them."""
        if partitions_of(self.blocks):
            parts = chain(
                *self._on_workers(lambda rows: [rows.sum(compute)] if rows.blocks else [])
            )
        elif len(self.blocks) == 1:
            with np.errstate(all="ignore"):
                return compute(self.blocks[0])
        else:
            parts = chain(self.map(compute))
        total: T = reduce(_added, parts)
        return total

    def stored(self) -> Rows:
        """With each block made once and kept."""
        if partitions_of(self.blocks):
            return replace(self, blocks=kept(rowwise(list, self.blocks)))
        return replace(self, blocks=list(self.map(lambda made: made)))

    def transformed(self, change: Callable[[Block], Block]) -> Rows:
        if isinstance(self.blocks, BlocksOnDemand | Spread):
            return replace(self, blocks=rowwise(_changed, self.blocks, change))
        return replace(self, blocks=list(self.map(change)))

    @cached_property
    def thinned(self) -> Rows | None:
        """A few rows of each block, to rehearse a pass on. None where a pass is no dearer."""
        is_spread = partitions_of(self.blocks)
        if not is_spread and len(self.blocks) <= 1:
            return None
        if (size := self._size_and_totals[0]) < _FEWEST_TO_THIN:
            return None
        step = size / _THIN + 0.382  # hardly ever whole, which would fall in with a panel's periods

        def few(block: Block) -> Block:
            return block.take(np.arange(0, len(block.x) - 0.5, step).astype(np.intp))

        if not is_spread:
            return replace(self, blocks=[Block.joined(list(self.map(few)))])
        # They meet on one worker, so that a rehearsal is one task and no row reaches the client.
        parts = rowwise(lambda blocks: [[*map(few, blocks)]], self.blocks)
        met = shuffled(parts, lambda *own: [Block.joined([*chain(*own)])], 1)
        return replace(self, blocks=met)

    @cached_property
    def gram(self) -> Floats:
        """X'WX of the stored columns."""
        return self.sum(lambda block: block.x.gram(block.weights))

    @cached_property
    def total_weight(self) -> float:
        return float(self.gram[0, 0])

    @cached_property
    def observations(self) -> float:
        """Stata's N: a frequency weight counts as that many rows."""
        return self.total_weight if self.frequency_weights else self._size_and_totals[0]

    def mean(self, name: str) -> float:
        return self._size_and_totals[1][name] / self.total_weight

    def count(self, condition: Callable[[Block], Array]) -> float:
        """The observations that meet a condition."""
        if self.frequency_weights:
            return self.sum(lambda block: block.total(condition(block)))
        return self.sum(lambda block: float(np.count_nonzero(condition(block))))

    @cached_property
    def _size_and_totals(self) -> tuple[int, dict[str, float]]:
        """In one pass, since on a large design even a pass that does little is slow."""
        found = list(self.map(lambda b: (len(b.x), {k: b.total(v) for k, v in b.data.items()})))
        totals = {key: sum(own[key] for _, own in found) for key in found[0][1]}
        return sum(size for size, _ in found), totals

    def _on_workers(self, compute: Callable[[Rows], T]) -> list[T]:
        centres = self.centres
        return each(lambda blocks: compute(Rows(blocks, centres)), self.blocks)


def _changed(blocks: Sequence[Block], change: Callable[[Block], Block]) -> Sequence[Block]:
    return BlocksOnDemand(lambda place: change(blocks[place]), len(blocks))


def _added(total: Any, part: Any) -> Any:
    return tuple(map(_added, total, part)) if isinstance(total, tuple) else total + part


@cache
def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS's own threads would only compete with ours. Only the main thread may set that."""
    if current_thread() is not main_thread():
        return nullcontext()
    limit: AbstractContextManager[Any] = _blas().limit(limits=1, user_api="blas")
    return limit


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
