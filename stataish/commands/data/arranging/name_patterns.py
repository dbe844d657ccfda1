"""The wildcards of rename: what an old pattern captures, and the new name made of it."""

import re

from stataish.data.dataset import Dataset
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported

_WILDCARD = re.compile(r"(\(#+\)|[*?#.=])")
_CAPTURES = {"*": "(.*?)", "?": "(.)", "#": r"(\d+)"}


def matches(data: Dataset, pattern: str) -> dict[str, tuple[str, ...]]:
    """The variables that an old pattern names, each with what its wildcards stand for."""
    pattern = "*" if pattern == "_all" else pattern
    if not _WILDCARD.search(pattern):
        return dict.fromkeys(variable_names(data, pattern), ())
    expression = re.compile("".join(map(_capturing, _WILDCARD.split(pattern))))
    found = {name: match.groups() for name in data.names if (match := expression.fullmatch(name))}
    if not found and pattern != "*":
        raise StataError(111, f"variable {pattern} not found")
    return found


def new_name(
    pattern: str, old: str, captured: tuple[str, ...], number: int | None, *, adds: bool
) -> str:
    """``number`` replaces the digits of a #; with ``adds`` that # has no partner in the old."""
    if "[" in pattern:
        raise not_supported("a subscript in a rename pattern")
    parts, waiting = [], list(captured)
    for piece in _WILDCARD.split(pattern):
        if piece == "=" or not _WILDCARD.fullmatch(piece):
            parts.append(old if piece == "=" else piece)
            continue
        is_number = "#" in piece
        if not waiting and not (is_number and adds):
            raise StataError(198, f"too many wildcards in {pattern}")
        text = "" if is_number and adds else waiting.pop(0)
        if is_number:
            parts.append(_digits(piece, text if number is None else str(number)))
        elif piece != ".":
            parts.append(text)
    return "".join(parts)


def _capturing(piece: str) -> str:
    if piece.startswith("(#"):
        return rf"(\d{{{piece.count('#')}}})"
    return _CAPTURES.get(piece) or re.escape(piece)


def _digits(piece: str, text: str) -> str:
    if not text.isdecimal():
        raise StataError(198, f"# in the new name must stand for digits, not for {text}")
    return text if piece == "#" else str(int(text)).zfill(piece.count("#"))
