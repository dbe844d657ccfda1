"""Lining up the coefficients of several models, for tables that show them side by side."""

import re
from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from stataish.data.matrix import Stripe, coefficient_identity
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.modelling.reports.rows import FREE, Estimate
from stataish.records import dataclass

_PART = r"(\d*[a-zA-Z\d]*\.)?[^\W\d]\w*(\(.*\))?"
REGRESSOR = re.compile(rf"{_PART}([#@]{_PART})*")


@dataclass(frozen=True)
class Aligned:
    """One coefficient in each model; None where a model lacks it."""

    stripe: Stripe
    estimates: list[Estimate | None]


def aligned(models: Sequence[Sequence[Estimate]]) -> list[Aligned]:
    """Equations and terms in the order first met, with each constant last in its equation."""
    found: dict[tuple[str, tuple[str, ...]], Aligned] = {}
    for place, rows in enumerate(models):
        for row in rows:
            key = row.stripe.equation, coefficient_identity(row.stripe.name)
            line = found.setdefault(key, Aligned(row.stripe, [None] * len(models)))
            line.estimates[place] = row
    ranks: dict[object, int] = {}

    def position(line: Aligned) -> tuple[int, bool, int]:
        equation, name = line.stripe.equation, line.stripe.name
        term = name if equation == FREE else Column.named(name).term
        first = ranks.setdefault(equation, len(ranks))
        return first, name == "_cons", ranks.setdefault((equation, term), len(ranks))

    return sorted(found.values(), key=position)


def with_equation_named(rows: Sequence[Estimate], number: int, name: str) -> list[Estimate]:
    """So that equations of different names line up. The first is number 1."""
    equations = list(dict.fromkeys(row.stripe.equation for row in rows))
    if not 1 <= number <= len(equations):
        raise StataError(303, f"equation #{number} not found")
    return [
        replace(row, stripe=replace(row.stripe, equation=name))
        if row.stripe.equation == equations[number - 1]
        else row
        for row in rows
    ]


def matching(
    lines: Sequence[Aligned], patterns: Sequence[str], lenient: bool = False
) -> list[Aligned]:
    """In the order of the patterns: ``name``, ``eq:``, ``eq:name``, ``i.name`` and wildcards."""
    chosen: dict[Stripe, Aligned] = {}
    for pattern in patterns:
        own = {line.stripe: line for line in lines if _matches(line.stripe, Stripe.parse(pattern))}
        if not own and not lenient:
            raise StataError(111, f"coefficient {pattern} does not occur in any of the models")
        chosen |= own
    return list(chosen.values())


def unmarked(name: str) -> str:
    """``1b.g#co.x`` is ``1.g#c.x``. Other names, such as a category's label, stay."""
    return str(Column.named(name)) if REGRESSOR.fullmatch(name) else name


def _matches(stripe: Stripe, wanted: Stripe) -> bool:
    identity = coefficient_identity(stripe.name)
    spellings = stripe.name, unmarked(stripe.name)  # so that 0.d* finds 0b.d81
    pattern = wanted.name.replace("i.", "[0-9]*.") or "*"
    return fnmatchcase(stripe.equation or "_", wanted.equation or "*") and (
        identity == coefficient_identity(wanted.name)
        or any(fnmatchcase(name, pattern) for name in spellings)
    )
