"""What Mata does with strings beyond the functions of expressions."""

from collections.abc import Callable
from contextlib import suppress
from string import ascii_lowercase, digits
from typing import Any

import numpy as np

from stataish.arrays import Array
from stataish.data.conversion import number_in
from stataish.data.missing import MISSING, number_or_missing
from stataish.data.names import is_name
from stataish.expressions.functions.regular_expressions import Matches
from stataish.expressions.patterns import compiled
from stataish.mata.declaring import (
    Matrix,
    Name,
    Real,
    Strings,
    as_vector,
    builtin,
    give,
    in_place,
    row,
)
from stataish.mata.elementwise import borrowed, each_element
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Cell, Value

_DIGITS = digits + ascii_lowercase
_substring, _substituted = borrowed("substr"), borrowed("subinstr")


def each(code: Callable[..., Any], dtype: type, *matrices: Array) -> Array:
    return np.asarray(np.frompyfunc(code, len(matrices), 1)(*matrices), dtype)


def text_of(raw: bytes) -> str:
    """Strings here are valid Unicode, so bytes that are not UTF-8 are read as Latin-1."""
    with suppress(UnicodeDecodeError):
        return raw.decode()
    return raw.decode("latin-1")


@builtin("substr")
def substring(mata: Mata, s: Value, start: Value, length: Value = MISSING) -> Value:
    """So many bytes from start, or the rest. A negative start counts from the end."""
    return _substring(mata, s, start, length)


@in_place("_substr")
def overwritten(s: str, part: str, start: int) -> str:
    """s with part written over it, from this byte."""
    raw, new = s.encode(), part.encode()
    if not 1 <= start <= len(raw) - len(new) + 1:
        raise MataError(3300)
    return text_of(raw[: start - 1] + new + raw[start - 1 + len(new) :])


@builtin("subinstr")
def substituted(mata: Mata, s: Value, old: Value, new: Value, count: Value = MISSING) -> Value:
    """s with new in place of the first few occurrences of old, or of all."""
    return _substituted(mata, s, old, new, count)


@builtin("strtoreal")
def as_numbers(s: Strings) -> Array:
    """The numbers that the strings spell; missing for the others."""
    return each(lambda text: number_or_missing(number_in(text)), float, s)


@builtin("_strtoreal")
def as_numbers_into(s: Strings, result: Cell) -> int:
    """As strtoreal(), into the second argument. Returns how many strings are no numbers."""
    give(result, numbers := as_numbers(s))
    return sum(text.strip() not in ("", ".") for text in s[numbers == MISSING])


@builtin("char")
def from_codes(codes: Real) -> str:
    """The string with these bytes."""
    return text_of(bytes(int(code) for code in as_vector(codes) if 0 <= code < 256))


@builtin("ascii")
def to_codes(s: str) -> Value:
    """The bytes of a string, as a row."""
    return row(list(s.encode()))


@builtin("isascii")
def is_ascii(s: str) -> bool:
    """1 if every character is plain ASCII."""
    return s.isascii()


@builtin("invtokens")
def joined(s: Strings, between: str = " ") -> str:
    """A row of strings as one."""
    if len(s) > 1:
        raise MataError(3202)
    return between.join(s.flat)


@builtin("ustrsplit")
def split(s: str, pattern: str) -> Value:
    """The parts between the matches of a regular expression."""
    return row(compiled(pattern).sub(lambda match: "\0", s).split("\0"), object)


@builtin("regexs", "ustrregexs")
def matched_parts(mata: Mata, number: Value = None) -> Value:
    """A part of the latest match, where 0 is the whole; without a number, all of them in a row."""
    if number is not None:
        return each_element(mata, "regexs", [number])
    last = mata.ws.state(Matches).last
    return row([last[0], *last.groups("")] if last else [], object)


@builtin("inbase")
def in_base(base: int, x: Real) -> Value:
    """Whole numbers, written in a base from 2 to 36."""
    if not 2 <= base <= len(_DIGITS) or (x != np.trunc(x)).any():
        raise MataError(3300)
    return each(lambda n: "." if n >= MISSING else np.base_repr(int(n), base).lower(), object, x)


@builtin("frombase")
def from_base(base: int, s: Strings) -> Value:
    """The whole numbers that the strings spell in a base from 2 to 36."""

    def read(text: str) -> float:
        with suppress(ValueError, OverflowError):
            return float(int(text, base))
        return MISSING

    if not 2 <= base <= len(_DIGITS):
        raise MataError(3300)
    return each(read, float, s)


@builtin("hash1")
def hashed(x: Matrix, size: float = MISSING, byte_order: float = MISSING) -> float:
    """Jenkins's one-at-a-time hash of the elements' bytes; from 1 to size, if that is given."""
    if x.dtype.names or size < 1:
        raise MataError(3250 if x.dtype.names else 3300)
    is_text, order = x.dtype.kind == "O", x.dtype.newbyteorder(">" if byte_order == 1 else "<")
    raw = "".join(x.flat).encode() if is_text else x.astype(order).tobytes()
    code = 0
    for byte in raw:
        code = (code + byte) * 1025 & 0xFFFFFFFF
        code ^= code >> 6
    code = code * 9 & 0xFFFFFFFF
    code = (code ^ code >> 11) * 32769 & 0xFFFFFFFF
    return code if size >= MISSING else code % int(size) + 1


@builtin("st_isname", "st_islmname")
def is_a_name(name: Name, text: str) -> bool:
    """1 if the text is a valid name, or a valid name for a local macro."""
    return bool(text) and is_name("_" * (name == "st_islmname") + text)
