"""Two-step probits with linear first stages, and the same effects in every equation."""

from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.absorbed.influence import FirstStage, Solution, Span
from stataish.estimators.absorbed.likelihood import (
    Point,
    effect_matrices,
    maximize_absorbed,
    running_slopes,
    slopes_of,
    with_informative_weights,
)
from stataish.estimators.control_functions.stages import ControlSystem
from stataish.estimators.instrumented.system import System
from stataish.inference.absorption import as_one_block, effects_in
from stataish.inference.algebra import generalized_inverse
from stataish.inference.equations import Equation, uncentred
from stataish.inference.fit import Fit
from stataish.inference.maximizer import Maximum
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search


def fit_cfprobit(rows: Rows, system: ControlSystem, search: Search) -> Fit:
    (rows, block), solved = _informative(rows), []
    matrices: dict[str, Floats] = {}
    for number, stage in enumerate(system.stages, 1):
        variable = uncentred(rows, [stage.position])[:, 0]
        span, residual, found = _first_stage(rows, block, variable, stage.equation, number)
        solved.append((span, residual))
        matrices |= found

    def product(stages: Sequence[int], times: Floats, without: int = -1) -> Floats:
        return prod((solved[j][1] for j in stages if j != without), start=block.x.times(times))

    filled = block.x.with_columns({t.position: product(t.stages, t.times) for t in system.terms})
    at, maximum = maximize_absorbed(
        replace(rows, blocks=[replace(block, x=filled)]), PROBIT, system.main, search
    )
    stored, stages = at.owner.equations[0].loading @ at.slopes, []
    for j, (span, residual) in enumerate(solved):
        moves = (
            stored[t.position] * product(t.stages, t.times, j)
            for t in system.terms
            if j in t.stages
        )
        stages.append(FirstStage(span, residual, sum(moves)))
    solution = _solution(at, stages)
    fit = solution.fit(at.slopes, solution.leverage(np.eye(len(at.slopes))))
    matrices |= {**effect_matrices(at), "running": running_slopes(at, maximum)}
    return replace(fit, maximum=maximum, statistics={"ll": at.value}, matrices=matrices)


def fit_two_step_probit(rows: Rows, system: System, effects: int) -> Fit:
    """Newey's estimator. Its effects are free in both forms, so only the slopes have a distance."""
    (rows, block), stages = _informative(rows), []
    matrices: dict[str, Floats] = {}
    for number, variable in enumerate(system.endogenous.T, 1):
        span, residual, found = _first_stage(rows, block, variable, system.reduced, number)
        stages.append(FirstStage(span, residual, 0.0))
        matrices |= found
    count, k = system.count, len(span.x)
    residuals = np.array([stage.residual for stage in stages])
    reduced, one = _given_residuals(rows, block, system.reduced, residuals)
    conditional, other = _given_residuals(rows, block, system.structural, residuals)
    running = running_slopes(conditional, other)[:-count]
    if not running.any() and (running_slopes(reduced, one).any() or not one.converged):
        hint = "the fit of the outcome on the instruments has no maximum"
        raise StataError(430, "convergence not achieved", hint=hint)
    if not other.converged:
        hint = "the fit of the outcome on the first-stage residuals has no maximum"
        raise StataError(430, "convergence not achieved", hint=hint)

    solution, divisor = _solution(reduced, stages), rows.observations - k - effects
    leverage = solution.leverage(np.eye(k, k + count))
    gaps = reduced.slopes[k:] - conditional.slopes[:count]
    shifts = [gap * span.inverse @ span.net for gap in gaps]
    alpha = solution.combined(reduced.slopes[:k], leverage, shifts, divisor, 1)
    mapping = span.slopes(conditional.owner.x[:-count]).T
    weighted = mapping.T @ generalized_inverse(alpha.variance.matrix)
    nearest = generalized_inverse(weighted @ mapping) @ weighted
    assert alpha.linearization
    plain = _solution(conditional, [])
    return Fit(
        nearest @ alpha.coefficients,
        alpha.variance.mapped(nearest),
        replace(alpha.linearization, influence=nearest),
        matrices=matrices | effect_matrices(conditional) | {"running": running},
        companions={
            "conditional": plain.fit(conditional.slopes, plain.leverage(np.eye(len(plain.x))))
        },
    )


def _informative(rows: Rows) -> tuple[Rows, Block]:
    """A group that a replicate leaves with one outcome drops out of the first stages too."""
    whole = as_one_block(rows)
    block = with_informative_weights(whole, effects_in(whole.data))[0]
    return rows if block is whole else replace(rows, blocks=[block]), block


def _first_stage(
    rows: Rows, block: Block, variable: Floats, equation: Equation, number: int
) -> tuple[Span, Floats, dict[str, Floats]]:
    """With its coefficients, whose constant is zero, and its effects."""
    loading, y = slopes_of(equation).loading, block.x.times(variable)[None]
    span = Span(block, block.weights, block.x.times(loading))
    slopes = span.slopes(y - y.mean())[0]
    rest = y - slopes @ span.x
    effects = [own[0] for own in span.absorber.coefficients(rest - rest.mean())]
    residual = rest[0] - rest.mean() - span.absorber.fitted(effects)
    effects[0] = effects[0] + rest.mean() - rows.centres @ loading @ slopes
    found = {f"first{number}_effects{place}": own for place, own in enumerate(effects)}
    return span, residual, found | {f"first{number}": np.insert(slopes, equation.constant or 0, 0)}


def _given_residuals(
    rows: Rows, block: Block, equation: Equation, residuals: Floats
) -> tuple[Point, Maximum]:
    count, stored = len(residuals), len(rows.centres)
    wider = replace(
        rows,
        blocks=[replace(block, x=Regressors(np.vstack([block.x.dense, residuals])))],
        centres=np.pad(rows.centres, (0, count)),
    )
    padded = replace(equation, loading=np.pad(equation.loading, ((0, count), (0, 0))))
    extended = padded.extended(np.eye(stored + count)[:, stored:])
    return maximize_absorbed(wider, PROBIT, extended, Search())


def _solution(at: Point, stages: Sequence[FirstStage]) -> Solution:
    owner = at.owner
    return Solution(owner.rows, owner.block, owner.x, at.score, at.information, stages)
