"""Defined constraints, and the constraints() option that applies them to a model."""

from collections.abc import Sequence

import numpy as np

from stataish.data.matrix import Stripe
from stataish.data.names import is_name
from stataish.design.linear import Linear, LinearReader
from stataish.errors import StataError, not_supported
from stataish.inference.constraints import Constraints
from stataish.inference.fit import Fit
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import read_numlist
from stataish.runtime.results import DefinedConstraints

NUMBERS = range(1, 2000)


def constraint_numbers(typed: str) -> list[int]:
    """A numlist, in which 1-3 is a range too."""
    numbers = read_numlist(typed.strip().replace("-", "/"))
    if not all(number in NUMBERS for number in numbers):
        raise StataError(125, f"constraints are numbered from 1 to {NUMBERS[-1]}")
    return list(dict.fromkeys(map(int, numbers)))


def chosen_constraints(
    ws: Workspace, typed: str, parameters: Sequence[Stripe]
) -> Constraints | None:
    """Over the estimated parameters. As in Stata, one that cannot apply is noted and left out."""
    estimated = [not stripe.note for stripe in parameters]
    kept = Constraints(np.zeros((0, sum(estimated))), np.zeros(0))
    rows = _matrix_rows(ws, typed, len(parameters)) if is_name(typed) else {}
    for number in rows or constraint_numbers(typed):
        try:
            restrictions = [rows[number]] if rows else _read(ws, number, parameters)
            more = _extended(kept, restrictions, estimated)
        except StataError as error:
            # As an error, so that quietly cannot hide that the model is not the one asked for.
            ws.out.line(f"(note: constraint number {number} caused error r({error.code}))", "error")
            continue
        # Stata's own e(Cns) has rows that only set omitted coefficients to zero.
        if len(more) == len(kept) and any(r.weights[estimated].any() for r in restrictions):
            ws.out.line(f"(note: constraint number {number} is redundant)")
        kept = more
    return kept or None


def check_imposed(constraints: Constraints, fit: Fit) -> None:
    """A model may report a function of a parameter that it searched over."""
    if not fit.maximum and fit.statistics.get("k_cns") == len(constraints):
        return  # least squares, which imposed them in closed form
    if fit.maximum and len(searched := fit.maximum.parameters) == len(fit.coefficients):
        same = np.isclose(fit.maximum.basis @ searched, fit.coefficients, rtol=1e-12, atol=0)
        holds = np.allclose(constraints.weights @ fit.coefficients, constraints.values, 1e-12, 0)
        if fit.maximum.free is not None and (holds or not constraints.weights[:, ~same].any()):
            return
    raise not_supported("a constraint on this parameter")


def _read(ws: Workspace, number: int, parameters: Sequence[Stripe]) -> list[Linear]:
    if (text := ws.state(DefinedConstraints).texts.get(number)) is None:
        raise StataError(111, f"constraint {number} not found")
    return LinearReader(parameters, ws.data, ws.number).restrictions(text)


def _matrix_rows(ws: Workspace, name: str, size: int) -> dict[int, Linear]:
    if name not in ws.matrices:
        raise StataError(111, f"matrix {name} not found")
    values = ws.matrices[name].complete()
    if values.shape[1] != size + 1:
        hint = f"{name} needs {size + 1} columns: one for each coefficient, then the value"
        raise StataError(503, "conformability error", hint=hint)
    return {number: Linear(row[:-1], -row[-1]) for number, row in enumerate(values, 1)}


def _extended(kept: Constraints, restrictions: list[Linear], estimated: list[bool]) -> Constraints:
    for restriction in restrictions:
        more = kept.plus(restriction.weights[estimated], 0.0 - restriction.constant)
        if not more.are_consistent:
            raise StataError(412, "redundant or inconsistent constraints")
        kept = more if more.are_independent else kept
    return kept
