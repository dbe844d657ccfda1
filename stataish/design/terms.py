"""A varlist resolved against the data: plain names, or terms with operators."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product
from math import prod

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.data.timeseries import TimeOperator
from stataish.errors import StataError
from stataish.language import varlist as nodes
from stataish.language.numlist import parse_numlist
from stataish.language.varlist import Entry, InstrumentBlock, parse_varlist
from stataish.records import dataclass

_OPERATOR = re.compile(r"(bn|[LFDSlfdsicbo]|^)(\d+|\([^()]*\))?")


@dataclass(frozen=True)
class Factor:
    """One variable within a term. ``categorical`` is None until an operator or # decides."""

    variable: str
    time: TimeOperator = TimeOperator()
    categorical: bool | None = None
    base: str = ""  # a level, "first", "last", "frequent", "#2" or "none"
    levels: tuple[int, ...] = ()  # only these, if any are given
    omitted_levels: tuple[int, ...] = ()
    omitted: bool = False

    @property
    def source(self) -> str:
        """The variable with its time-series operators: ``L2.x``."""
        return f"{time}.{self.variable}" if (time := str(self.time)) else self.variable

    @property
    def typed(self) -> str:
        """With its levels, base and omissions, so that a varlist reads it back."""
        base = {"": "", "none": "bn", "frequent": "b(freq)"}.get(
            self.base, f"b{_argument(self.base)}"
        )
        levels = _argument(*self.levels)
        omitted = f"o{_argument(*self.omitted_levels)}" * (
            self.omitted or bool(self.omitted_levels)
        )
        lead = f"i{levels}{base}" if self.categorical else ""
        return f"{lead}{omitted}{self.time}.{self.variable}".lstrip(".")

    def __str__(self) -> str:
        return f"i{self.time}.{self.variable}" if self.categorical else self.source


@dataclass(frozen=True)
class Term:
    """A product of factors; one factor for a plain variable."""

    factors: tuple[Factor, ...]

    @property
    def is_continuous_variable(self) -> bool:
        return len(self.factors) == 1 and not self.factors[0].categorical

    @property
    def typed(self) -> str:
        if len(self.factors) == 1:
            return self.factors[0].typed
        return "#".join(
            f.typed if f.categorical else ("c" if "." in f.typed else "c.") + f.typed
            for f in self.factors
        )

    def __str__(self) -> str:
        if len(self.factors) == 1:
            return str(self.factors[0])
        return "#".join(
            str(f) if f.categorical else f"c{f.time}.{f.variable}" for f in self.factors
        )


def variable_names(data: Dataset, text: str) -> list[str]:
    """The variables of a varlist without operators, in the order typed."""
    return [name for entry in _entries(text) for name in _plain_names(data, entry)]


def resolve_terms(data: Dataset, varlist: str | Iterable[Entry]) -> list[Term]:
    """The terms of a varlist that may have factor and time-series operators."""
    entries = _entries(varlist) if isinstance(varlist, str) else varlist
    return [
        # An interaction names its factors before its continuous variables.
        Term(
            tuple(sorted(factors, key=lambda own: not own.categorical)) if factors[1:] else factors
        )
        for entry in entries
        for factors in _products(data, entry)
    ]


def _argument(*values: int | str) -> str:
    text = " ".join(map(str, values))
    return text if not text or text.isdecimal() else f"({text})"


def _entries(text: str) -> list[Entry]:
    parsed = parse_varlist(text)
    entries = [entry for entry in parsed if not isinstance(entry, InstrumentBlock)]
    if len(entries) < len(parsed):
        raise StataError(198, "invalid syntax", hint="this command takes no (x = z) block")
    return entries


def _names(data: Dataset, entry: nodes.Pattern | nodes.NameRange) -> list[str]:
    if isinstance(entry, nodes.Pattern):
        return data.matching(entry.text)
    return data.between(entry.first, entry.last)


def _plain_names(data: Dataset, entry: Entry) -> list[str]:
    if isinstance(entry, nodes.Group):
        return [name for inner in entry.entries for name in _plain_names(data, inner)]
    if not isinstance(entry, nodes.Pattern | nodes.NameRange):
        raise StataError(101, "factor-variable and time-series operators not allowed")
    return _names(data, entry)


def _products(data: Dataset, entry: Entry) -> list[tuple[Factor, ...]]:
    match entry:
        case nodes.Group(entries):
            return [factors for inner in entries for factors in _products(data, inner)]
        case nodes.WithOperators(operators, operand):
            found: list[tuple[Factor, ...]] = []
            for inner in _products(data, operand):
                choices = [_operated(factor, operators) for factor in inner]
                _check_count(len(found) + prod(map(len, choices)), limits.VARIABLES)
                found += product(*choices)
            return found
        case nodes.Interaction():
            left, right = (
                [tuple(map(_categorical_by_default, term)) for term in _products(data, side)]
                for side in (entry.left, entry.right)
            )
            _check_count(len(left) * len(right))
            crossed = [_crossed(first, second) for first, second in product(left, right)]
            return list(dict.fromkeys([*left, *right, *crossed] if entry.factorial else crossed))
    return [(Factor(name),) for name in _names(data, entry)]


def _check_count(count: int, most: int = limits.FACTOR_CELLS) -> None:
    if count > most:
        hint = f"operators may make at most {most:,} terms"
        raise StataError(103, "too many variables specified", hint=hint)


def _categorical_by_default(factor: Factor) -> Factor:
    return replace(factor, categorical=True) if factor.categorical is None else factor


def _crossed(first: Sequence[Factor], second: Sequence[Factor]) -> tuple[Factor, ...]:
    """An indicator times itself is itself; a continuous variable is squared."""
    return (*first, *(factor for factor in second if not (factor.categorical and factor in first)))


def _operated(factor: Factor, operators: str) -> list[Factor]:
    """Several factors when a time-series operator has a numlist, as in ``L(1/3).x``."""
    operators = {"I": "i", "C": "c"}.get(operators, operators)
    steps = [step for step in _OPERATOR.findall(operators) if any(step)]
    if "".join(letter + argument for letter, argument in steps) != operators:
        raise StataError(198, f"{operators}: operator invalid")
    chains = [str(factor.time)]
    for letter, argument in steps:
        argument = argument.strip("() ")
        if letter.upper() in ("L", "F", "D", "S"):
            counts = _whole_numbers(argument or "1", operators)
            _check_count(len(chains) * len(counts))
            chains = [f"{chain}{letter}{count}" for chain in chains for count in counts]
        else:
            factor = _with_factor_operator(factor, letter, argument, operators)
    return [replace(factor, time=TimeOperator.parse(chain) or TimeOperator()) for chain in chains]


def _with_factor_operator(factor: Factor, letter: str, argument: str, typed: str) -> Factor:
    if letter == "c" and not argument:
        return replace(factor, categorical=False)
    if letter in ("", "i"):
        return replace(factor, categorical=True, levels=_whole_numbers(argument, typed))
    if letter == "o":
        if argument or factor.levels:
            omitted = _whole_numbers(argument, typed) or factor.levels
            return replace(factor, categorical=True, omitted_levels=omitted)
        return replace(factor, omitted=True)
    if letter == "bn" and not argument:
        return replace(factor, categorical=True, base="none")
    # The b of 2b.x makes that level the base.
    base = argument or " ".join(map(str, factor.levels))
    base = "frequent" if base == "freq" else base
    if letter != "b" or not (base.lstrip("#").isdecimal() or base in ("first", "last", "frequent")):
        raise StataError(198, f"{typed}: operator invalid")
    return replace(factor, categorical=True, base=base)


def _whole_numbers(text: str, typed: str) -> tuple[int, ...]:
    numbers = parse_numlist(text) if text else ()
    if not all(isinstance(n, float) and n >= 0 and n.is_integer() for n in numbers):
        raise StataError(198, f"{typed}: operator invalid")
    return tuple(int(number) for number in numbers)
