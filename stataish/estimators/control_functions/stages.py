"""Control functions: first-stage residuals that join the main equation as regressors."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import prod, sqrt
from typing import TypeAlias

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import count_determined, maximize_probit
from stataish.estimators.counts.poisson import maximize_poisson
from stataish.estimators.generalized.fractional import maximize_fractional
from stataish.inference.algebra import block_diagonal, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import (
    CONSTANT,
    Equation,
    joint_loading,
    stacked_products,
    uncentred,
)
from stataish.inference.fit import Fit, Linearization, fit_at
from stataish.inference.least_squares import project
from stataish.inference.likelihood import IndexLikelihood, RowTerms
from stataish.inference.maximizer import Maximum
from stataish.inference.products import cross_product
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.inference.separation import Outcome, StagedFit
from stataish.records import dataclass

# Each row's error, and how fast the error falls as the index rises.
Errors: TypeAlias = Callable[[Block], tuple[Floats, Floats]]
_Moments: TypeAlias = tuple[Floats, Floats, Floats]
_MAXIMIZERS: dict[str, Callable[[Rows, Equation, Search, str], tuple[IndexLikelihood, Maximum]]] = {
    "probit": maximize_probit,
    "fprobit": maximize_fractional,
    "poisson": maximize_poisson,
}


@dataclass(frozen=True, eq=False)
class Stage:
    """The model of one endogenous variable."""

    model: str  # linear, probit, fprobit or poisson
    equation: Equation
    position: int  # of the variable among the stored columns
    key: str  # of the variable in Block.data, as the model's kernel reads it

    @property
    def outcome(self) -> Outcome:
        """Only a zero, or a share of 1, is fitted ever better as its index runs off."""
        model, key = self.model, self.key

        def side(block: Block) -> Floats:
            y = block.data[key]
            return np.asarray(
                y if model == "probit" else (y == 1) * float(model == "fprobit") - (y == 0)
            )

        return Outcome(self.equation, side)


@dataclass(frozen=True, eq=False)
class ControlTerm:
    """A regressor that is a product of control functions and, perhaps, one stored column."""

    position: int  # the stored column kept free for it
    stages: tuple[int, ...]
    times: Floats  # a combination of the stored columns; the constant, if nothing else


@dataclass(frozen=True, eq=False)
class ControlSystem:
    main: Equation  # its regressors include the terms
    stages: Sequence[Stage]
    terms: Sequence[ControlTerm]
    found: "FirstStages | None" = None  # on the way to the main equation's columns

    def first_stages(self, rows: Rows) -> tuple[Sequence["Solved"], Rows]:
        """With the rows that hold their control functions."""
        if self.found and self.found.source is rows:
            return self.found.solved, self.found.filled
        first = [solve_stage(rows, stage) for stage in self.stages]
        return first, with_control_functions(rows, first, self.terms)


@dataclass(frozen=True, eq=False)
class Solved:
    """One equation at its estimates. Its error times its regressors sums to zero."""

    equation: Equation
    coefficients: Floats
    bread: Floats  # the inverse of minus the derivative of those sums
    errors: Errors
    dispersion: float | None = None  # the error's variance over its slope, where the model fixes it
    maximum: Maximum | None = None


@dataclass(frozen=True, eq=False)
class FirstStages:
    source: Rows
    solved: Sequence[Solved]
    filled: Rows


def fit_cfprobit(rows: Rows, system: ControlSystem, search: Search) -> Fit:
    (first, rows), main = system.first_stages(rows), system.main
    likelihood, maximum = maximize_probit(rows, main, search)
    errors = _errors_of(likelihood.row_terms(maximum.parameters))
    second = Solved(main, maximum.parameters, maximum.covariance, errors, dispersion=1.0)
    fit = fit_at(likelihood, maximum)
    fit = fit.with_statistics(**count_determined(rows, main.index(maximum.parameters)))
    return _with_first_stages(fit, rows, first, second, system.terms)


def fit_cfregress(rows: Rows, system: ControlSystem, outcome: Floats, size: float) -> Fit:
    """``size`` is the number of observations that the weights stand for."""
    (first, rows), main = system.first_stages(rows), system.main
    second = _least_squares(rows, outcome, main)
    fit = Fit(main.basis @ second.coefficients, Covariance.of(second.bread, main.basis))
    fit = _with_first_stages(fit, rows, first, second, system.terms)

    # The control functions are part of the error, so the fit leaves them out, as 2SLS does.
    fitted = main.loading @ second.coefficients
    fitted[[term.position for term in system.terms]] = 0
    residual, spread = outcome[:, 0] - fitted, outcome[:, 0].copy()
    if main.constant is not None:
        spread[CONSTANT] -= rows.gram[CONSTANT] @ spread / rows.total_weight
    scale = size / rows.total_weight
    rss, total = (max(float(v @ rows.gram @ v), 0) * scale for v in (residual, spread))
    return replace(fit, variance=fit.variance * (1 / scale)).with_statistics(
        rss=rss, mss=total - rss, r2=1 - rss / total if total else np.nan, rmse=sqrt(rss / size)
    )


def solve_stage(rows: Rows, stage: Stage) -> Solved:
    if stage.model == "linear":
        return _least_squares(rows, uncentred(rows, [stage.position]), stage.equation)
    likelihood, maximum = _MAXIMIZERS[stage.model](rows, stage.equation, Search(), stage.key)
    if not maximum.converged:
        raise StataError(430, "convergence not achieved in a first-stage model")
    errors = _errors_of(likelihood.row_terms(maximum.parameters))
    return Solved(stage.equation, maximum.parameters, maximum.covariance, errors, maximum=maximum)


def with_control_functions(
    rows: Rows, first: Sequence[Solved], terms: Sequence[ControlTerm]
) -> Rows:
    def filled(block: Block) -> Block:
        controls = [stage.errors(block)[0] for stage in first]
        columns = {term.position: _product(block, term, controls) for term in terms}
        return replace(block, x=block.x.with_columns(columns))

    return rows.transformed(filled)


def _least_squares(rows: Rows, outcome: Floats, equation: Equation) -> Solved:
    fitted = project(rows, outcome, equation)
    residual = fitted.residuals[:, 0]
    return Solved(
        equation,
        fitted.coefficients[:, 0],
        fitted.inverse_gram,
        lambda block: (block.x.times(residual), block.x.dense[0]),
    )


def _errors_of(row_terms: Callable[[Block], RowTerms]) -> Errors:
    def errors(block: Block) -> tuple[Floats, Floats]:
        terms = row_terms(block)
        return terms.first[0], -terms.second[0][0]

    return errors


def _product(
    block: Block, term: ControlTerm, controls: Sequence[Floats], without: int = -1
) -> Floats:
    """The term's values, or with ``without`` their derivative in that control function."""
    chosen = (controls[stage] for stage in term.stages if stage != without)
    is_plain = not term.times[1:].any()
    times = block.x.dense[0] * term.times[0] if is_plain else block.x.times(term.times)
    return prod(chosen, start=times)


def _with_first_stages(
    fit: Fit, rows: Rows, first: Sequence[Solved], second: Solved, terms: Sequence[ControlTerm]
) -> Fit:
    """The variance of the method of moments that solves all stages at once.

    As in Stata, the first stages move the main index but not the regressors that multiply its
    error, and there is no small-sample factor.
    """
    stored = second.equation.loading @ second.coefficients

    def sums(block: Block) -> tuple[tuple[Floats, ...], _Moments, _Moments]:
        earlier, main = [stage.errors(block) for stage in first], second.errors(block)
        controls, slopes = zip(*earlier, strict=True)
        moves = (
            sum(
                stored[t.position] * _product(block, t, controls, j) for t in terms if j in t.stages
            )
            for j in range(len(first))
        )
        weights = block.weighted(main[1])
        responses = (block.x.gram(weights * m * s) for m, s in zip(moves, slopes, strict=True))
        return tuple(responses), _moments(block, earlier), _moments(block, [main])

    responses, of_first, of_second = rows.sum(sums)
    bread = second.equation.basis @ second.bread

    def through(stage: Solved, response: Floats) -> Floats:
        """From the middle outwards: a product of two whole breads would lose too many digits."""
        left, right = (Covariance.of(own.bread).root for own in (second, stage))
        middle = (second.equation.loading @ left).T @ response @ (stage.equation.loading @ right)
        return second.equation.basis @ left @ middle @ right.T

    through_first = map(through, first, responses)
    influence = np.hstack([*through_first, bread])
    solved = [*first, second]
    scores = Scores(
        rows, [s.equation for s in solved], lambda block: [s.errors(block)[0] for s in solved]
    )
    # If the model is right, the main error is uncorrelated with all that the first stages see.
    meat = block_diagonal(
        [
            _homoskedastic_meat(of_first, first),
            _homoskedastic_meat(of_second, [second], second.dispersion),
        ]
    )
    return replace(
        StagedFit(**vars(fit), rows=rows, stages=[stage.maximum for stage in first]),
        variance=Covariance.of(meat, influence),
        linearization=Linearization(scores, influence, minus=0),
        matrices={f"first{j}": s.equation.basis @ s.coefficients for j, s in enumerate(first, 1)},
    )


def _homoskedastic_meat(
    moments: _Moments, solved: Sequence[Solved], dispersion: float | None = None
) -> Floats:
    """The variance of the moments when an error's variance is proportional to its slope.

    For linear equations that is sigma_rs Z_r'Z_s; for a likelihood, its information.
    """
    observed, expected, products = moments
    each = np.ones((len(products) // len(solved),) * 2)
    scale = dispersion or np.kron(observed / expected, each)
    return sandwich(joint_loading([s.equation for s in solved]).T, scale * products)


def _moments(block: Block, found: Sequence[tuple[Floats, Floats]]) -> _Moments:
    """Products of some equations' errors, of their slopes' roots, and of X times those roots."""
    errors, slopes = (np.array(part) for part in zip(*found, strict=True))
    roots, lone = np.sqrt(slopes), [False] * len(found)
    products = stacked_products(block, lone, lambda i, j: block.weighted(roots[i] * roots[j]))
    return cross_product(errors, block.weights), cross_product(roots, block.weights), products
