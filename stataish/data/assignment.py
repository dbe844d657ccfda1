"""Putting new values into a variable: what its type makes of them, and when the type widens."""

import numpy as np

from stataish.arrays import Array, Floats, Strings
from stataish.data import storage as types
from stataish.data.missing import MISSING
from stataish.data.picking import rows_of
from stataish.data.strings.coded import Coded


def clipped(strings: Strings, storage: str) -> Strings:
    """Cut to the bytes that the type holds, never within a character."""
    width = types.string_width(storage)
    if types.string_width(types.smallest_string_type(strings)) <= width:
        return strings
    cut = [text.encode()[: int(width)].decode(errors="ignore") for text in strings.tolist()]
    return np.array(cut, dtype=object)


def as_stored(values: Array, storage: str) -> Array:
    """The values as they read back from a variable of this type."""
    if types.is_string_type(storage):
        return clipped(values, storage)
    return types.to_doubles(types.from_doubles(values, storage), storage)


def promoted_type(storage: str, values: Array) -> str:
    """The type that a variable has once ``replace`` has stored these values, in their order."""
    if types.is_string_type(storage):
        return types.common_type(storage, types.smallest_string_type(values))
    if storage == "double":
        return storage
    known = values[values < MISSING]
    if storage in types.INTEGER_TYPES:
        fractions = known != np.trunc(known)
        whole = known[: fractions.argmax()] if fractions.any() else known
        needed = types.smallest_numeric_type(whole)
        storage = types.common_type(storage, needed) if needed in types.INTEGER_TYPES else "double"
        if not fractions.any():
            return storage
        storage = types.common_type(storage, "float")
    return storage if _within_float_range(known) else "double"


def telling_values(values: Array) -> Array:
    """A few that promote every type as all of these would, in this order."""
    if isinstance(values, Coded):
        return np.array([" " * values.longest()], dtype=object)
    if values.dtype == object:
        longest = sorted(set(values.tolist()), key=lambda text: len(text.encode()))[-1:]
        return np.array(longest, dtype=object)
    known = values if values.max(initial=0) < MISSING else rows_of(values, values < MISSING)
    fractions = known != np.trunc(known)
    first = int(fractions.argmax()) if fractions.any() else len(known)
    whole, rest = known[:first], known[first:]
    ends = [whole.min(initial=0), whole.max(initial=0)]
    return np.array([*ends, *rest[:1], rest.min(initial=0), rest.max(initial=0)])


def _within_float_range(known: Floats) -> bool:
    return bool(np.abs(known).max(initial=0) <= -types.NUMERIC_TYPES["float"].lowest)
