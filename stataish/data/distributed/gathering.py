"""Bringing rows from the workers into memory."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Mask
from stataish.cluster.spread import Piece, each
from stataish.data.dataset import Dataset
from stataish.data.distributed.keyed import check_fits, row_bytes
from stataish.data.distributed.order import Order


def gathered(data: Dataset) -> Dataset:
    """All of them, in their sort order."""
    outline = data.outline()
    if not data.size:
        return replace(outline, marks={key: np.zeros(0, dtype=bool) for key in data.marks})
    check_fits(data.size * sum(row_bytes(own.values) for own in outline), "the data")
    columns = [*(own.values for own in data), *data.marks.values()]
    *found, _ = _fetched(data, columns, data.filled(True))
    variables = {own.name: own.with_values(v) for own, v in zip(outline, found, strict=False)}
    marks = dict(zip(data.marks, found[len(variables) :], strict=True))
    return replace(outline, variables=variables, size=data.size, marks=marks)


def excerpt(data: Dataset, names: list[str], rows: Mask) -> Dataset:
    """One or more rows, which know their places. Every other variable is blank."""
    *found, places = _fetched(data, [data[name].values for name in names], rows)
    variables = {own.name: own.padded(len(places)) for own in data.outline()}
    variables |= {name: data[name].with_values(own) for name, own in zip(names, found, strict=True)}
    return replace(
        data.outline(),
        variables=variables,
        size=len(places),
        part_of=(0, data.size),
        order=Order((), places),
    )


def _fetched(data: Dataset, columns: list[Array], rows: Mask) -> list[Array]:
    """These columns and the rows' places, sorted by those."""
    columns = [*columns, data.places()]
    assert data.partitions

    def taken(piece: Piece) -> list[Array]:
        mask = piece.local(rows)  # a partition that has none of the rows is not read
        return [piece.local(own)[mask] for own in columns] if mask.any() else []

    parts: list[list[Array]] = [*filter(None, each(list, data.partitions.of(taken)))]
    whole = [np.concatenate(own) for own in zip(*parts, strict=True)]
    del parts
    order = np.argsort(whole[-1]) if data.order else slice(None)
    return [own[order] for own in whole]
