"""The terms typed after margins, and differences between their margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.at import Covariates
from stataish.design.columns import Column, Part
from stataish.design.margins.grid import Key, Margins
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, not_supported
from stataish.language.items import Items

_LACKING = ("g", "gw", "h", "hw", "j", "jw", "p", "pw", "q", "qw")


@dataclass(frozen=True)
class Comparison:
    """A row of differences: each compared factor's two levels, within the cell of ``within``."""

    effect: Column | None
    operator: str
    pairs: tuple[tuple[Part, Part], ...]
    within: tuple[Part, ...] = ()


def read_terms(
    typed: Items, covariates: Covariates
) -> tuple[list[list[list[Part]]], dict[str, str]]:
    """Each term's factors with their levels, and the factors' contrast operators."""
    terms = []
    operators: dict[str, str] = {}
    for chunk in typed.chunks():
        contrasted, _, within = chunk.text.partition("@")
        pieces = [_split_operator(piece) for piece in contrasted.split("#")]
        plain = "#".join(filter(None, ["#".join(rest for _, rest in pieces), within]))
        if len({bool(operator) for operator, rest in pieces if rest}) > 1 or (
            within and not pieces[0][0]
        ):
            raise not_supported(f"the contrast {chunk.text}")
        operators |= {covariates.named(rest)[0]: operator for operator, rest in pieces if operator}
        for term in resolve_terms(covariates.data, plain):
            terms.append([_levels(f.source, f.levels, covariates) for f in term.factors])
    return terms, operators


def contrasts(
    margins: Margins, operators: Mapping[str, str], bases: Mapping[str, int]
) -> tuple[Margins, list[Comparison]]:
    """Each factor with an operator is differenced in turn; the other factors stay as cells."""
    rows = [
        (Comparison(key.effect, "", (), key.parts), unit)
        for key, unit in zip(margins.keys, np.eye(len(margins.keys)), strict=True)
    ]
    for source, operator in operators.items():
        cells: dict[object, list[tuple[Part | None, Comparison, Floats]]] = {}
        for row, weights in rows:
            own = next((part for part in row.within if part.source == source), None)
            rest = replace(row, within=tuple(part for part in row.within if part is not own))
            cells.setdefault((rest, own is None), []).append((own, rest, weights))
        rows = []
        for cell in cells.values():
            by_part = {part: weights for part, _, weights in cell if part}
            rest = cell[0][1]
            rows += [(rest, cell[0][2])] * (not by_part)
            for first, second in _pairs(list(by_part), operator, bases.get(source)):
                compared = replace(
                    rest,
                    operator=operator.rstrip("0123456789").removesuffix("b"),
                    pairs=(*rest.pairs, (first, second)),
                )
                rows.append((compared, by_part[first] - by_part[second]))
    return _combined(margins, [(row, weights) for row, weights in rows if row.pairs])


def pairwise(margins: Margins) -> tuple[Margins, list[Comparison]]:
    """Every pair of cells within each effect and term."""
    families: dict[object, list[int]] = {}
    for place, key in enumerate(margins.keys):
        families.setdefault((key.effect, Column(key.parts).term), []).append(place)
    unit, keys = np.eye(len(margins.keys)), margins.keys
    pairs = [pair for places in families.values() for pair in combinations(places, 2)]
    rows = [
        (
            Comparison(keys[i].effect, "", tuple(zip(keys[j].parts, keys[i].parts, strict=True))),
            unit[j] - unit[i],
        )
        for i, j in pairs
    ]
    return _combined(margins, rows)


def _combined(
    margins: Margins, rows: Sequence[tuple[Comparison, Floats]]
) -> tuple[Margins, list[Comparison]]:
    rows = [(row, weights) for row, weights in rows if not (row.effect and row.effect.note)]
    if not rows:
        raise StataError(
            198, "there is nothing to compare", hint="name a factor, or use at() or over()"
        )
    keys = [
        Key(
            row.effect,
            (
                *(Part(f"{row.operator}{a.level}vs{b.level}.{a.source}") for a, b in row.pairs),
                *row.within,
            ),
        )
        for row, _ in rows
    ]
    return margins.combined(np.array([weights for _, weights in rows]), keys), [
        row for row, _ in rows
    ]


def _pairs(levels: Sequence[Part], operator: str, base: int | None) -> list[tuple[Part, Part]]:
    if operator in ("a", "ar") or not levels:
        neighbours = [(levels[i], levels[i + 1]) for i in range(len(levels) - 1)]
        return (
            neighbours if operator == "a" else [(later, earlier) for earlier, later in neighbours]
        )
    if operator.startswith("rb"):
        base = int(operator[2:])
        if all(part.level != base for part in levels):
            raise StataError(198, f"level {base} of {levels[0].source} not found")
    reference = next((part for part in levels if part.level == base), levels[0])
    return [(part, reference) for part in levels if part != reference]


def check_operator(operator: str) -> str:
    operator = operator.partition(".")[0]
    if not (
        operator in ("r", "a", "ar") or (operator.startswith("rb") and operator[2:].isdecimal())
    ):
        raise not_supported(f"the contrast operator {operator}.")
    return operator


def _split_operator(piece: str) -> tuple[str, str]:
    operator, dot, rest = piece.partition(".")
    if dot and (operator.startswith(("r", "a")) or operator in _LACKING):
        return check_operator(operator), rest
    return "", piece


def _levels(source: str, only: Sequence[int], covariates: Covariates) -> list[Part]:
    parts = [column.parts[0] for column in covariates.levels.get(source, ())]
    if not parts:
        hint = f"for a continuous variable use at({source} = (...)) or dydx({source})"
        raise StataError(322, f"factor {source} not found in list of covariates", hint=hint)
    if absent := set(only) - {part.level for part in parts}:
        raise StataError(322, f"level {min(absent)} of factor {source} not present in estimation")
    return [part for part in parts if not only or part.level in only]
