"""Joining a dataset in memory to one on the workers, whose rows stay where they are."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Array, Integers
from stataish.cluster.spread import dealt, kept, rowwise, shared
from stataish.data.dataset import Dataset
from stataish.data.distributed.keyed import group_count, pooled, table_of
from stataish.data.distributed.lookup import NOT_FOUND, Lookup
from stataish.data.distributed.order import Order, places_by
from stataish.data.groups import sort_order
from stataish.data.reshaping.combining import Adoption, reconciled, widened
from stataish.data.reshaping.joining import Match, Pairs, joined
from stataish.data.reshaping.rows import ABSENT
from stataish.data.variable import Variable


def reconciled_with(
    master: Dataset, using: Dataset, adoption: Adoption, keys: Sequence[str]
) -> tuple[Dataset, Dataset]:
    """As ``reconciled``, which needs no more of the master data than their outline."""
    outline, using = reconciled(master.outline(), using, adoption, keys)
    variables = {}
    for old, new in zip(master, outline, strict=True):
        wide = old.values if new.storage == old.storage else rowwise(_widened, old, new.storage)
        variables[new.name] = new.with_values(wide)
    adopted = {"value_labels": outline.value_labels, "characteristics": outline.characteristics}
    return master.edited(variables=variables, **adopted), using


def is_in_order(data: Dataset, keys: Sequence[str]) -> bool:
    if data.is_sorted_by(keys):
        return True
    places, columns = data.places(), [data[name].values for name in keys]
    return bool((places_by([*columns, places]) == places).all())


def is_unique(data: Dataset, keys: Sequence[str]) -> bool:
    return group_count([data[name].values for name in keys]) == data.size


def merged(
    master: Dataset,
    using: Dataset,
    keys: Sequence[str],
    *,
    adds_rows: bool,
    update: bool,
    overwrite: bool,
) -> tuple[Dataset, Array]:
    """As ``joined``, for keys that identify the using data's rows.

    The workers keep each row's partner and result, and look a value up when it is read.
    The rows that only the using data have go to the end of the last partition.
    """
    assert master.partitions
    sizes, own_keys = master.partitions.sizes, [master[name].values for name in keys]
    lookup = shared(Lookup.of([using[name].values for name in keys]), master)
    partners = kept(rowwise(Lookup.find, lookup, own_keys))
    added = _unmatched(using, keys, partners) if adds_rows else np.arange(0)
    more = dealt([*[0] * (len(sizes) - 1), len(added)], partners)
    pairs = kept(rowwise(_pairs, partners, shared(added, master), more))
    theirs = shared(using, master)
    join = partial(_joined, update=update, overwrite=overwrite)

    def padded(column: Array) -> Array:
        return rowwise(_padded, column, more) if len(added) else column

    def column(variable: Variable) -> Variable:
        own = [variable] if variable.name in master else []
        if own and not (len(added) or (update and variable.name in using)):
            return variable
        made = rowwise(join, own, theirs, [variable.name], pairs)
        return variable.with_values(rowwise(lambda found: next(iter(found[0])).values, made))

    compared = [variable for variable in master if update and variable.name in using]
    outcome = rowwise(join, compared, theirs, [variable.name for variable in compared], pairs)
    results = kept(rowwise(lambda found: found[1], outcome))
    order = master.order if master.is_sorted_by(keys) else Order.of(own_keys, master.order)
    if order and len(added):
        order = Order.of([results == Match.USING], order.following(padded))
    data = master.edited(
        variables={variable.name: column(variable) for variable in master},
        size=master.size + len(added),
        marks={key: padded(mark) for key, mark in master.marks.items()},
        partitions=replace(master.partitions, sizes=(*sizes[:-1], sizes[-1] + len(added))),
        sorted_by=(),
        order=order,
    )
    return data.add(*(column(new) for new in using.outline() if new.name not in master)), results


def _widened(variable: Variable, storage: str) -> Array:
    return widened(variable, storage).values


def _unmatched(using: Dataset, keys: Sequence[str], partners: Integers) -> Integers:
    """In the order of their keys."""
    (matched,) = pooled(table_of([partners], []), count=using.size).keys
    rows = np.setdiff1d(np.arange(using.size), matched)
    return rows[sort_order([using[name].values[rows] for name in keys])]


def _pairs(partners: Integers, added: Integers, more: int) -> tuple[Integers, int]:
    """Each row's partner, in as few bytes as will do, and how many rows are the master's."""
    every = np.concatenate([np.where(partners == NOT_FOUND, ABSENT, partners), added[:more]])
    return every.astype(np.min_scalar_type(-1 - every.max(initial=0))), len(partners)


def _joined(
    own: Sequence[Variable],
    using: Dataset,
    names: Sequence[str],
    pairs: tuple[Integers, int],
    *,
    update: bool,
    overwrite: bool,
) -> tuple[Dataset, Array]:
    """One partition of some variables."""
    partners, size = pairs
    rows = np.arange(len(partners))
    rows[size:] = ABSENT
    theirs = Dataset.of([using[name] for name in names if name in using], size=using.size)
    whole = Pairs(rows, partners.astype(np.intp))
    return joined(Dataset.of(own, size=size), theirs, whole, update=update, overwrite=overwrite)


def _padded(column: Array, more: int) -> Array:
    blank = "" if column.dtype == object else 0
    return np.concatenate([column, np.full(more, blank, column.dtype)])
