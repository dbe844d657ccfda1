"""Lists of numbers, by grammar/numlist.lark."""

from decimal import Decimal
from functools import lru_cache
from typing import Any

from lark import Token, Transformer

from stataish import limits
from stataish.errors import StataError
from stataish.language.grammars import Grammar

_GRAMMAR = Grammar("numlist", ["numlist"], Transformer[Token, Any]())


@lru_cache(maxsize=256)
def parse_numlist(text: str) -> tuple[float | str, ...]:
    """The numbers in order. A missing value stays as its name, such as ".a"."""
    try:
        entries = _GRAMMAR.parse(text).children
    except StataError as error:
        raise StataError(121, "invalid numlist", at=error.at) from None
    # Decimals keep 0(.1)1 from drifting off its end.
    listed: list[Any] = []
    for entry in entries:
        ends = [
            Decimal(token) if token.type == "NUMBER" else str(token) for token in entry.children
        ]
        listed += _expand(entry.data, ends, listed[-2:])
        if len(listed) > limits.NUMLIST_LENGTH:
            raise _too_long()
    return tuple(entry if isinstance(entry, str) else float(entry) for entry in listed)


def _expand(kind: str, ends: list[Any], previous: list[Any]) -> list[Any]:
    if kind == "single":
        return ends
    if kind == "span":
        return _sequence(ends[0], Decimal(1 if ends[0] <= ends[1] else -1), ends[1])
    if kind == "stepped":
        return _sequence(*ends)
    if len(previous) < 2 or not all(isinstance(entry, Decimal) for entry in previous):
        raise StataError(121, "invalid numlist")
    return _sequence(previous[1], previous[1] - previous[0], ends[0])[1:]


def _sequence(first: Decimal, step: Decimal, last: Decimal) -> list[Decimal]:
    if not all(abs(end.adjusted()) < 308 for end in (first, step, last)):
        raise StataError(121, "invalid numlist")
    if not step or (steps := (last - first) / step) < 0:
        raise StataError(121, "invalid numlist")
    if steps > limits.NUMLIST_LENGTH:
        raise _too_long()
    return [first + index * step for index in range(int(steps + Decimal("1e-9")) + 1)]


def _too_long() -> StataError:
    return StataError(123, "invalid numlist has too many elements")
