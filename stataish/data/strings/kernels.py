"""String functions over many texts at once. The functions of the same names are the reference.

Each takes the texts and the function's other arguments, and gives texts or numbers.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from stataish.arrays import Array, Floats
from stataish.data.missing import MISSING
from stataish.data.strings.buffers import as_numpy, from_numpy, matching, taken
from stataish.data.strings.texts import Texts

_PLAIN_NUMBER = r"^[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$"


def substr(texts: Texts, start: float | Floats, length: float | Floats) -> Texts:
    offsets, data, sizes = texts.offsets, texts.data, texts.lengths
    place = np.clip(start, -(2.0**40), 2.0**40).astype(np.int64)
    first = np.where(np.less(start, 0), sizes + place, place - 1)
    is_inside = (first >= 0) & (first < sizes)
    starts = offsets[:-1] + first * is_inside
    wanted = np.clip(length, 0, 2.0**40).astype(np.int64) * is_inside
    stops = np.minimum(starts + wanted, offsets[1:])
    for ends in () if texts.is_ascii else (starts, stops):
        for _ in range(3):  # a character goes whole with its first byte
            ends += (data.take(ends, mode="clip") & 0xC0 == 0x80) & (ends < len(data))
    return Texts.from_spans(data, starts, stops)


def strpos(texts: Texts, wanted: str) -> Array:
    places = as_numpy(compute.find_substring(texts.array, wanted), np.int64)
    return np.where(texts.lengths > 0, places + 1, 0)


def subinstr(texts: Texts, old: str, new: str, count: float) -> Texts:
    if not old or count < 1:
        return texts
    most = int(min(count, 2**40))
    return Texts(compute.replace_substring(texts.array, old, new, max_replacements=most))


def _arrow(name: str, *options: str) -> Callable[[Texts], Texts]:
    return lambda texts: Texts(getattr(compute, name)(texts.array, *options))


KERNELS: dict[str, Callable[..., Texts | Array]] = {
    "strlen": lambda texts: texts.lengths,
    "substr": substr,
    "strpos": strpos,
    "subinstr": subinstr,
    "strlower": _arrow("ascii_lower"),
    "strupper": _arrow("ascii_upper"),
    "strtrim": _arrow("ascii_trim", " "),
    "strltrim": _arrow("ascii_ltrim", " "),
    "strrtrim": _arrow("ascii_rtrim", " "),
}


def all_numbers(cells: Any) -> Floats | None:
    """Their values, if every cell is a plain number within Stata's range."""
    with suppress(pa.ArrowInvalid):
        for part in (cells.slice(0, 200), cells):  # a failure costs as much for every further cell
            found = as_numpy(part.cast(pa.float64()), np.float64)
        if found.min(initial=0) > -MISSING and found.max(initial=0) < MISSING:
            return found
    return None


def plain_numbers(cells: Any) -> tuple[Array | slice, Floats]:
    """Which of these cells are plain numbers, and their values."""
    if (found := all_numbers(cells)) is not None:
        return slice(None), found
    rows = matching(cells, _PLAIN_NUMBER)
    return rows, as_numpy(taken(cells, rows).cast(pa.float64()), np.float64)


def numbers(texts: Texts, number_in: Callable[[str], float]) -> Floats:
    """Plain numbers in bulk, and ``number_in`` for each distinct text that is none."""
    if (every := all_numbers(texts.array)) is not None:
        return every
    last = np.append(np.uint8(0), texts.data)[texts.offsets[1:]]
    rows = np.flatnonzero((last - np.uint8(ord("0")) < 10) & (texts.lengths > 0))
    chosen, plain = plain_numbers((texts if len(rows) == len(texts) else texts.taken(rows)).array)
    found = np.full(len(texts), np.nan)
    found[rows[chosen] if len(plain) < len(texts) else slice(None)] = plain
    if len(rows := np.flatnonzero(~(abs(found) < MISSING))):
        places, distinct = texts.taken(rows).distinct
        found[rows] = np.array(list(map(number_in, distinct.objects)))[places]
    return found


def digits(whole: Floats) -> Texts:
    return Texts(from_numpy(whole.astype(np.int64)).cast(pa.large_string()))
