"""Storage types, and conversion between them and the doubles that expressions use."""

from typing import Any

import numpy as np

from stataish import limits
from stataish.arrays import Array, Floats, Strings
from stataish.data.missing import MISSING, MISSING_STEP
from stataish.data.strings.coded import Coded
from stataish.records import dataclass


@dataclass(frozen=True)
class NumericType:
    dtype: np.dtype[Any]
    lowest: float
    missing: float  # the code of ".", just above the highest number
    step: float  # from one missing code to the next
    format: str


NUMERIC_TYPES = {
    "byte": NumericType(np.dtype("i1"), -127, 101, 1, "%8.0g"),
    "int": NumericType(np.dtype("i2"), -32_767, 32_741, 1, "%8.0g"),
    "long": NumericType(np.dtype("i4"), -2_147_483_647, 2_147_483_621, 1, "%12.0g"),
    "float": NumericType(np.dtype("f4"), -(2.0**127 - 2.0**103), 2.0**127, 2.0**115, "%9.0g"),
    "double": NumericType(np.dtype("f8"), -MISSING, MISSING, MISSING_STEP, "%10.0g"),
}
INTEGER_TYPES = ("byte", "int", "long")


def is_string_type(storage: str) -> bool:
    return storage.startswith("str")


def is_storage_type(word: str) -> bool:
    if word.startswith("str") and word[3:].isdecimal():
        return 1 <= int(word[3:]) <= limits.STRING_WIDTH
    return word in NUMERIC_TYPES or word == "strL"


def dtype_of(storage: str) -> np.dtype[Any]:
    return np.dtype(object) if is_string_type(storage) else NUMERIC_TYPES[storage].dtype


def string_width(storage: str) -> float:
    """The bytes that a string type holds."""
    return np.inf if storage == "strL" else int(storage[3:])


def default_format(storage: str) -> str:
    if is_string_type(storage):
        return "%9s" if storage == "strL" else f"%{max(9, int(storage[3:]))}s"
    return NUMERIC_TYPES[storage].format


def to_doubles(stored: Array, storage: str) -> Floats:
    """Stored numbers as doubles, each missing code turned into its double."""
    if storage == "double":
        return stored
    kind = NUMERIC_TYPES[storage]
    doubles = stored.astype(np.float64)
    missing = stored >= kind.missing
    if missing.any():
        rows = np.flatnonzero(missing)
        doubles.put(rows, MISSING + (doubles.take(rows) - kind.missing) / kind.step * MISSING_STEP)
    return doubles


def from_doubles(doubles: Floats, storage: str) -> Array:
    """Doubles as a type stores them: integer types truncate, and what does not fit is ``.``."""
    if storage == "double":
        return doubles
    kind = NUMERIC_TYPES[storage]
    with np.errstate(over="ignore", invalid="ignore"):
        narrowed = doubles.astype(kind.dtype)
    if storage == "float":
        fits = (narrowed >= kind.lowest) & (narrowed < kind.missing)
    else:
        fits = (doubles > kind.lowest - 1) & (doubles < kind.missing)
    if not fits.all():
        rows = np.flatnonzero(~fits)
        rank = np.floor((np.fmax(doubles.take(rows), MISSING) - MISSING) / MISSING_STEP)
        narrowed.put(rows, kind.missing + np.minimum(rank, 26) * kind.step)
    return narrowed


def smallest_numeric_type(doubles: Floats) -> str:
    """The narrowest type that holds every value exactly."""
    known = doubles if doubles.max(initial=0) < MISSING else doubles[doubles < MISSING]
    low, high = known.min(initial=0), known.max(initial=0)
    if np.array_equal(known, np.trunc(known)):
        for name in INTEGER_TYPES:
            if NUMERIC_TYPES[name].lowest <= low and high < NUMERIC_TYPES[name].missing:
                return name
    in_range = max(-low, high) < NUMERIC_TYPES["float"].missing
    return "float" if in_range and np.array_equal(known, known.astype(np.float32)) else "double"


def smallest_string_type(strings: Strings) -> str:
    if isinstance(strings, Coded):
        width = strings.longest()
    else:
        width = max((len(text.encode()) for text in set(strings.tolist())), default=1)
    return "strL" if width > limits.STRING_WIDTH else f"str{max(width, 1)}"


def common_type(first: str, second: str) -> str:
    """The narrowest type that holds every value of two types, both numeric or both string."""
    if is_string_type(first):
        return max(first, second, key=string_width)
    if {first, second} == {"long", "float"}:
        return "double"
    return max(first, second, key=list(NUMERIC_TYPES).index)
