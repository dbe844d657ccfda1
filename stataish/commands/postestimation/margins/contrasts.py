"""The terms typed after margins, and differences between their margins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from stataish.arrays import Floats
from stataish.commands.postestimation.margins.at import Covariates
from stataish.commands.postestimation.margins.operators import Contrast, Operator
from stataish.design.columns import Column, Part
from stataish.design.margins.grid import Key, Margins
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, not_supported
from stataish.language.items import Items


@dataclass(frozen=True)
class Comparison:
    """A row of differences: a contrast of each compared factor, within the cell of ``within``."""

    effect: Column | None
    contrasts: tuple[Contrast, ...]
    within: tuple[Part, ...] = ()

    @property
    def family(self) -> object:
        """What the rows of one effect and term share."""
        compared = [own.source for own in self.contrasts]
        return self.effect, frozenset([*compared, *(part.source for part in self.within)])


def read_terms(
    typed: Items, covariates: Covariates
) -> tuple[list[list[list[Part]]], dict[str, Operator]]:
    """Each term's factors with their levels, and the factors' contrast operators."""
    terms = []
    operators: dict[str, Operator] = {}
    for chunk in typed.chunks():
        contrasted, _, within = chunk.text.partition("@")
        pieces = [_split_operator(piece) for piece in contrasted.split("#")]
        plain = "#".join(filter(None, ["#".join(rest for _, rest in pieces), within]))
        if len({bool(operator) for operator, rest in pieces if rest}) > 1 or (
            within and not pieces[0][0]
        ):
            raise not_supported(f"the contrast {chunk.text}")
        for operator, rest in pieces:
            if operator and operators.setdefault(covariates.named(rest)[0], operator) != operator:
                raise not_supported(f"two contrast operators for {rest} in one command")
        for term in resolve_terms(covariates.data, plain):
            terms.append([_levels(f.source, f.levels, covariates) for f in term.factors])
    return terms, operators


def contrasts(
    margins: Margins, operators: Mapping[str, Operator]
) -> tuple[Margins, list[Comparison]]:
    """Each factor with an operator is contrasted in turn; the other factors stay as cells."""
    rows = {
        Comparison(key.effect, (), key.parts): unit
        for key, unit in zip(margins.keys, np.eye(len(margins.keys)), strict=True)
    }
    families = {family: n for n, family in enumerate(dict.fromkeys(r.family for r in rows))}
    ranks: dict[Contrast, int] = {}
    for source, operator in operators.items():
        cells: dict[Comparison, dict[Part, Floats]] = {}
        for row in list(rows):
            if own := next((part for part in row.within if part.source == source), None):
                rest = replace(row, within=tuple(part for part in row.within if part is not own))
                cells.setdefault(rest, {})[own] = rows.pop(row)
        for rest, by_level in cells.items():
            levels = sorted(by_level, key=lambda part: part.level or 0)
            of_levels = np.array([by_level[part] for part in levels])
            for contrast, weights in operator.contrasts(levels):
                compared = replace(rest, contrasts=(*rest.contrasts, contrast))
                rows[compared] = weights @ of_levels
                ranks.setdefault(contrast, len(ranks))
    # A contrast is taken in every cell before the next one begins.
    order = sorted(
        (row for row in rows if row.contrasts),
        key=lambda row: (families[row.family], [ranks[own] for own in row.contrasts]),
    )
    return _combined(margins, [(row, rows[row]) for row in order])


def pairwise(margins: Margins) -> tuple[Margins, list[Comparison]]:
    """Every pair of cells within each effect and term."""
    families: dict[object, list[int]] = {}
    for place, key in enumerate(margins.keys):
        families.setdefault((key.effect, Column(key.parts).term), []).append(place)
    unit, keys = np.eye(len(margins.keys)), margins.keys
    pairs = [pair for places in families.values() for pair in combinations(places, 2)]
    rows = [
        (
            Comparison(keys[i].effect, tuple(map(Contrast.between, keys[j].parts, keys[i].parts))),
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
        Key(row.effect, (*(Part(f"{c.name}.{c.source}") for c in row.contrasts), *row.within))
        for row, _ in rows
    ]
    combined = margins.combined(np.array([weights for _, weights in rows]), keys)
    return combined, [row for row, _ in rows]


def _split_operator(piece: str) -> tuple[Operator | None, str]:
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
