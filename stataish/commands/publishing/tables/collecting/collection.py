"""Results tagged by dimension, with their labels, styles and layout."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import field, replace

from stataish.commands.publishing.tables.collecting.styles import Styles
from stataish.commands.publishing.tables.collecting.tags import (
    HIDDEN,
    NAMED,
    TOTAL,
    Dimension,
    Tags,
    Term,
    means,
    variables_of,
)
from stataish.data.dataset import Dataset
from stataish.design.columns import Column, Part
from stataish.errors import StataError, did_you_mean
from stataish.modelling.reports.alignment import REGRESSOR
from stataish.modelling.reports.rows import DERIVED, FREE
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.results import Estimates


@dataclass(frozen=True)
class Item:
    tags: Tags
    value: float | str | tuple[float, float]
    remark: str = ""  # of a coefficient that was not estimated, such as "(base)"


@dataclass
class Collection:
    name: str = "default"
    items: list[Item] = field(default_factory=list)
    commands: int = 0  # the last level of cmdset
    models: dict[str, Estimates] = field(default_factory=dict)  # by the name that warnings use
    labels: dict[str, dict[str, str]] = field(default_factory=dict)  # by dimension and level
    titles: dict[str, str] = field(default_factory=dict)  # the labels of dimensions
    styles: Styles = field(default_factory=Styles)

    def copy(self) -> Collection:
        labels, titles, styles = deepcopy((self.labels, self.titles, self.styles))
        return Collection(
            self.name, [*self.items], self.commands, {**self.models}, labels, titles, styles
        )

    def label(self, dimension: str, labels: Tags) -> None:
        """Levels that have a label keep it."""
        self.labels[dimension] = {**labels, **self.labels.get(dimension, {})}

    def add(self, data: Dataset, items: Iterable[Item]) -> None:
        """The labels are taken now, since other data may be in memory when the table is made."""
        factors: dict[tuple[str, str], Tags] = {}
        for item in items:
            more: dict[str, str] = {}
            for tag in (tag for tag in item.tags.items() if tag[0] in NAMED):
                if tag not in factors:
                    factors[tag] = self._learn(data, *tag)
                more |= factors[tag]
            self.items.append(replace(item, tags={**more, **item.tags}) if more else item)

    def dimensions(self) -> list[str]:
        return sorted({name for item in self.items for name in item.tags})

    def check(self, dimension: str) -> str:
        if dimension not in (known := self.dimensions()):
            message = f"dimension {dimension} not found in collection {self.name}"
            raise StataError(111, message, hint=did_you_mean(dimension, known))
        return dimension

    def levels(self, dimension: Dimension, items: Sequence[Item] | None = None) -> list[str]:
        """Those that a layout shows, in their order."""
        name = dimension.name
        found = (item.tags[name] for item in items or self.items if name in item.tags)
        known = self._sorted(name, list(dict.fromkeys(found)))
        typed = dimension.levels or self.styles.automatic.get(name)
        if not typed:
            return known
        if name not in NAMED:
            return list(filter(set(known).__contains__, dict.fromkeys(typed)))
        return list(dict.fromkeys(own for t in typed for own in known if means(name, t, own)))

    def _sorted(self, dimension: str, levels: list[str]) -> list[str]:
        if all(own.isdecimal() for own in levels if own != TOTAL):
            return sorted(levels, key=lambda own: (own == TOTAL, len(own), own))
        if dimension not in NAMED:
            return sorted(levels, key=lambda own: own == TOTAL)
        ranks: dict[tuple[str, ...], int] = {}
        constant = -1 if self.styles.constant_first else 1
        return sorted(
            levels,
            key=lambda own: (
                2 if own in (HIDDEN, FREE, DERIVED) else constant * (own == "_cons"),
                ranks.setdefault(variables_of(own), len(ranks)),
            ),
        )

    def _learn(self, data: Dataset, dimension: str, level: str) -> Tags:
        """Gives the tags of the factors in a coefficient's name."""
        parts = parts_of(level)
        for part in (part for part in parts if part.variable in data.variables):
            variable = data[part.variable]
            if variable.label:
                self.titles.setdefault(variable.name, variable.label)
            if part.level is not None and (label := data.labels_of(variable).get(part.level)):
                self.label(variable.name, {str(part.level): label})
        return {part.variable: str(part.level) for part in parts if part.level is not None}


def parts_of(level: str) -> Sequence[Part]:
    """None for a name that is not made of variables."""
    return Column.named(level).parts if REGRESSOR.fullmatch(level) else ()


@dataclass
class Collections:
    named: dict[str, Collection] = field(default_factory=lambda: {"default": Collection()})
    current: str = "default"

    def clear_all(self) -> None:
        vars(self).update(vars(Collections()))

    def __getitem__(self, name: str | None) -> Collection:
        """No name means the current one."""
        if (name := name or self.current) not in self.named:
            hint = did_you_mean(name, self.named)
            raise StataError(111, f"collection {name} not found", hint=hint)
        return self.named[name]

    def check_new(self, name: str, may_replace: bool) -> None:
        if name in self.named and not may_replace:
            hint = "add the option replace"
            raise StataError(110, f"collection {name} already exists", hint=hint)

    def set(self, collection: Collection) -> None:
        self.named[collection.name], self.current = collection, collection.name


def collection_named(ws: Workspace, name: str | None = None) -> Collection:
    return ws.state(Collections)[name]


def crossed(names: Iterable[str]) -> list[Term]:
    """The one term ``a#b#c``, or none for no names."""
    term = [Dimension(name) for name in names]
    return [term] * bool(term)
