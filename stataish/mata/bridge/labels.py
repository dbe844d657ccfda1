"""Value labels."""

from collections.abc import Mapping

import numpy as np

from stataish.data.missing import MISSING
from stataish.data.names import is_name
from stataish.mata.declaring import Real, Strings, builtin, column, give
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Cell, Value


@builtin("st_vlexists")
def exists(mata: Mata, name: str) -> bool:
    """1 if there is such a value label."""
    return name in mata.ws.data.value_labels


@builtin("st_vldir")
def names(mata: Mata) -> Value:
    """The names of the value labels, as a column."""
    return column(list(mata.ws.data.value_labels), object)


@builtin("st_vldrop")
def drop(mata: Mata, name: str) -> None:
    """Drop a value label, if there is one."""
    if exists(mata, name):
        _put(mata, name, {})


@builtin("st_vlload")
def load(mata: Mata, name: str, values: Cell, texts: Cell) -> None:
    """Its values and their texts, as two columns."""
    labels = mata.ws.data.value_labels.get(name, {})
    give(values, column(sorted(labels)))
    give(texts, column([labels[own] for own in sorted(labels)], object))


@builtin("st_vlmodify")
def modify(mata: Mata, name: str, values: Real, texts: Strings) -> None:
    """Add, change or, with an empty text, remove labels."""
    if values.shape != texts.shape:
        raise MataError(3200)
    if not is_name(name) or (values == MISSING).any() or (values != np.trunc(values)).any():
        raise MataError(3300)
    given = dict(zip(values.ravel().tolist(), texts.flat, strict=True))
    merged = {**mata.ws.data.value_labels.get(name, {}), **given}
    _put(mata, name, {value: merged[value] for value in sorted(merged) if merged[value]})


@builtin("st_vlmap")
def texts_of(mata: Mata, name: str, values: Real) -> Value:
    """The texts of these values; "" where there is none."""
    labels = mata.ws.data.value_labels.get(name, {})
    return np.array([labels.get(own, "") for own in values.flat], object).reshape(values.shape)


@builtin("st_vlsearch")
def values_of(mata: Mata, name: str, texts: Strings) -> Value:
    """The values with these texts; missing where there is none."""
    labels = mata.ws.data.value_labels.get(name, {})
    values = {labels[own]: own for own in sorted(labels, reverse=True)}
    return np.array([values.get(own, MISSING) for own in texts.flat], float).reshape(texts.shape)


def _put(mata: Mata, name: str, labels: Mapping[float, str]) -> None:
    merged = {**mata.ws.data.value_labels, name: labels}
    kept = {key: own for key, own in merged.items() if own or key != name}
    mata.ws.data = mata.ws.data.edited(value_labels=kept)
