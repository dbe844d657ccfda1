"""Leaving out what a model cannot estimate, and telling the user."""

from collections.abc import Sequence

import numpy as np

from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import Column
from stataish.design.design import Design
from stataish.design.expansion import mark_empty_cells
from stataish.design.perfect import Rule, check_outcome_varies, remove_perfect_predictors
from stataish.design.sample import Sample
from stataish.render.output import Output
from stataish.runtime.results import Entry, Estimates


def without_empty_cells(out: Output, sample: Sample, columns: Sequence[Column]) -> list[Column]:
    marked = mark_empty_cells(sample, columns)
    for column in marked:
        if column.note == "empty":
            name = column.left_out("").name  # with the marks of base levels, but no "o."
            out.line(f"note: {name} identifies no observations in the sample.")
    return marked


def without_collinear(
    out: Output, design: Design, columns: Sequence[Column], given: Sequence[Column] = ()
) -> list[Column]:
    marked = omit_collinear(design, columns, given)
    for before, after in zip(columns, marked, strict=True):
        if after.note != before.note:
            out.line(f"note: {before} omitted because of collinearity.")
    return marked


def without_perfect_predictors(
    out: Output, sample: Sample, depvar: str, columns: Sequence[Column], *, asis: bool
) -> tuple[Sample, list[Column], list[Rule]]:
    if asis:
        check_outcome_varies(sample.values(depvar))
        return sample, list(columns), []
    sample, rules = remove_perfect_predictors(sample, depvar, columns)
    for rule in rules:
        out.line(_rule_note(rule))
    ruled = {rule.column for rule in rules}
    marked = [c.left_out("omitted") if c in ruled and not c.note else c for c in columns]
    return sample, mark_empty_cells(sample, marked) if rules else marked, rules


def rules_matrix(rules: Sequence[Rule]) -> Matrix:
    """e(rules): the kind, the value kept, the outcome above or away from it, the rows dropped."""
    rows = [
        [1 if r.is_one_sided else 2, r.value, r.below if r.above is None else r.above, r.dropped]
        for r in rules
    ]
    return Matrix.of(np.array(rows or [[0] * 4], dtype=float), [str(rule.column) for rule in rules])


def hidden_rules(rules: Sequence[Rule]) -> dict[str, Entry]:
    """For e.hidden: all that ``stored_rules`` needs, which e(rules) has no room for."""
    if not rules:
        return {}
    values = np.array([[r.value, r.below, r.above, r.dropped] for r in rules], dtype=float)
    return {"rules": Matrix.of(values), "ruled": " ".join(str(rule.column) for rule in rules)}


def stored_rules(e: Estimates) -> list[Rule]:
    """In the order found: the first that applies to a row decides it."""
    names = e.hidden.macro("ruled").split()
    rows = e.hidden.matrix("rules").numbers().tolist() if names else []
    return [
        Rule(Column.named(name), value, _outcome(below), _outcome(above), int(dropped))
        for name, (value, below, above, dropped) in zip(names, rows, strict=True)
    ]


def _outcome(stored: float) -> bool | None:
    return None if np.isnan(stored) else bool(stored)


def _rule_note(rule: Rule) -> str:
    name, value = rule.column, formatted(rule.value)
    dropped = f"      {name} omitted and {rule.dropped} obs not used.\n"
    if rule.is_one_sided:
        outcome = "success" if rule.above or rule.below else "failure"
        return f"note: {name} != {value} predicts {outcome} perfectly;\n{dropped}"
    condition = f"{name} {'>' if rule.above else '<'} {value}"
    return (
        f"note: outcome = {condition} predicts data perfectly except for\n"
        f"      {name} == {value} subsample:\n{dropped}"
    )
