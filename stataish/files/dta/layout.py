"""What differs between the formats: field widths and type codes."""

from typing import Any, TypeVar

import numpy as np

from stataish import limits
from stataish.data.storage import NUMERIC_TYPES
from stataish.errors import StataError
from stataish.records import dataclass

T = TypeVar("T")
PLAIN_FORMATS = (102, 103, 104, 105, 108, 110, 111, 113, 114, 115)
TAGGED_FORMATS = (117, 118, 119, 120, 121)
ALIAS = "alias"  # a view of a variable in another frame, with no values of its own
BINARY_STRL = 129
TEXT_STRL = 130  # ends with a zero byte

_LETTER_CODES = dict(zip(b"bilfd", NUMERIC_TYPES, strict=True))
_PLAIN_CODES = dict(zip(range(251, 256), NUMERIC_TYPES, strict=True))
_TAGGED_CODES = dict(zip(range(65530, 65525, -1), NUMERIC_TYPES, strict=True))
_TAGGED_CODES |= {32768: "strL", 65525: ALIAS}


@dataclass(frozen=True)
class Layout:
    """The widths, in bytes, of one format's fields."""

    version: int

    @property
    def is_tagged(self) -> bool:
        return self.version >= 117

    @property
    def variable_number(self) -> int:
        return 4 if self.version in (119, 121) else 2

    @property
    def row_number(self) -> int:
        return self._since({102: 2, 103: 4, 118: 8})

    @property
    def name(self) -> int:
        return self._since({102: 9, 110: 33, 118: 129})

    @property
    def format(self) -> int:
        return self._since({102: 7, 105: 12, 114: 49, 118: 57})

    @property
    def label(self) -> int:
        return self._since({102: 32, 108: 81, 118: 321})

    @property
    def strl_variable(self) -> int:
        """Of the eight bytes that point to a strL, those that hold the variable's number."""
        return 4 if self.version == 117 else self.variable_number // 2 + 1

    def storage(self, code: int) -> str | None:
        """The storage type that a code stands for, if any."""
        named = self._since({102: _LETTER_CODES, 111: _PLAIN_CODES, 117: _TAGGED_CODES})
        width = code if self.version >= 111 else code - 127
        return named.get(code, f"str{width}" if 1 <= width <= limits.STRING_WIDTH else None)

    def code(self, storage: str) -> int:
        """The reverse, from format 111 on."""
        named = _TAGGED_CODES if self.is_tagged else _PLAIN_CODES
        return next((code for code, own in named.items() if own == storage), 0) or int(storage[3:])

    def encode(self, text: str) -> bytes:
        """Formats before 118 state no encoding; their readers mostly assume this one."""
        try:
            return text.encode("utf-8" if self.version >= 118 else "cp1252")
        except UnicodeEncodeError as error:
            message = f"the character {text[error.start]!a} cannot be saved in this format"
            raise StataError(459, message, hint="save writes any text") from None

    def _since(self, by_first_version: dict[int, T]) -> T:
        return by_first_version[max(first for first in by_first_version if first <= self.version)]


def cell_type(storage: str) -> np.dtype[Any]:
    """How one value lies in a row. A strL is a pointer to text that follows the rows."""
    if storage in NUMERIC_TYPES:
        return NUMERIC_TYPES[storage].dtype
    return np.dtype({"strL": "u8", ALIAS: "V0"}.get(storage, f"S{storage[3:]}"))


def row_type(storages: list[str], big_endian: bool = False) -> np.dtype[Any]:
    fields = [(str(place), cell_type(storage)) for place, storage in enumerate(storages)]
    return np.dtype(fields).newbyteorder(">" if big_endian else "<")


def row_blocks(size: int, width: int) -> list[slice]:
    """Rows are moved in blocks that fit the processor's cache, unless they are very wide."""
    step = max(2**20 // max(width, 1), 512)
    return [slice(start, min(start + step, size)) for start in range(0, size if width else 0, step)]
