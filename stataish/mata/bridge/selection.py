"""Which observations and variables the arguments of st_data() and its kin mean."""

from typing import TypeAlias

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING, nan_to_missing
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import NotSupported, StataError
from stataish.mata.declaring import as_real, as_strings, as_vector
from stataish.mata.errors import MataError
from stataish.mata.values import Value, element_type, has_missing

Rows: TypeAlias = "slice | Integers"
Source: TypeAlias = "str | Floats"  # a variable's name, or a term's values in every observation


def select(data: Dataset, i: Value, j: Value, marker: Value = "") -> tuple[Rows, list[Source]]:
    data.check_whole("Mata")
    rows = observations(data, i)
    if type(marker) not in (float, str):
        raise MataError(3204)
    marker = marker.strip() if type(marker) is str else marker
    if marker not in ("", 0.0, MISSING):
        marks = data.variables[variable(data, marker)].read(rows)
        rows = numbered(rows, data.size)[marks != ("" if marks.dtype == object else 0)]
    sources = _sources(data, j, rows)
    if marker == 0.0 and sources:
        gaps = [
            data.variables[own].is_missing()[rows] if isinstance(own, str) else own[rows] >= MISSING
            for own in sources
        ]
        rows = numbered(rows, data.size)[~np.any(gaps, axis=0)]
    return rows, sources


def places_of(given: Value, size: int) -> Rows:
    """All for missing; else one number, a column of them, or rows that give ranges."""
    if type(given) is float:
        if given >= MISSING:
            return slice(0, size)
        if not 1 <= given < size + 1:
            raise MataError(3300)
        return slice(int(given) - 1, int(given))
    given = as_real(given)
    if given.shape[1] == 2:
        first = np.where(given[:, 0] < MISSING, given[:, 0], 1)
        last = np.where(given[:, 1] < MISSING, given[:, 1], size)
        if not ((first >= 1) & (first <= last + 1) & (last <= size)).all():
            raise MataError(3300)
        ranges = [np.arange(int(a) - 1, int(b)) for a, b in zip(first, last, strict=True)]
        return np.concatenate([np.arange(0), *ranges])
    if given.size and (given.shape[1] != 1 or given.min() < 1 or given.max() >= size + 1):
        raise MataError(3300)
    return np.asarray(given.ravel().astype(np.intp) - 1)


def observations(data: Dataset, given: Value) -> Rows:
    return places_of(given, data.size)


def numbered(rows: Rows, size: int) -> Integers:
    return np.arange(*rows.indices(size)) if isinstance(rows, slice) else rows


def variables(data: Dataset, given: Value) -> list[str]:
    """From numbers, or from names and varlists."""
    if element_type(given) == "string":
        typed = " ".join(as_vector(as_strings(given)))
        if all(name in data for name in typed.split()):
            return typed.split()
        try:
            return variable_names(data, typed)
        except StataError as error:
            raise MataError(3500, hint=error.message) from None
    numbers, names = as_vector(as_real(given)), data.names
    if numbers.size == 1 and has_missing(numbers):
        return names
    if numbers.size and (numbers.min() < 1 or numbers.max() >= len(names) + 1):
        raise MataError(3300)
    return [names[int(number) - 1] for number in numbers]


def variable(data: Dataset, given: Value) -> str:
    if len(names := variables(data, given)) != 1:
        raise MataError(3500 if type(given) is str else 3300)
    return names[0]


def read(data: Dataset, source: Source, rows: Rows, as_text: bool) -> Array | Value:
    """The wrong kind of variable reads as missing."""
    if not isinstance(source, str):
        return "" if as_text else source[rows]
    found = data.variables[source]
    return found.read(rows) if found.is_string == as_text else "" if as_text else MISSING


def _sources(data: Dataset, given: Value, rows: Rows) -> list[Source]:
    typed = " ".join(as_strings(given).flat) if element_type(given) == "string" else ""
    if "." not in typed and "#" not in typed:
        return [*variables(data, given)]
    mask = data.filled(False)
    mask[rows] = True
    everywhere = Sample(data, data.filled(True))
    try:
        terms = resolve_terms(data, typed)
        factors = [own.source for term in terms for own in term.factors if own.categorical]
        columns = expand_terms(Sample(data, mask).complete(factors), terms)
    except NotSupported:
        raise
    except StataError as error:
        raise MataError(3598, hint=error.message) from None
    return [
        own.name
        if own.name in data
        else nan_to_missing(own.values(everywhere.values) * (not own.note) + 0.0)
        for own in columns
    ]
