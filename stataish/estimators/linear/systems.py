"""Least squares under constraints, and for several equations at once."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.linear.regression import combined, fit_statistics, normal_log_likelihood
from stataish.inference.algebra import generalized_inverse, independent_columns, sandwich
from stataish.inference.constraints import Constraints
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation, joint_basis, split
from stataish.inference.fit import Fit, Linearization
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass


def _solved(
    gram: Floats, products: Floats, basis: Floats, constraints: Constraints | None
) -> tuple[Floats, Floats]:
    """The normal equations' solution, and their inverse in the directions that are free."""
    start, free = np.zeros(len(gram)), np.eye(len(gram))
    if constraints:
        working = constraints.on(basis)
        start, free = working.imposed(start), working.free
    if not independent_columns(reduced := sandwich(free.T, gram)).all():
        raise StataError(481, "the equations are not identified")
    inverse = sandwich(free, generalized_inverse(reduced))
    for _ in range(2):
        start = start + inverse @ (products - gram @ start)
    return start, inverse


def fit_constrained(
    rows: Rows, equation: Equation, outcome: Floats, size: float, constraints: Constraints | None
) -> Fit:
    x, count = equation.loading, equation.size - len(constraints or ())
    working, inverse = _solved(
        sandwich(x.T, rows.gram), x.T @ rows.gram @ outcome, equation.basis, constraints
    )
    residual = outcome - x @ working
    found = fit_statistics(rows, outcome, residual, size, size - count, True)
    return Fit(
        equation.basis @ working,
        Covariance.of(inverse, equation.basis) * (found["rmse"] ** 2 * rows.total_weight / size),
        Linearization(
            Scores(rows, [equation], combined(residual)), equation.basis @ inverse, minus=count
        ),
        statistics={
            "rmse": found["rmse"],
            "ll": normal_log_likelihood(found["rss"], size),
            "k_cns": len(constraints or ()),
        },
    )


@dataclass(frozen=True, eq=False)
class System:
    equations: Sequence[Equation]
    outcomes: Floats  # a combination of the stored columns for each equation
    instruments: Equation | None
    is_diagonal: bool  # whether the errors are taken as uncorrelated
    divisors: Floats  # of the residuals' cross-products
    most_steps: int
    tolerance: float


def fit_system(rows: Rows, system: System, constraints: Constraints | None) -> Fit:
    """Feasible GLS, from the residuals of each equation's own least squares."""
    equations, basis = system.equations, joint_basis(system.equations)
    owner = np.repeat(np.arange(len(equations)), [equation.size for equation in equations])
    x = np.hstack([equation.loading for equation in equations])
    if system.instruments:
        x = system.instruments.loading @ project(rows, x, system.instruments).coefficients
    gram = rows.gram * (rows.observations / rows.total_weight)
    xx, xy = sandwich(x.T, gram), x.T @ gram @ system.outcomes

    def step(precision: Floats) -> tuple[Floats, Floats, Floats]:
        products = (xy * precision[owner]).sum(axis=1)
        b, inverse = _solved(xx * precision[np.ix_(owner, owner)], products, basis, constraints)
        fits = [
            own.loading @ part for own, part in zip(equations, split(equations, b), strict=True)
        ]
        return b, inverse, system.outcomes - np.column_stack(fits)

    b, inverse, residuals = step(np.eye(len(equations)))
    for _ in range(system.most_steps):
        sigma = sandwich(residuals.T, gram) / system.divisors
        sigma = np.diag(sigma.diagonal()) if system.is_diagonal else sigma
        if not independent_columns(sigma).all():
            raise StataError(506, "covariance matrix of errors is singular")
        before, precision = b, generalized_inverse(sigma)
        b, inverse, residuals = step(precision)
        change = abs(basis @ (b - before)) / (abs(basis @ before) + 1)
        if change.max() < system.tolerance:
            break
    else:
        if system.most_steps > 1:
            raise StataError(430, "convergence not achieved")
    size, statistics = rows.observations, {"k_cns": float(len(constraints or ()))}
    for number, equation in enumerate(equations):
        outcome, divisor = system.outcomes[:, number], system.divisors[number, number]
        is_centred = equation.constant is not None
        found = fit_statistics(rows, outcome, residuals[:, number], size, divisor, is_centred)
        statistics |= {f"{name}_{number + 1}": value for name, value in found.items()}
    log_determinant = np.linalg.slogdet(sandwich(residuals.T, gram) / size)[1]
    statistics["ll"] = -size / 2 * (len(equations) * (1 + np.log(2 * np.pi)) + log_determinant)
    weighted = residuals @ precision * (size / rows.total_weight)
    projected = [Equation(x[:, owner == n], own.basis) for n, own in enumerate(equations)]
    scores = Scores(rows, projected, lambda block: list(block.x.times(weighted)))
    return Fit(
        basis @ b,
        Covariance.of(inverse, basis),
        Linearization(scores, basis @ inverse),
        statistics=statistics,
        matrices={"Sigma": sigma},
    )
