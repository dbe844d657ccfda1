"""From equations as they were typed to a recursive system on a sample."""

from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from stataish.commands.models.extended.options import Side, Treatment
from stataish.commands.models.extended.responses import COVARIATE, SELECTION, TREATMENT
from stataish.data.groups import distinct
from stataish.design.columns import estimated
from stataish.design.expansion import expand_terms
from stataish.design.perfect import check_outcome_varies
from stataish.design.terms import Factor, Term
from stataish.errors import StataError
from stataish.modelling import Sample
from stataish.modelling.preparing.identification import without_empty_cells
from stataish.modelling.several_equations import Part
from stataish.render.output import Output

_MOST_CATEGORIES = 50


def samples(complete: Sample, main: Side, selection: Side | None) -> tuple[Sample, Sample]:
    """All the rows, and those that show the main outcome. The other equations are complete."""
    first, last = (np.isnan(complete.values(main.response.variables[n])) for n in (0, -1))
    is_seen = is_selected = ~(first & last)
    if selection and selection.response.variables:
        is_selected = selection.response.selects(complete.values)
    seen = complete.keeping(is_seen & is_selected).complete(main.part.needed).not_empty()
    if not selection:
        return seen, seen
    unseen = complete.keeping(~is_selected)
    if not unseen.size:
        hint = "rows that are not selected need the variables of every equation but the main one"
        raise StataError(498, "dependent variable never censored because of selection", hint=hint)
    return replace(complete, mask=seen.mask | unseen.mask), seen


def settled(side: Side, sample: Sample) -> Side:
    """With its categories, once its outcome has been checked."""
    own = side.response
    if not own.variables:
        return side
    values = sample.values(own.variables[0])
    if own.kind == "linear":
        if (values > sample.values(own.variables[-1])).any():
            raise StataError(498, "observations with {} > {} not allowed".format(*own.variables))
        return side
    if own.kind == "binary" and own.role not in (COVARIATE, TREATMENT):
        check_outcome_varies(values)
        return side
    levels = distinct(values).tolist()
    if own.kind == "binary" and own.role == COVARIATE and levels != [0, 1]:
        raise StataError(450, f"{own.name} is not a 0/1 variable", hint="oprobit takes more values")
    if not 1 < len(levels) <= _MOST_CATEGORIES:
        message = f"{own.name} must have 2 to {_MOST_CATEGORIES} values"
        raise StataError(148 + (len(levels) > 1), message)
    if own.kind == "binary" and len(levels) == 2:
        return replace(side, response=replace(own, levels=levels))
    part = replace(side.part, has_constant=False, implies_constant=True, has_cuts=True)
    return replace(side, response=replace(own, kind="ordered", levels=levels), part=part)


def recursive_order(sides: Sequence[Side]) -> list[int]:
    """Each equation after those whose outcomes it reads, continuous ones early, the main last."""
    outcomes = [name for side in sides for name in dict.fromkeys(side.response.variables)]
    for name in (name for name in outcomes if outcomes.count(name) > 1):
        raise StataError(498, f"{name} is the outcome of more than one equation")
    owners = {name: n for n, side in enumerate(sides) for name in side.response.variables}
    reads = {
        n: {owners[name] for name in _sources(side.part) if name in owners}
        for n, side in enumerate(sides)
    }
    reads[0] |= set(range(1, len(sides)))
    sorter, order = TopologicalSorter(reads), list[int]()
    try:
        sorter.prepare()
    except CycleError as error:
        names = " and ".join(dict.fromkeys(sides[n].response.name for n in error.args[1]))
        hint = f"an outcome may not depend on itself, as in {names}; leave it out of an equation"
        message = "endogenous variables do not form a triangular system"
        raise StataError(459, message, hint=hint) from None
    while ready := sorter.get_ready():
        order += sorted(ready, key=lambda n: (sides[n].response.kind != "linear", n))
        sorter.done(*ready)
    return order


def every_level(treatment: Treatment) -> Term:
    return Term((Factor(treatment.variable, categorical=True, base="none"),))


def with_treatment(out: Output, main: Part, treatment: Treatment, seen: Sample) -> Part:
    """As one more factor, or with a whole equation for each of its levels."""
    plain, every = Term((Factor(treatment.variable, categorical=True),)), every_level(treatment)
    if not treatment.interacts:
        is_added = treatment.in_main and str(plain) not in map(str, main.terms)
        return replace(main, terms=[*main.terms, *[plain] * is_added])
    if treatment.variable in _sources(main):
        hint = "it is added for you; to write its terms yourself, use the suboption nomain"
        raise StataError(198, f"treatment {treatment.variable} is among the regressors", hint=hint)
    shares_cuts = main.has_cuts and "cut" not in treatment.splits
    own = plain if shares_cuts else every
    crossed = [Term((*own.factors, *term.factors)) for term in main.terms]
    if shares_cuts or not main.has_cuts:
        level = [own] * (shares_cuts or main.has_constant)
        return replace(main, terms=[*crossed, *level], has_constant=False)
    columns = without_empty_cells(out, seen, expand_terms(seen, crossed, beside=[own]))
    implied = estimated(expand_terms(seen, [own]))[1:]
    return replace(main, terms=crossed, screened=columns, implied=implied)


def outcomes_as_regressors(main: Part, sides: Sequence[Side]) -> Part:
    added = (
        Term((Factor(side.response.name, categorical=side.response.kind != "linear" or None),))
        for side in sides
        if side.in_main
    )
    typed = [str(term) for term in main.terms]
    return replace(main, terms=[*main.terms, *(t for t in added if str(t) not in typed)])


def selection_among(sides: Sequence[Side]) -> Side | None:
    return next((side for side in sides if side.response.role == SELECTION), None)


def _sources(part: Part) -> set[str]:
    return {factor.source for term in part.terms for factor in term.factors} | {part.offset or ""}
