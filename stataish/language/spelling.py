"""Stata's way to declare an abbreviation: the capitals of ``SUmmarize`` are the least to type."""

from functools import cache

from stataish.records import dataclass


@dataclass(frozen=True)
class Spelling:
    full: str
    shortest: int

    def accepts(self, typed: str) -> bool:
        return len(typed) >= self.shortest and self.full.startswith(typed)


@cache
def spelling(declared: str) -> Spelling:
    """No capitals means no abbreviation. ``noCONStant`` needs ``nocons``.

    A leading "=" keeps the case, for the rare name such as tabulate's ``V``.
    """
    if declared.startswith("="):
        return Spelling(declared[1:], len(declared) - 1)
    capitals = [place for place, letter in enumerate(declared) if letter.isupper()]
    return Spelling(declared.lower(), capitals[-1] + 1 if capitals else len(declared))
