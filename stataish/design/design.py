"""A model's columns as numbers, in blocks of rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter, itemgetter

import numpy as np

from stataish.arrays import Array, Floats
from stataish.cluster.spread import each, kept, rowwise
from stataish.design.columns import CONSTANT, Column, Values, by_term, cell_of_rows, estimated
from stataish.design.sample import Sample
from stataish.inference.equations import Equation, uncentred
from stataish.inference.products import empty_columns
from stataish.inference.regressors import Cells, Regressors
from stataish.inference.rows import BLOCK_SIZE, Block, BlocksOnDemand, Rows
from stataish.records import dataclass

_IS_COMPUTED = attrgetter("is_computed")
_MOST_DENSE_CELLS = 16  # a term with more cells is cheaper without its columns
_MOST_KEPT = 2**25  # numbers; a larger design trades some speed for half the memory


@dataclass(frozen=True, eq=False)
class Design:
    """Each distinct column is stored once, however many equations use it."""

    sample: Sample
    rows: Rows
    positions: Mapping[Column, int]

    def equation(
        self, columns: Iterable[Column], offset: str = "", *, before_cuts: bool = False
    ) -> Equation:
        """Over those of the columns that are estimated."""
        make = Equation.before_cuts if before_cuts else Equation.over
        return make(self.rows, [self.positions[c] for c in estimated(columns)], offset)

    def variables(self, columns: Iterable[Column]) -> Floats:
        """Each column as a combination of the stored ones."""
        return uncentred(self.rows, [self.positions[column] for column in columns])


def build_design(
    sample: Sample,
    columns: Iterable[Column],
    data: Mapping[str, Array] | None = None,
    threads: int = 1,
) -> Design:
    """``data`` holds what else the kernel reads, one entry for each row of the sample."""
    terms = by_term(column for column in estimated(columns) if column.parts)
    large = [
        cells for cells in terms if len(cells) > _MOST_DENSE_CELLS and not _is_computed(cells[0])
    ]
    dense = [CONSTANT, *(cell for cells in terms if cells not in large for cell in cells)]
    stored = [*dense, *(cell for cells in large for cell in cells)]
    names = (part.source for column in stored if not _is_computed(column) for part in column.parts)
    sources = {name: sample.values(name) for name in dict.fromkeys(names)}
    partitions, data = sample.data.partitions, {**(data or {})}
    numbers = sample.size * len(dense)
    is_stored = numbers <= (partitions.runner.room / 8 if partitions else _MOST_KEPT)
    if is_stored and numbers > _MOST_KEPT and _reads_held_columns(sample):
        # As in memory, a long design is then made anew for each pass.
        held, is_stored = kept(rowwise(lambda *both: both, sources, data)), False
        sources, data = rowwise(itemgetter(0), held), rowwise(itemgetter(1), held)
    totals = sum(each(_rough_totals, dense, sources), np.zeros(len(dense)))
    centres = np.zeros(len(stored))
    centres[1 : len(dense)] = totals[1:] / totals[0]

    size = rowwise(np.count_nonzero, sample.mask)
    blocks = rowwise(_blocks, dense, large, centres, size, sources, data, sample.weights)
    rows = Rows(blocks, centres, sample.weight_kind == "fweight", threads)
    if is_stored:
        rows = rows.stored()
    return Design(sample, rows, {column: position for position, column in enumerate(stored)})


def _reads_held_columns(sample: Sample) -> bool:
    partitions = sample.data.partitions
    return bool(partitions and partitions.tasks) and sample.size == sample.data.size


def _rough_totals(dense: Sequence[Column], sources: Mapping[str, Floats]) -> Floats:
    """Over about a thousand rows, which is enough to centre by."""
    few = {name: values[:: len(values) // 1000 + 1] for name, values in sources.items()}
    size = len(next(iter(few.values()))) if few else 1
    return np.array([_values(column, few, size).sum() for column in dense])


def _blocks(
    dense: Sequence[Column],
    large: Sequence[Sequence[Column]],
    centres: Floats,
    size: int,
    sources: Mapping[str, Floats],
    data: Mapping[str, Array],
    weights: Floats | None,
) -> Sequence[Block]:
    # Every block yields a k by k matrix, so a wide model needs long blocks to pay for it.
    length = max(BLOCK_SIZE, len(centres) ** 2 // 8)
    spans = [slice(start, min(start + length, size)) for start in range(0, size, length)]
    columns = [_values(column, sources, size) for column in dense]
    factors = [_cells(cells, sources.__getitem__) for cells in large]

    def block(place: int) -> Block:
        span = spans[place]
        array = empty_columns(len(dense), span.stop - span.start)
        for row, values, centre in zip(array, columns, centres, strict=False):
            np.subtract(values[span], centre, out=row)
        return Block(
            Regressors(array, [cells.take(span) for cells in factors]),
            {key: values[span] for key, values in data.items()},
            None if weights is None else weights[span],
        )

    return BlocksOnDemand(block, len(spans))


def _values(column: Column, sources: Mapping[str, Floats], size: int) -> Floats:
    """Columns that an estimator computes are left as zeros for it to fill."""
    if not column.parts or _is_computed(column):
        value = float(not column.parts)
        return np.full(size, value) if size <= BLOCK_SIZE else np.broadcast_to(value, size)
    return column.values(sources.__getitem__)


def _is_computed(column: Column) -> bool:
    return any(map(_IS_COMPUTED, column.parts))


def _cells(cells: Sequence[Column], values_of: Values) -> Cells:
    continuous = Column(tuple(part for part in cells[0].parts if part.level is None))
    values = continuous.values(values_of) if continuous.parts else None
    return Cells(cell_of_rows(cells, values_of), len(cells), values)
