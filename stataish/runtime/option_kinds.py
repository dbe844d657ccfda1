"""The kinds of option that commands declare. Each is None when not typed, unless it says so."""

import math
import re
from collections.abc import Callable
from typing import TypeVar

from stataish.data.formats import parse_format
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.names import is_name
from stataish.design.terms import Term, resolve_terms, variable_names
from stataish.language.expression import Name, parse_expression, walk
from stataish.language.holes import NUMBER
from stataish.language.items import Items
from stataish.language.numlist import parse_numlist
from stataish.language.spelling import spelling
from stataish.runtime.options import BadArgument, Option, Options
from stataish.runtime.workspace import Workspace

T = TypeVar("T")
Inner = TypeVar("Inner", bound=Options)

_IS_NUMBER = re.compile(NUMBER).fullmatch


def flag(spellings: str, help: str) -> Option[bool]:
    """False when not typed."""
    return Option(spellings, help, default=False, bare=True)


def custom(
    spellings: str, help: str, argument: str, convert: Callable[[Items, Workspace], T]
) -> Option[T | None]:
    """``convert`` raises BadArgument or StataError for what it cannot read."""
    return Option(spellings, help, argument, convert)


def unsupported(spellings: str, instead: str = "") -> Option[None]:
    """An option of Stata's that we lack, so that it is refused as such and not as a misspelling."""
    return Option(spellings, instead, supported=False)


def text(spellings: str, help: str, argument: str = "text") -> Option[str | None]:
    return custom(spellings, help, argument, lambda items, _: items.value)


def real(
    spellings: str, help: str, low: float = -math.inf, high: float = math.inf
) -> Option[float | None]:
    return custom(spellings, help, "#", lambda items, ws: read_number(items, ws, low, high))


def integer(
    spellings: str, help: str, low: float = -math.inf, high: float = math.inf
) -> Option[int | None]:
    return custom(spellings, help, "#", lambda items, ws: read_integer(items, ws, low, high))


def numlist(spellings: str, help: str) -> Option[list[float] | None]:
    return custom(spellings, help, "numlist", lambda items, _: read_numlist(items.text))


def choice(spellings: str, help: str, *choices: str) -> Option[str | None]:
    """One of some words, declared with their abbreviations; the value is the whole word."""
    shown = "|".join(spelling(declared).full for declared in choices)
    return custom(spellings, help, shown, lambda items, _: read_choice(items.value, *choices))


def display_format(spellings: str, help: str) -> Option[str | None]:
    def convert(items: Items, _: Workspace) -> str:
        parse_format(items.value)
        return items.value

    return custom(spellings, help, "%fmt", convert)


def name(spellings: str, help: str) -> Option[str | None]:
    def convert(items: Items, _: Workspace) -> str:
        if not is_name(items.value):
            raise BadArgument("a name")
        return items.value

    return custom(spellings, help, "name", convert)


def new_variable(spellings: str, help: str) -> Option[str | None]:
    return custom(spellings, help, "newvar", lambda items, ws: ws.data.check_new(items.value))


def variable(spellings: str, help: str) -> Option[str | None]:
    return custom(spellings, help, "varname", lambda items, ws: read_variable(items.value, ws))


def variables(spellings: str, help: str) -> Option[list[str] | None]:
    return custom(
        spellings, help, "varlist", lambda items, ws: variable_names(ws.data, items.value)
    )


def terms(spellings: str, help: str) -> Option[list[Term] | None]:
    """A varlist that may have factor and time-series operators."""
    return custom(spellings, help, "varlist", lambda items, ws: resolve_terms(ws.data, items.value))


def nested(spellings: str, help: str, inner: type[Inner]) -> Option[Inner | None]:
    return custom(spellings, help, "suboptions", inner.parse)


def read_number(
    items: Items, ws: Workspace, low: float = -math.inf, high: float = math.inf
) -> float:
    """A number, or an expression that gives one. A variable would mean its first value only."""
    if _IS_NUMBER(text := items.text):
        value: float | str = float(text)
    else:
        tree = parse_expression(text)
        names_variable = any(isinstance(n, Name) and ws.data.find(n.name) for n in walk(tree))
        value = "" if names_variable else ws.evaluate(tree)
    if isinstance(value, str) or value >= MISSING or not low <= value <= high:
        limits = [
            f"{word} {end:g}"
            for word, end in (("from", low), ("up to", high))
            if abs(end) < MISSING
        ]
        raise BadArgument(" ".join(["a number", *limits]))
    return float(value)


def read_integer(
    items: Items, ws: Workspace, low: float = -math.inf, high: float = math.inf
) -> int:
    if not (value := read_number(items, ws, low, high)).is_integer():
        raise BadArgument("a whole number")
    return int(value)


def read_numlist(typed: str) -> list[float]:
    return [MISSING_BY_NAME[n] if isinstance(n, str) else n for n in parse_numlist(typed)]


def read_choice(typed: str, *choices: str) -> str:
    for declared in choices:
        if spelling(declared).accepts(typed):
            return spelling(declared).full
    raise BadArgument("one of " + ", ".join(spelling(declared).full for declared in choices))


def read_variable(typed: str, ws: Workspace) -> str:
    names = variable_names(ws.data, typed)
    if len(names) != 1:
        raise BadArgument("one variable")
    return names[0]
