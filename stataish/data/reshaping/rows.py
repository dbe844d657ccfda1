"""Groups of rows by key, and picking rows by number. Row -1 stands for a row of missing values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish import limits
from stataish.arrays import Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes, sort_order
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass

ABSENT = -1


@dataclass(frozen=True, eq=False)
class Groups:
    """Rows numbered by key, in the keys' sort order. A group may have no rows."""

    codes: Integers
    count: int

    @staticmethod
    def of(
        data: Dataset,
        keys: Sequence[str],
        rows: Integers | slice = slice(None),
        in_order: bool = True,
    ) -> Groups:
        if keys:
            return Groups(*group_codes([data[name].values[rows] for name in keys], in_order))
        codes = np.zeros(data.size, dtype=np.intp)[rows]
        return Groups(codes, min(len(codes), 1))

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.codes, minlength=self.count)

    @property
    def is_unique(self) -> bool:
        return bool(self.sizes.max(initial=0) <= 1)

    @cached_property
    def order(self) -> Integers:
        """The rows, group after group; ties keep their order."""
        return sort_order([self.codes])

    @cached_property
    def starts(self) -> Integers:
        """Where each group begins in ``order``."""
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def firsts(self) -> Integers:
        """The first row of each group that has one."""
        firsts = np.full(self.count, len(self.codes))
        np.minimum.at(firsts, self.codes, np.arange(len(self.codes)))
        return firsts

    def member(self, groups: Integers, places: Integers) -> Integers:
        """The row at each place of each group: the last if it has too few, ABSENT if none."""
        sizes = self.sizes[groups]
        positions = np.where(sizes > 0, self.starts[groups] + np.minimum(places, sizes - 1), ABSENT)
        return np.append(self.order, ABSENT)[positions]


def spread(sizes: Integers) -> tuple[Integers, Integers]:
    """For groups of these sizes laid end to end, each row's group and its place within it."""
    check_room(float(sizes.sum(dtype=np.float64)))
    groups = np.repeat(np.arange(len(sizes)), sizes)
    return groups, np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups]


def check_room(size: float) -> None:
    if size > limits.OBSERVATIONS:
        raise StataError(901, f"no room for more than {limits.OBSERVATIONS:,} observations")


def picked(variable: Variable, rows: Integers) -> Variable:
    lacks_some = rows.min(initial=0) == ABSENT
    return (variable.padded(len(variable.values) + 1) if lacks_some else variable).take(rows)


def picked_rows(data: Dataset, rows: Integers) -> Dataset:
    if rows.min(initial=0) == ABSENT:
        return data.padded(data.size + 1).take(rows)
    data = data.edited(sorted_by=(), drawn_from=None)
    return data if len(rows) == data.size and (rows[1:] > rows[:-1]).all() else data.take(rows)


def with_only(data: Dataset, variables: Sequence[Variable], sorted_by: Sequence[str]) -> Dataset:
    """New rows and columns under the labels and characteristics of ``data``."""
    size = len(variables[0].values)
    empty = replace(data.outline(), variables={}, size=size, sorted_by=tuple(sorted_by))
    return empty.add(*variables)


def every_combination(data: Dataset, keys: Sequence[str]) -> tuple[Integers, list[Variable]]:
    """Each row's place among all combinations of the keys' values, and those combinations."""
    levels = [Groups.of(data, [name]) for name in keys]
    shape = [groups.count for groups in levels]
    check_room(float(np.prod(shape, dtype=np.float64)))
    places = np.zeros(data.size, dtype=np.intp)
    columns: list[Variable] = []
    outer, inner = 1, int(np.prod(shape))
    for name, groups in zip(keys, levels, strict=True):
        places = places * groups.count + groups.codes
        inner //= groups.count
        columns.append(data[name].take(np.tile(np.repeat(groups.firsts, inner), outer)))
        outer *= groups.count
    return places, columns


def variables_do(names: Sequence[str]) -> str:
    """The start of a message: "variable id does", "variables firm year do"."""
    return f"variable {names[0]} does" if len(names) == 1 else f"variables {' '.join(names)} do"
