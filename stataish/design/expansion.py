"""From terms to columns: the levels that the sample holds, base levels and empty cells."""

from collections.abc import Sequence
from itertools import combinations, product
from math import prod

import numpy as np

from stataish import limits
from stataish.cluster.spread import rowwise
from stataish.data.groups import distinct
from stataish.design.columns import Column, Part, by_term, cell_of_rows
from stataish.design.sample import Sample
from stataish.design.settings import declared_base
from stataish.design.terms import Factor, Term
from stataish.errors import StataError


def expand_terms(
    sample: Sample, terms: Sequence[Term], beside: Sequence[Term] = ()
) -> list[Column]:
    """``beside`` are the equation's other terms, which bear on which cells are bases."""
    if all(term.is_continuous_variable for term in terms) and _are_distinct_names(terms):
        own = (term.factors[0] for term in terms)
        return [Column((Part(f.variable, str(f.time)),), "omitted" * f.omitted) for f in own]
    factors = [factor for term in (*terms, *beside) for factor in term.factors]
    in_model = {(), *(_identity(term.factors) for term in (*terms, *beside))}

    based = [factor for factor in factors if factor.base]
    known: dict[Factor, list[Part]] = {}

    def parts_of(factor: Factor) -> list[Part]:
        if (parts := known.get(factor)) is None:
            parts = known[factor] = _parts(sample, factor, _typed_base(factor, based))
        return parts

    columns: list[Column] = []
    seen: set[Column] = set()
    for place, term in enumerate(terms):
        choices = [parts_of(factor) for factor in term.factors]
        if len(columns) + prod(map(len, choices)) > limits.FACTOR_CELLS:
            raise StataError(103, f"a model may have at most {limits.FACTOR_CELLS:,} columns")
        cells = [Column(parts, _note(term, parts, in_model)) for parts in product(*choices)]
        # Operators may bring a column up twice; only a name typed twice stays, to be omitted.
        typed_twice = term.factors[0].categorical is None and term in terms[:place]
        columns += [cell for cell in cells if typed_twice or cell not in seen]
        seen.update(cells)
    return columns


def mark_empty_cells(sample: Sample, columns: Sequence[Column]) -> list[Column]:
    empty: set[Column] = set()
    for cells in by_term(column for column in columns if column.is_categorical):
        counts = np.bincount(cell_of_rows(cells, sample.values), minlength=len(cells))
        empty.update(cell for cell, count in zip(cells, counts, strict=False) if not count)
    return [own.left_out("empty") if empty and own in empty else own for own in columns]


def _are_distinct_names(terms: Sequence[Term]) -> bool:
    return len({term.factors[0].variable for term in terms}) == len(terms) <= limits.FACTOR_CELLS


def _identity(factors: Sequence[Factor]) -> tuple[tuple[str, bool], ...]:
    return tuple(sorted([(factor.source, bool(factor.categorical)) for factor in factors]))


def _note(term: Term, parts: Sequence[Part], in_model: set[tuple[tuple[str, bool], ...]]) -> str:
    """A cell is a base when the term without some of its base-level factors is in the model."""
    if len(parts) == 1 and parts[0].level is None:
        return "omitted" * term.factors[0].omitted
    at_base = [place for place, part in enumerate(parts) if part.mark == "b"]
    for count in range(1, len(at_base) + 1):
        for removed in combinations(at_base, count):
            if _identity([f for i, f in enumerate(term.factors) if i not in removed]) in in_model:
                return "base"
    pairs = zip(term.factors, parts, strict=True)
    return "omitted" if any(f.omitted or p.level in f.omitted_levels for f, p in pairs) else ""


def _typed_base(factor: Factor, factors: Sequence[Factor]) -> str:
    """A base given anywhere in the varlist holds throughout it."""
    bases = {other.base for other in factors if other.source == factor.source and other.base}
    if len(bases) > 1:
        raise StataError(198, f"{factor.variable}: factor variable base category conflict")
    return bases.pop() if bases else ""


def _parts(sample: Sample, factor: Factor, typed_base: str) -> list[Part]:
    if not factor.categorical:
        return [Part(factor.variable, str(factor.time))]
    if sample.data[factor.variable].is_string:
        raise StataError(
            109, f"{factor.variable}: string variables may not be used as factor variables"
        )
    present = distinct(values := sample.values(factor.source))
    if (present != np.trunc(present)).any():
        raise StataError(
            452, f"{factor.variable}: factor variables may not contain noninteger values"
        )
    if (present < 0).any():
        raise StataError(
            452, f"{factor.variable}: factor variables may not contain negative values"
        )
    if (present >= 2**31).any():
        raise StataError(
            452, f"{factor.variable}: factor variables may not contain such large values"
        )
    observed = [int(level) for level in present]
    # A single level, as in 2.x, is that level's indicator whatever fvset says.
    is_indicator = len(factor.levels) == 1
    declared = typed_base or ("" if is_indicator else declared_base(sample.data[factor.variable]))
    if not (declared or is_indicator or sample.data.default_bases):
        declared = "none"
    if declared == "frequent" and observed:
        codes = rowwise(present.searchsorted, values)
        declared = str(observed[int(np.bincount(codes, sample.weights).argmax())])
    levels = sorted(set(factor.levels)) or observed
    base = _base_level(factor, declared, observed)
    if base is not None and not factor.levels and base not in levels:
        levels = sorted([*levels, base])
    marked, mark = (min(observed, default=None), "bn") if declared == "none" else (base, "b")
    return [
        Part(factor.variable, str(factor.time), level, mark * (level == marked)) for level in levels
    ]


def _base_level(factor: Factor, declared: str, observed: list[int]) -> int | None:
    if declared.isdecimal():
        return int(declared)
    if declared == "none" or (len(factor.levels) == 1 and not declared) or not observed:
        return None
    rank = {"": 1, "first": 1, "last": len(observed)}.get(declared) or int(declared[1:])
    if not 1 <= rank <= len(observed):
        raise StataError(198, f"{factor.variable}: no level {declared} to be the base")
    return observed[rank - 1]
