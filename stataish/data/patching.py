"""Small changes to large immutable things, in time that does not grow with their size."""

import weakref
from collections.abc import Iterator, Mapping
from itertools import islice

import numpy as np

from stataish.arrays import Array, Integers
from stataish.records import dataclass

SHORTEST, _MOST_CELLS, _MOST_SPARES = 20_000, 1000, 16


@dataclass
class _Version:
    memory: bytearray
    array: weakref.ref[Array]  # every view of the array keeps it alive
    before: "_Version | None"
    places: Integers  # where it differs from that


_versions: dict[int, _Version] = {}  # by the id of their arrays, the latest last


def patched(array: Array, places: Integers, values: Array) -> Array:
    """A read-only copy with these cells, counted row by row, changed.

    An array's predecessor differs from it by one patch. Once nothing refers to that predecessor,
    not even a view or a dataset kept for undoing, its memory takes the next version.
    """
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


class GrowingLabels(Mapping[float, str]):
    """Value labels that take one more without being copied, in the order of their values.

    The versions share one record of additions, and each sees only so many of them.
    """

    def __init__(self, record: dict[float, tuple[int, str]]) -> None:
        self._record, self._size = record, len(record)

    @staticmethod
    def of(old: Mapping[float, str], new: Mapping[float, str]) -> "GrowingLabels":
        """No value may be in both."""
        if isinstance(old, GrowingLabels) and len(old._record) == len(old):
            record = old._record
        else:
            record = {code: (place, text) for place, (code, text) in enumerate(old.items())}
        for code, text in new.items():
            record[code] = len(record), text
        return GrowingLabels(record)

    def __getitem__(self, code: float) -> str:
        place, text = self._record[code]
        if place >= self._size:
            raise KeyError(code)
        return text

    def __contains__(self, code: object) -> bool:
        return code in self._record and self._record[code][0] < self._size

    def __iter__(self) -> Iterator[float]:
        return iter(sorted(islice(self._record, self._size)))

    def __len__(self) -> int:
        return self._size
