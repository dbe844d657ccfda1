"""The named datasets, Stata's frames, beside the one that commands work on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field, replace

from stataish.data.dataset import Dataset
from stataish.data.names import is_name
from stataish.errors import StataError, did_you_mean
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Shelf:
    """Immutable like a dataset, so that a failed command is undone by keeping a reference."""

    current: str = "default"
    others: Mapping[str, Dataset] = field(default_factory=dict)
    waiting: tuple[str, ...] = ()  # the frames that running frame prefixes will return to

    @property
    def names(self) -> list[str]:
        return sorted([self.current, *self.others])

    def __contains__(self, name: str) -> bool:
        return name == self.current or name in self.others

    def existing(self, name: str) -> str:
        if name not in self:
            raise StataError(111, f"frame {name} not found", hint=did_you_mean(name, self.names))
        return name

    def check_new(self, name: str) -> str:
        if name in self:
            raise StataError(110, f"frame {name} already defined")
        if not is_name(name):
            raise StataError(198, f"{name} invalid name")
        return name

    def holding(self, name: str, data: Dataset) -> Shelf:
        return replace(self, others={**self.others, name: data})

    def without(self, name: str) -> Shelf:
        if self.existing(name) == self.current or name in self.waiting:
            raise StataError(119, "may not drop current frame")
        return replace(self, others={key: own for key, own in self.others.items() if key != name})

    def renamed(self, old: str, new: str) -> Shelf:
        names = {self.existing(old): self.check_new(new)}
        return Shelf(
            names.get(self.current, self.current),
            {names.get(name, name): data for name, data in self.others.items()},
            tuple(names.get(name, name) for name in self.waiting),
        )

    def turned_to(self, name: str, data: Dataset) -> tuple[Shelf, Dataset]:
        """With another frame current, and that frame's data. ``data`` are the current frame's."""
        everything = {**self.others, self.current: data}
        taken = everything.pop(self.existing(name))
        return replace(self, current=name, others=everything), taken
