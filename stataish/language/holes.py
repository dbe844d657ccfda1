"""Lines that differ only in numbers, strings or the digits of a name share one shape.

A shape is the line with a stand-in number in each such hole. It is parsed or compiled once, and the
texts of the holes are put back when it runs.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

Texts: TypeAlias = Sequence[str]  # what the holes hold
Shape: TypeAlias = tuple[str, ...]  # the text around them

FIRST_HOLE, MOST_HOLES = 9_876_543_000, 1000
NUMBER = r"(?:[0-9]{0,40}\.[0-9]{1,40}|[0-9]{1,40})(?:e[-+]?[0-9]{1,2})?"
_HOLE = re.compile(r"9876543(\d{3})")
_IN_NAME = re.compile(r"[A-Za-z_]9876543\d{3}")
# Fewer digits are too often part of a word, as in log10 or str20. Temporary names count in hex.
_VARYING = re.compile(
    rf"((?=[0-9.A-F\0])(?:(?<![\w.]){NUMBER}(?![\w.])|(?<=\b__)[0-9A-F]{{6}}\b"
    r"|(?<=[A-Za-z_])[0-9]{3,9}\b|\0))"
)


def lifted(text: str) -> tuple[Shape, list[str]]:
    """The shape of a line, and the texts taken out of it."""
    if resembles_hole(text) or "\0" in text or len(text) > MOST_HOLES:
        return (text,), []
    if '"' not in text:
        parts = _VARYING.split(text)
        return tuple(parts[::2]), parts[1::2]
    pieces = text.split('"')
    inside = '"' + '"'.join(pieces[1::2])
    if not len(pieces) % 2 or "`" in inside or "\"'" in inside:  # the quotes do not simply pair
        return (text,), []
    parts, strings = _VARYING.split('"\0"'.join(pieces[::2])), iter(pieces[1::2])
    return tuple(parts[::2]), [next(strings) if own == "\0" else own for own in parts[1::2]]


def with_stand_ins(shape: Sequence[str]) -> str:
    return "".join(f"{own}{FIRST_HOLE + at}" for at, own in enumerate(shape[:-1])) + shape[-1]


def filled(text: str, texts: Texts) -> str:
    return as_format(text).format(*texts) if texts else text


@lru_cache(maxsize=4096)
def as_format(text: str) -> str:
    """For ``str.format``, which fills the holes."""
    return _HOLE.sub(lambda hole: f"{{{int(hole[1])}}}", text.replace("{", "{{").replace("}", "}}"))


def resembles_hole(text: str) -> bool:
    """Whether it could be taken for a stand-in, alone or with the digits of one after it."""
    return "9876543" in text


def holes_in(text: str) -> int:
    return len(_HOLE.findall(text))


def holes_in_name(text: str) -> int:
    """Those that end a name, and so hold only what a name may."""
    return len(_IN_NAME.findall(text))


def hole_of(number: float) -> int | None:
    """The place of the hole that this number stands in for."""
    place = number - FIRST_HOLE
    return int(place) if 0 <= place < MOST_HOLES and not place % 1 else None
