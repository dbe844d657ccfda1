"""A model's columns as numbers, in blocks of rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats
from stataish.design.columns import CONSTANT, Column, Values, by_term, cell_of_rows, estimated
from stataish.design.sample import Sample
from stataish.inference.equations import Equation, uncentred
from stataish.inference.regressors import Regressors
from stataish.inference.rows import BLOCK_SIZE, Block, Rows

_MOST_DENSE_CELLS = 16  # a term with more cells is cheaper as a sparse matrix


@dataclass(frozen=True, eq=False)
class Design:
    """Each distinct column is stored once, however many equations use it."""

    sample: Sample
    rows: Rows
    positions: Mapping[Column, int]

    def equation(self, columns: Iterable[Column], offset: str = "") -> Equation:
        """Over those of the columns that are estimated."""
        return Equation.over(self.rows, [self.positions[c] for c in estimated(columns)], offset)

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
    rows, positions = build_rows(
        sample.values, sample.size, estimated(columns), data or {}, sample.weights
    )
    rows = replace(rows, frequency_weights=sample.weight_kind == "fweight", threads=threads)
    return Design(sample, rows, positions)


def build_rows(
    values_of: Values,
    size: int,
    columns: Iterable[Column],
    data: Mapping[str, Array],
    weights: Floats | None = None,
) -> tuple[Rows, dict[Column, int]]:
    """Columns that an estimator computes are left as zeros for it to fill."""
    terms = by_term(column for column in columns if column != CONSTANT)
    large = [
        cells for cells in terms if len(cells) > _MOST_DENSE_CELLS and not _is_computed(cells[0])
    ]
    dense = [CONSTANT, *(cell for cells in terms if cells not in large for cell in cells)]
    stored = [*dense, *(cell for cells in large for cell in cells)]
    # Every block yields a k by k matrix, so a wide model needs long blocks to pay for it.
    length = max(BLOCK_SIZE, len(stored) ** 2 // 8)
    spans = [slice(start, min(start + length, size)) for start in range(0, size, length)]

    centres = np.zeros(len(stored))
    arrays = [np.empty((len(dense), span.stop - span.start)) for span in spans]
    for position, column in enumerate(dense):
        if column == CONSTANT or _is_computed(column):
            values = np.broadcast_to(float(column == CONSTANT), size)
        else:
            values = column.values(values_of)
            centres[position] = values[:: size // 1000 + 1].mean()
        for array, span in zip(arrays, spans, strict=True):
            np.subtract(values[span], centres[position], out=array[position])

    sparse = _sparse_cells(large, values_of) if large else None
    blocks = [
        Block(
            Regressors(array, None if sparse is None else sparse[span]),
            {key: values[span] for key, values in data.items()},
            None if weights is None else weights[span],
        )
        for array, span in zip(arrays, spans, strict=True)
    ]
    return Rows(blocks, centres), {column: position for position, column in enumerate(stored)}


def _is_computed(column: Column) -> bool:
    return any(part.is_computed for part in column.parts)


def _sparse_cells(terms: Sequence[Sequence[Column]], values_of: Values) -> Any:
    """A row has at most one entry for each term."""
    from scipy import sparse

    matrices = []
    for cells in terms:
        places = cell_of_rows(cells, values_of)
        inside = places < len(cells)
        continuous = Column(tuple(part for part in cells[0].parts if part.level is None))
        values = continuous.values(values_of) if continuous.parts else np.ones(len(places))
        starts = np.concatenate([[0], np.cumsum(inside)])
        matrices.append(
            sparse.csr_array((values[inside], places[inside], starts), (len(places), len(cells)))
        )
    return sparse.hstack(matrices, format="csr")
