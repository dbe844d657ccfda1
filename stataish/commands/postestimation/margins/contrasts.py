"""The terms typed after margins, contrast and pwcompare, and differences between their margins."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import field, replace
from itertools import combinations

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.at import Covariates
from stataish.commands.postestimation.margins.operators import Contrast, Operator
from stataish.design.columns import Column, Part
from stataish.design.margins.grid import Key, Margins
from stataish.design.terms import resolve_terms
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.records import dataclass

_CHUNK = re.compile(r"(?:\{[^{}]*\}|\([^()]*\)|\S)+")
_JOINT = re.compile(r"#(?![^{]*\})")


@dataclass(frozen=True)
class Asked:
    """One term as it was typed."""

    factors: list[list[Part]] = field(default_factory=list)  # the levels of each
    operators: Mapping[str, Operator] = field(default_factory=dict)
    within: frozenset[str] = frozenset()  # the factors after @
    slopes: tuple[Part, ...] = ()  # its continuous variables

    @property
    def sources(self) -> list[str]:
        return [levels[0].source for levels in self.factors]

    def completed(self) -> Asked:
        """A factor with neither an operator nor @ is tested as a whole."""
        whole = Operator("r", is_implied=True)
        compared = (source for source in self.sources if source not in self.within)
        return replace(self, operators={own: self.operators.get(own, whole) for own in compared})


@dataclass(frozen=True)
class Comparison:
    """A row of differences: a contrast of each compared factor, within the cell of ``within``."""

    effect: Column | None
    contrasts: tuple[Contrast, ...]
    within: tuple[Part, ...] = ()
    pair: tuple[int, int] | None = None  # the places of the two margins, if it is pairwise


def read_terms(typed: Items, covariates: Covariates, *, has_slopes: bool = False) -> list[Asked]:
    """``has_slopes`` allows c.x within a term."""
    found = []
    for chunk in _CHUNK.findall(typed.text):
        contrasted, _, after = chunk.partition("@")
        pieces = list(map(_split_operator, _JOINT.split(contrasted)))
        plain = "#".join(filter(None, ["#".join(rest for _, rest in pieces), after]))
        operators = {
            source: operator
            for operator, rest in pieces
            if operator
            for source in covariates.named(rest)
        }
        within = frozenset(covariates.named(after) if after else ())
        for term in resolve_terms(covariates.data, plain):
            is_slope = has_slopes and len(term.factors) > 1
            slopes = [f for f in term.factors if is_slope and not f.categorical]
            factors = [
                _levels(f.source, f.levels, covariates) for f in term.factors if f not in slopes
            ]
            own = {f.source: operators[f.source] for f in term.factors if f.source in operators}
            parts = tuple(Part(f.variable, str(f.time)) for f in slopes)
            found.append(Asked(factors, own, within, parts))
    return found


def contrasts(
    margins: Margins, terms: Sequence[Asked], beside: Sequence[str] = ()
) -> tuple[Margins, list[Comparison]]:
    """``beside`` are the factors that every margin has besides its term's, such as _at."""
    rows = [row for term in terms for row in _of_term(margins, term, beside)]
    effects = list(dict.fromkeys(key.effect for key in margins.keys))
    return _combined(margins, sorted(rows, key=lambda row: effects.index(row[0].effect)))


def _of_term(
    margins: Margins, term: Asked, beside: Sequence[str]
) -> Iterator[tuple[Comparison, Floats]]:
    """Each factor with an operator is contrasted in turn; the other factors stay as cells."""
    allowed = {*term.slopes, *(part for levels in term.factors for part in levels)}
    rows = {
        Comparison(key.effect, (), key.parts): unit
        for key, unit in zip(margins.keys, np.eye(len(margins.keys)), strict=True)
        for own in [[part for part in key.parts if part.source not in beside]]
        if len(own) == len(term.factors) + len(term.slopes) and allowed.issuperset(own)
    }
    ranks: dict[Contrast, int] = {}
    for source, operator in term.operators.items():
        cells: dict[Comparison, dict[Part, Floats]] = {}
        for row in list(rows):
            if level := next((part for part in row.within if part.source == source), None):
                rest = replace(row, within=tuple(part for part in row.within if part is not level))
                cells.setdefault(rest, {})[level] = rows.pop(row)
        for rest, by_level in cells.items():
            levels = sorted(by_level, key=lambda part: part.level or 0)
            of_levels = np.array([by_level[part] for part in levels])
            for contrast, weights in operator.contrasts(levels):
                compared = replace(rest, contrasts=(*rest.contrasts, contrast))
                rows[compared] = weights @ of_levels
                ranks.setdefault(contrast, len(ranks))
    # A contrast is taken in every cell before the next one begins.
    for row in sorted(rows, key=lambda row: [ranks[own] for own in row.contrasts]):
        if row.contrasts:
            yield row, rows[row]


def pairwise(margins: Margins) -> tuple[Margins, list[Comparison]]:
    """Every pair of cells within each effect and term."""
    families: dict[object, list[int]] = {}
    for place, key in enumerate(margins.keys):
        families.setdefault((key.effect, Column(key.parts).term), []).append(place)
    unit, keys, rows = np.eye(len(margins.keys)), margins.keys, []
    for i, j in (pair for places in families.values() for pair in combinations(places, 2)):
        both = list(zip(keys[j].parts, keys[i].parts, strict=True))
        sides = tuple(Contrast.between(*own) for own in both if own[0].level is not None)
        slopes = tuple(part for part in keys[i].parts if part.level is None)
        rows.append((Comparison(keys[i].effect, sides, slopes, (j, i)), unit[j] - unit[i]))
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
        Key(row.effect, (*(Part(f"{c.name}.{c.source}") for c in row.contrasts), *row.within))
        for row, _ in rows
    ]
    combined = margins.combined(np.array([weights for _, weights in rows]), keys)
    return combined, [row for row, _ in rows]


def _split_operator(piece: str) -> tuple[Operator | None, str]:
    if piece.startswith("{") and piece.endswith("}"):
        name, _, weights = piece[1:-1].strip().partition(" ")
        return Operator.weighted(name, weights), name
    typed, dot, rest = piece.partition(".")
    if dot and typed.startswith(tuple("raghjpq")):
        return Operator.parse(typed), rest
    return None, piece


def _levels(source: str, only: Sequence[int], covariates: Covariates) -> list[Part]:
    parts = [column.parts[0] for column in covariates.levels.get(source, ())]
    if not parts:
        hint = f"for a continuous variable use at({source} = (...)) or dydx({source})"
        raise StataError(322, f"factor {source} not found in list of covariates", hint=hint)
    if absent := set(only) - {part.level for part in parts}:
        raise StataError(322, f"level {min(absent)} of factor {source} not present in estimation")
    return [p for p in parts if (p.level in only if only else p not in covariates.absent)]
