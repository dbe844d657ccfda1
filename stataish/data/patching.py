"""A long read-only array with a few cells changed, in time that does not grow with its length.

An array's predecessor differs from it by one patch. Once nothing refers to that predecessor, not
even a view or a copy kept for undoing, its memory takes the next version.
"""

import weakref
from dataclasses import dataclass

import numpy as np

from stataish.arrays import Array, Integers

SHORTEST, _MOST_CELLS, _MOST_SPARES = 20_000, 1000, 16


@dataclass
class _Version:
    memory: bytearray
    array: weakref.ref[Array]  # every view of the array keeps it alive
    before: "_Version | None"
    places: Integers  # where it differs from that


_versions: dict[int, _Version] = {}  # by the id of their arrays, the latest last


def patched(array: Array, places: Integers, values: Array) -> Array:
    """``places`` count the cells row by row."""
    if array.size < SHORTEST or len(places) > _MOST_CELLS or array.dtype == object:
        changed = array.copy()
        changed.reshape(-1)[places] = values
        changed.flags.writeable = False
        return changed
    last = _versions.pop(id(array), None)
    spare = last.before if last and last.array() is array else None
    if last and spare and spare.array() is None:
        memory, stale = spare.memory, last.places
    else:
        memory, stale = bytearray(array.data), places[:0]
    changed = np.ndarray(array.shape, array.dtype, memory)
    changed.flat[stale] = array.flat[stale]
    changed.flat[places] = values
    changed.flags.writeable = False
    if last:
        last.before = None
    key = id(changed)
    own = weakref.ref(changed, lambda _: _versions.pop(key, None))
    _versions[key] = _Version(memory, own, last, places.copy())
    for oldest in list(_versions)[:-_MOST_SPARES]:
        _versions.pop(oldest, None)
    return changed
