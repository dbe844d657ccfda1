"""The formats of a binary file's fields, such as %4z, %2bu and %10s."""

import re

import numpy as np

from stataish.data.storage import NUMERIC_TYPES, from_doubles, to_doubles
from stataish.errors import StataError, type_mismatch
from stataish.records import dataclass

_FIELD = re.compile(r"%(?:([48]z|[124]b[su]?)|([1-9]\d{0,6})[sS])")
_AS_STORED = {"8z": "double", "4z": "float", "4b": "long", "2b": "int", "1b": "byte"}


@dataclass(frozen=True)
class Field:
    size: int
    kind: str  # empty for a string

    @staticmethod
    def parse(typed: str) -> "Field":
        if not (match := _FIELD.fullmatch(typed)):
            raise StataError(
                120, f"invalid %format {typed}", hint="a binary file takes %8z and such"
            )
        return Field(int(match[2] or match[1][0]), match[1] or "")

    def packed(self, value: float | str, order: str) -> bytes:
        if isinstance(value, str) != (not self.kind):
            raise type_mismatch()
        if isinstance(value, str):
            return value.encode()[: self.size].ljust(self.size, b"\0")
        if self.kind in _AS_STORED:
            stored = from_doubles(np.array([value]), _AS_STORED[self.kind])
        else:
            limits = np.iinfo(self._dtype(order))
            stored = np.clip([value], limits.min, limits.max)
        return stored.astype(self._dtype(order)).tobytes()

    def unpacked(self, raw: bytes, order: str) -> float | str:
        if not self.kind:
            return raw.partition(b"\0")[0].decode(errors="replace")
        stored = np.frombuffer(raw, self._dtype(order))
        if storage := _AS_STORED.get(self.kind):
            stored = to_doubles(stored.astype(NUMERIC_TYPES[storage].dtype), storage)
        return float(stored[0])

    def _dtype(self, order: str) -> str:
        return order + {"z": "f", "u": "u"}.get(self.kind[-1], "i") + str(self.size)
