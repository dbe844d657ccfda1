"""What stands beside a row of a collection's table, or above a column."""

from typing import TypeAlias

from stataish.commands.publishing.tables.collecting.collection import Collection, parts_of
from stataish.commands.publishing.tables.collecting.tags import HIDDEN, NAMED, variables_of
from stataish.design.columns import Part
from stataish.records import dataclass

Key: TypeAlias = tuple[tuple[str, str], ...]  # dimensions with their levels, from the outside in


@dataclass(frozen=True)
class Header:
    """Neighbours share a header if it has the same key, whatever is hidden above it."""

    key: Key
    text: str
    is_title: bool = False


def headers(collection: Collection, key: Key) -> list[Header]:
    found, binder = [], collection.styles.binder
    for depth, (dimension, level) in enumerate(key):
        mode = _level_mode(collection, dimension, level)
        if level in (HIDDEN, ""):
            continue
        title, text, term = _title(collection, dimension), _text(collection, dimension, level), ""
        if dimension in NAMED and level not in collection.labels.get(dimension, {}):
            inner, text = _term(collection, level, mode)
            title, term = (inner, "#".join(variables_of(level))) if inner else (title, "")
        if title and binder is not None and mode != "hide":
            title, text = "", title + binder + text
        found += [Header((*key[:depth], (dimension, term)), title, True)] * bool(title)
        found += [Header(key[: depth + 1], text)] * (mode != "hide")
    return found


def _level_mode(collection: Collection, dimension: str, level: str) -> str:
    modes = collection.styles.levels
    return modes.get((dimension, level)) or modes.get((dimension, "")) or modes["", ""]


def _title(collection: Collection, dimension: str) -> str:
    modes = collection.styles.titles
    mode = modes.get(dimension) or modes[""]
    return {"hide": "", "name": dimension}.get(mode, collection.titles.get(dimension, dimension))


def _text(collection: Collection, dimension: str, level: str) -> str:
    is_labelled = _level_mode(collection, dimension, level) == "label"
    return collection.labels.get(dimension, {}).get(level, level) if is_labelled else level


def _term(collection: Collection, level: str, mode: str) -> tuple[str, str]:
    """The title and the text of a variable, a factor's level or an interaction."""
    styles, parts = collection.styles, parts_of(level)
    if not parts:
        return "", "Intercept" if level == "_cons" and mode == "label" else level
    factors = [part for part in parts if part.level is not None]

    def name(part: Part) -> str:
        is_named = mode != "label" or styles.titles.get(part.variable) == "name"
        label = part.variable if is_named else collection.titles.get(part.variable, part.variable)
        return f"{part.time}.{label}" if part.time else label

    def value(part: Part) -> str:
        own = styles.levels.get((part.variable, ""), styles.factor_levels)
        labels = collection.labels.get(part.variable, {}) if own == "label" else {}
        return labels.get(str(part.level), "")

    if any(styles.titles.get(own.variable, styles.factor_titles) != "hide" for own in factors):
        values = (value(part) or str(part.level) for part in factors)
        return styles.delimiter.join(map(name, parts)), styles.delimiter.join(values)
    return "", styles.delimiter.join(
        name(part) if part.level is None else value(part) or f"{name(part)}={part.level}"
        for part in parts
    )
