"""Many rows at once through pyarrow, with the bytes that the plain writer would give."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from pyarrow import compute

from stataish.data.strings.buffers import (
    as_arrow,
    as_numpy,
    from_bytes,
    from_numpy,
    taken,
)
from stataish.data.strings.coded import Coded
from stataish.data.variable import Variable

Plain: TypeAlias = Callable[[Variable], list[str]]
_VOID = b"\xff"  # no UTF-8 text has this byte, so it can mark what is to go
# Within these, pyarrow and numpy both write the shortest digits without an exponent.
_SMALLEST, _LARGEST = 1e-3, 1e6


def joined(columns: Sequence[Any], delimiter: str) -> bytes:
    between, nothing, end = _binary([delimiter, "", "\n"])
    last = compute.binary_join_element_wise(columns[-1], end, nothing)
    rows = compute.binary_join_element_wise(*columns[:-1], last, between)
    _, offsets, data = rows.buffers()
    size = int(np.frombuffer(offsets, np.int64)[len(rows)])
    whole: bytes = data[:size].to_pybytes()
    return whole.replace(_VOID, b"")


def strings(variable: Variable, plain: Plain, delimiter: str, always_quoted: bool) -> Any:
    marks = (delimiter, '"', "\r", "\n")
    if isinstance(variable.values, Coded) and not always_quoted:
        texts = variable.values.by_row()
        raw = texts.data.tobytes()
        if not any(mark.encode() in raw for mark in marks):
            return texts.array.view(pa.large_binary())
    cells = variable.values.tolist()
    text = "\0".join(cells)
    if text.count("\0") >= len(cells):
        return _binary(plain(variable))
    if always_quoted or any(mark in text for mark in marks):
        text = "\0".join(plain(variable))
    data = np.frombuffer(bytearray(f"{text}\0".encode()), np.uint8)
    data[ends := np.flatnonzero(data == 0)] = ord(_VOID)
    return from_bytes(data, np.append(0, ends + 1))


def by_distinct_value(variable: Variable, plain: Plain) -> Any:
    coded = from_numpy(variable.values).dictionary_encode()
    distinct = as_numpy(coded.dictionary, variable.values.dtype.type)
    return _binary(plain(replace(variable, values=distinct))).take(coded.indices)


def numbers(variable: Variable, plain: Plain) -> Any:
    """For numbers without labels or a format."""
    values, is_known = variable.values, ~variable.is_missing()
    sizes = abs(values)
    is_whole = is_known & (sizes < 2.0**53) & (values == np.trunc(values))
    is_fraction = is_known & ~is_whole & (sizes > _SMALLEST) & (sizes < _LARGEST)
    kinds = [np.flatnonzero(own) for own in (is_whole, is_fraction, ~(is_whole | is_fraction))]
    parts = [
        from_numpy(values[kinds[0]].astype(np.int64))
        .cast(pa.large_string())
        .cast(pa.large_binary()),
        _fractions(values[kinds[1]]),
        by_distinct_value(variable.take(kinds[2]), plain),
    ]
    if whole := [own for own in parts if len(own) == len(values)]:
        return whole[0]
    places = np.empty(len(values), np.int64)
    places[np.concatenate(kinds)] = np.arange(len(values))
    return taken(pa.concat_arrays(parts), places)


def _fractions(values: Any) -> Any:
    if not len(values):
        return _binary([])
    _, ends, text = from_numpy(values).cast(pa.large_string()).buffers()
    offsets, data = (
        np.frombuffer(ends, np.int64)[: len(values) + 1],
        np.frombuffer(text, np.uint8).copy(),
    )
    data[(offsets[:-1] + (values < 0))[abs(values) < 1]] = ord(_VOID)
    return from_bytes(data, offsets)


def _binary(cells: list[str]) -> Any:
    return as_arrow(cells).cast(pa.large_binary())
