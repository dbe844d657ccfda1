"""The data in memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import field
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from stataish import limits
from stataish.arrays import Integers, Mask
from stataish.cluster.spread import Partitions, Piece, each, kept, partitions_of, rowwise
from stataish.data.distributed.order import Order
from stataish.data.groups import sort_order
from stataish.data.names import Abbreviator, check_name
from stataish.data.picking import LONG
from stataish.data.storage import dtype_of
from stataish.data.variable import Variable
from stataish.errors import StataError, did_you_mean, needs_memory
from stataish.records import dataclass, replace
from stataish.threads import keep_freed_memory, on_threads

# Where tsset and xtset keep the names of the time and the panel variable.
TIME_AND_PANEL_KEYS = ("_TStvar", "_TSpanel", "tis", "iis")
_MOST_UNKNOWN = 1000


@dataclass(frozen=True, eq=False)
class Dataset:
    """An immutable table. An edit returns a new dataset that shares the untouched columns.

    That is why undoing a failed command costs nothing.
    """

    variables: Mapping[str, Variable] = field(default_factory=dict)
    size: int = 0
    label: str = ""
    value_labels: Mapping[str, Mapping[float, str]] = field(default_factory=dict)
    characteristics: Mapping[str, str] = field(default_factory=dict)
    sorted_by: tuple[str, ...] = ()
    source: str = ""
    timestamp: str = ""
    changed: bool = False
    # Hidden columns that follow the rows: the samples of estimation results.
    marks: Mapping[object, Mask] = field(default_factory=dict)
    abbreviations: bool = True
    default_bases: bool = True  # whether a factor that is given no base level gets one
    threads: int = 1  # among which long columns are shared
    # If the rows are on a cluster's workers, every column is a Spread and not an array.
    partitions: Partitions | None = None
    # Sorting does not move such rows. It leaves here the order that they count as being in.
    order: Order | None = None
    # For one partition of such data: the rows before it, and those of all partitions.
    part_of: tuple[int, int] | None = None
    # For a replicate: the data that it was drawn from, and its rows there, whose lags it keeps.
    drawn_from: tuple[Dataset, Integers] | None = None

    def __post_init__(self) -> None:
        if self.partitions and not all(map(partitions_of, [*self, *self.marks.values()])):
            raise needs_memory()
        if self.size >= LONG:
            keep_freed_memory()

    def on(self, piece: Piece) -> Dataset:
        """A column is read or computed only if it is asked for."""
        assert self.partitions
        sizes = self.partitions.sizes
        return replace(
            self,
            variables=_OnDemand(self.variables, piece),
            marks=_OnDemand(self.marks, piece),
            size=sizes[piece.number],
            partitions=None,
            part_of=(sum(sizes[: piece.number]), self.size),
            order=self.order and self.order.for_piece(piece),
            sorted_by=() if self.order else self.sorted_by,
        )

    def outline(self) -> Dataset:
        """In memory, and without rows."""
        variables = {own.name: own.with_values(np.zeros(0, dtype_of(own.storage))) for own in self}
        return replace(self, variables=variables, size=0, marks={}, partitions=None, order=None)

    def places(self) -> Integers:
        """Each row's place in the whole dataset, from 0."""
        if self.order:
            if (places := self.order.numbered()) is None:
                raise needs_memory("numbering the rows here, after merge or a sort,")
            return places
        if self.partitions:
            return rowwise(Dataset.places, self)
        before = self.part_of[0] if self.part_of else 0
        return np.arange(before, before + self.size)

    @property
    def whole_size(self) -> int:
        return self.part_of[1] if self.part_of else self.size

    def check_whole(self, what: str = "this command") -> None:
        """For whatever relates one row to others."""
        if self.partitions or self.part_of:
            raise needs_memory(what)

    def filled(self, value: bool) -> Mask:
        if not self.partitions:
            return np.full(self.size, value)
        sizes = self.partitions.sizes
        return self.partitions.of(lambda piece: np.full(sizes[piece.number], value))

    @staticmethod
    def of(variables: Iterable[Variable], **fields: Any) -> Dataset:
        by_name = {variable.name: variable for variable in variables}
        size = len(next(iter(by_name.values())).values) if by_name else 0
        return Dataset(by_name, **{"size": size, **fields})

    @property
    def names(self) -> list[str]:
        return list(self.variables)

    def __contains__(self, name: str) -> bool:
        return name in self.variables

    def __iter__(self) -> Iterator[Variable]:
        return iter(self.variables.values())

    def __getitem__(self, name: str) -> Variable:
        """The variable with this name or unique abbreviation."""
        variable = self.find(name)
        if variable is not None:
            return variable
        if not self.variables:
            raise StataError(111, "no variables defined")
        raise StataError(111, f"variable {name} not found", hint=did_you_mean(name, self.variables))

    def find(self, name: str) -> Variable | None:
        if name in self.variables or not (self.abbreviations and name):
            return self.variables.get(name)
        if name in self.unknown_names:
            return None
        matches = [full for full in self.variables if full.startswith(name)]
        if not matches and len(self.unknown_names) < _MOST_UNKNOWN:
            self.unknown_names.add(name)
        if len(matches) > 1:
            raise StataError(
                111, f"{name} ambiguous abbreviation", hint=f"it fits {', '.join(matches[:6])}"
            )
        return self.variables[matches[0]] if matches else None

    @cached_property
    def unknown_names(self) -> set[str]:
        """Those that were sought and abbreviate no variable, as a scalar's name is in a loop."""
        return set()

    def matching(self, pattern: str) -> list[str]:
        """The names that a name, an abbreviation, a wildcard pattern or ``_all`` stands for."""
        if pattern in ("_all", "*"):
            return self.names
        if not any(wildcard in pattern for wildcard in "*?~"):
            return [self[pattern].name]
        matches = [name for name in self.variables if fnmatchcase(name, pattern.replace("~", "*"))]
        if not matches:
            raise StataError(111, f"variable {pattern} not found")
        if "~" in pattern and len(matches) > 1:
            raise StataError(111, f"{pattern} ambiguous abbreviation")
        return matches

    def between(self, first: str, last: str) -> list[str]:
        names = self.names
        start, stop = names.index(self[first].name), names.index(self[last].name)
        if start > stop:
            raise StataError(111, f"{first}-{last}: variables out of order")
        return names[start : stop + 1]

    @cached_property
    def shortened(self) -> Abbreviator:
        """``shortened(name, width)`` is a name for a table, which fits no other variable."""
        return Abbreviator(self.variables)

    def labels_of(self, variable: Variable) -> Mapping[float, str]:
        return self.value_labels.get(variable.value_label, {})

    def check_new(self, name: str) -> str:
        if name in self.variables:
            raise StataError(110, f"variable {name} already defined")
        return check_name(name)

    def edited(self, **fields: Any) -> Dataset:
        """A copy with these fields replaced, which counts as an unsaved change."""
        return replace(self, changed=True, **fields)

    def _copied_variables(self) -> dict[str, Variable]:
        """Once a key has been removed, only ``copy`` still clones a dict without hashing anew."""
        own = self.variables
        return own.copy() if isinstance(own, dict) else dict(own)

    def add(self, *variables: Variable) -> Dataset:
        """With new variables at the end."""
        added = self._copied_variables()
        for variable in variables:
            if variable.name in added:
                raise StataError(110, f"variable {variable.name} already defined")
            added[check_name(variable.name)] = variable
        if len(added) > limits.VARIABLES:
            raise StataError(900, f"no room to add more than {limits.VARIABLES:,} variables")
        return self.edited(variables=added)

    def put(self, *variables: Variable) -> Dataset:
        """With these variables in place of their namesakes. New values end the sort order."""
        new = {variable.name: variable for variable in variables}

        def untouched(name: str) -> bool:
            return name not in new or new[name].values is self.variables[name].values

        sorted_by = tuple(takewhile(untouched, self.sorted_by))
        (updated := self._copied_variables()).update(new)
        return self.edited(variables=updated, sorted_by=sorted_by)

    def select(self, names: Iterable[str]) -> Dataset:
        """With only these variables, in this order. Without variables there are no rows."""
        return self._with_only({name: self.variables[name] for name in names})

    def _with_only(self, chosen: dict[str, Variable]) -> Dataset:
        sorted_by = tuple(takewhile(chosen.__contains__, self.sorted_by))
        selected = self.edited(variables=chosen, sorted_by=sorted_by)
        return (
            selected
            if chosen
            else replace(selected, size=0, marks={}, changed=False, partitions=None, order=None)
        )

    def drop(self, names: Iterable[str]) -> Dataset:
        left = self._copied_variables()
        for name in names:
            left.pop(name, None)
        return self._with_only(left)

    def filter(self, keep: Mask) -> Dataset:
        """With only the marked rows; the sort order stands."""
        if not self.partitions:
            return self.take(np.flatnonzero(keep), self.sorted_by)
        sizes = tuple(map(int, each(np.count_nonzero, keep := kept(keep))))
        return self.edited(
            variables={variable.name: variable.take(keep) for variable in self},
            size=sum(sizes),
            marks={key: mark[keep] for key, mark in self.marks.items()},
            partitions=replace(self.partitions, sizes=sizes),
            order=self.order and self.order.following(lambda key: key[keep]),
        )

    def take(self, rows: Integers, sorted_by: Iterable[str] = ()) -> Dataset:
        """With these rows in this order."""
        drawn = self.drawn_from if len(rows) == self.size else None
        threads = self.threads if len(rows) >= LONG else 1
        taken = on_threads(lambda variable: variable.take(rows), self, threads)
        return self.edited(
            drawn_from=drawn and (drawn[0], drawn[1][rows]),
            variables={variable.name: variable for variable in taken},
            size=len(rows),
            sorted_by=tuple(sorted_by),
            marks={key: mark[rows] for key, mark in self.marks.items()},
        )

    def is_sorted_by(self, names: Sequence[str]) -> bool:
        return self.sorted_by[: len(names)] == tuple(names)

    def sort(self, names: Sequence[str]) -> Dataset:
        """Ties keep their order. As in Stata, a new order is no unsaved change."""
        names = list(dict.fromkeys(names))
        if self.is_sorted_by(names):
            return self
        if self.partitions:
            keys = [self.variables[name].values for name in names]
            return replace(self, sorted_by=tuple(names), order=Order.of(keys, self.order))
        order = sort_order([self.variables[name].values for name in names])
        in_order = (order[1:] > order[:-1]).all()
        ordered = self if in_order else self.take(order)
        return replace(ordered, sorted_by=tuple(names), changed=self.changed)

    def renamed(self, new_names: Mapping[str, str]) -> Dataset:
        """All at once, so that names may swap. The sort order and tsset follow."""
        names = list(map(new_names.get, self.variables, self.variables))
        variables = dict(zip(names, self.variables.values(), strict=True))
        for old in (old for old in new_names if old in self.variables):
            new = check_name(new_names[old])
            if len(variables) < len(names) and names.count(new) > 1:
                raise StataError(110, f"variable {new} already defined")
            variables[new] = replace(self.variables[old], name=new)
        return self.edited(
            variables=variables,
            sorted_by=tuple(new_names.get(name, name) for name in self.sorted_by),
            characteristics={
                key: new_names.get(text, text) if key in TIME_AND_PANEL_KEYS else text
                for key, text in self.characteristics.items()
            },
        )

    def padded(self, size: int) -> Dataset:
        """Lengthened with rows of missing values."""
        if size > limits.OBSERVATIONS:
            raise StataError(901, f"no room for more than {limits.OBSERVATIONS:,} observations")
        return self.edited(
            variables={variable.name: variable.padded(size) for variable in self},
            size=size,
            sorted_by=(),
            drawn_from=None,
            marks={key: np.pad(mark, (0, size - self.size)) for key, mark in self.marks.items()},
        )


class _OnDemand(Mapping[Any, Any]):
    def __init__(self, spread: Mapping[Any, Any], piece: Piece) -> None:
        self._spread, self._piece = spread, piece

    def __getitem__(self, key: Any) -> Any:
        return self._piece.local(self._spread[key])

    def __contains__(self, key: object) -> bool:
        return key in self._spread

    def __iter__(self) -> Iterator[Any]:
        return iter(self._spread)

    def __len__(self) -> int:
        return len(self._spread)
