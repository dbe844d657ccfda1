"""Varlist trees, by grammar/varlist.lark. Names are still patterns here."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, TypeAlias

from lark import Token, Transformer, Tree, v_args

from stataish.language.grammars import Grammar
from stataish.records import dataclass

_ONLY_NAMES = re.compile(r"(?: *+[A-Za-z_][A-Za-z0-9_]*+)++ *")


@dataclass(frozen=True)
class Pattern:
    """A name, an abbreviation or a wildcard pattern."""

    text: str


@dataclass(frozen=True)
class NameRange:
    first: str
    last: str


@dataclass(frozen=True)
class WithOperators:
    operators: str  # the "ib2" of ib2.region
    operand: Entry


@dataclass(frozen=True)
class Interaction:
    left: Entry
    right: Entry
    factorial: bool  # ## and not #


@dataclass(frozen=True)
class Group:
    entries: tuple[Entry, ...]


Entry: TypeAlias = Pattern | NameRange | WithOperators | Interaction | Group


@dataclass(frozen=True)
class InstrumentBlock:
    """``(endogenous = instruments, options)``"""

    endogenous: tuple[Entry, ...]
    instruments: tuple[Entry, ...]
    options: str


@lru_cache(maxsize=1024)
def parse_varlist(text: str) -> tuple[Entry | InstrumentBlock, ...]:
    if _ONLY_NAMES.fullmatch(text):  # a loop or a program brings new names each time
        return tuple(map(Pattern, text.split()))
    return tuple(_GRAMMAR.parse(text).children)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def name(self, token: Token) -> Pattern:
        return Pattern(str(token))

    def name_range(self, first: Token, last: Token) -> NameRange:
        return NameRange(str(first), str(last))

    def operated(self, operators: Token, operand: Entry) -> WithOperators:
        return WithOperators(operators[:-1], operand)

    def interaction(self, left: Entry, right: Entry) -> Interaction:
        return Interaction(left, right, factorial=False)

    def factorial(self, left: Entry, right: Entry) -> Interaction:
        return Interaction(left, right, factorial=True)

    def terms(self, *entries: Entry) -> tuple[Entry, ...]:
        return entries

    def group(self, entries: tuple[Entry, ...]) -> Group:
        return Group(entries)

    def block(
        self, left: tuple[Entry, ...], right: tuple[Entry, ...], options: Tree[Token] | None = None
    ) -> InstrumentBlock:
        return InstrumentBlock(left, right, "".join(map(str, options.children)) if options else "")


_GRAMMAR = Grammar("varlist", ["varlist"], _Builder())
