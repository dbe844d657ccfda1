"""Two outcomes with correlated normal errors: biprobit, heckprobit and heckman.

A side is 1 for a success and -1 for a failure. The correlation is tanh(athrho).
"""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.binary.probit import maximize_probit
from stataish.inference import jets
from stataish.inference.algebra import (
    block_diagonal,
    generalized_inverse,
    independent_columns,
    sandwich,
)
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.equations import Equation, joint_basis
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.separation import StagedFit
from stataish.inference.tails import log_normal_cdf

OUTCOME, SECOND = "outcome", "second"  # keys in Block.data; the second is a side


def biprobit_density(
    xb1: Quantity, xb2: Quantity, athrho: Quantity, side1: Floats, side2: Floats
) -> Quantity:
    return jets.log(
        jets.bivariate_normal(side1 * xb1, side2 * xb2, side1 * side2 * jets.tanh(athrho))
    )


def heckprobit_density(
    xb: Quantity, zg: Quantity, athrho: Quantity, side: Floats, selection: Floats
) -> Quantity:
    seen = selection > 0
    both = biprobit_density(xb * seen, zg * seen, athrho, side, abs(selection))
    return seen * both + ~seen * jets.log_normal_cdf(-zg)


def heckman_density(
    xb: Quantity, zg: Quantity, athrho: Quantity, lnsigma: Quantity, y: Floats, selection: Floats
) -> Quantity:
    seen, growth = selection > 0, jets.exp(athrho)
    cosh, sinh = (growth + 1 / growth) / 2, (growth - 1 / growth) / 2
    residual = (y - xb) * seen * jets.exp(-lnsigma)
    given = zg * (cosh * seen - 1.0 * ~seen) + residual * sinh
    return jets.log_normal_cdf(given) + (-0.5 * residual**2 - (lnsigma + LOG_ROOT_2PI) * seen)


def fit_heckman_two_step(
    rows: Rows, main: Equation, selection: Equation, *, sees_all: bool = False
) -> StagedFit:
    """Heckman (1979). The coefficients are the outcome's, the selection's, then lambda.

    With ``sees_all`` the probit is of a treatment, and the outcome is seen on both of its sides.
    """
    probit = maximize_probit(rows, selection, Search(), SECOND)[1]
    index = selection.index(probit.parameters)

    def sums(block: Block) -> tuple[Floats, Floats, Floats, float, float]:
        signed, seen = block.data[SECOND] * index(block), _seen(block, sees_all)
        _, mills, slope = log_normal_cdf.terms(signed)
        outcome = block.data[OUTCOME] - main.index(np.zeros(main.size))(block)
        more = np.array([mills * block.data[SECOND], outcome])

        def products(weights: Floats) -> Floats:
            crossed = np.array([block.x.totals(weights * own) for own in more])
            return np.block(
                [[block.x.gram(weights), crossed.T], [crossed, more * weights @ more.T]]
            )

        shrunk = products(-slope * seen)
        return (
            products(seen),
            shrunk,
            shrunk[:, : -len(more)],
            float(seen.sum()),
            float(-slope @ seen),
        )

    plain, shrunk, with_z, size, shrinkage = rows.sum(sums)
    x = block_diagonal([main.loading, np.eye(2)])[:, :-1]
    if not independent_columns(sandwich(x.T, plain))[: main.size].all():
        raise StataError(459, "the regressors are collinear among the selected rows")
    bread = generalized_inverse(sandwich(x.T, plain))
    b = bread @ x.T @ plain[:, -1]
    sigma = np.sqrt((plain[-1, -1] - b @ x.T @ plain[:, -1] + b[-1] ** 2 * shrinkage) / size)
    sigma = max(sigma, abs(b[-1]))  # keeps rho within -1 and 1
    rho, crossed = b[-1] / sigma, x.T @ with_z @ selection.loading
    moved = Covariance.of(probit.covariance, crossed).matrix
    meat = sandwich(x.T, plain - rho**2 * shrunk) + rho**2 * moved
    order = np.r_[: main.size, main.size + 1 : main.size + 1 + selection.size, main.size]
    basis = block_diagonal([main.basis, np.eye(1), selection.basis])[order]
    variance = Covariance.joined(
        [Covariance.of(meat, sigma * bread), Covariance.of(probit.covariance)]
    )
    statistics = {"rho": rho, "sigma": sigma, "lambda": b[-1], "converged": probit.converged}
    return StagedFit(
        basis @ np.append(b, probit.parameters),
        variance.mapped(basis),
        statistics=statistics,
        rows=rows,
        stages=[probit],
    )


def heckman_start(
    rows: Rows, equations: Sequence[Equation], *, sees_all: bool = False
) -> tuple[Floats, float]:
    """Working coefficients from the two steps, and the likelihood's maximum at rho = 0."""
    first = fit_heckman_two_step(rows, equations[0], equations[1], sees_all=sees_all)
    rho, sigma = np.clip(first.statistics["rho"], -0.85, 0.85), first.statistics["sigma"]
    reported = np.append(first.coefficients[:-1], [np.arctanh(rho), np.log(sigma)])
    start = np.linalg.solve(joint_basis(equations), reported).astype(np.float64)
    probit = sum(stage.value for stage in first.stages if stage)
    return start, probit + _regression_value(rows, equations[0], start, sees_all)


def _regression_value(rows: Rows, main: Equation, near: Floats, sees_all: bool) -> float:
    """The log likelihood of least squares. Residuals from coefficients nearby keep the digits."""
    index = main.index(near[: main.size])

    def sums(block: Block) -> tuple[Floats, Floats, float]:
        seen, residual = _seen(block, sees_all), block.data[OUTCOME] - index(block)
        return block.x.gram(seen), block.x.totals(seen * residual), float(seen @ residual**2)

    gram, totals, squares = rows.sum(sums)
    crossed, size = totals @ main.loading, gram[0, 0]
    squares -= float(crossed @ generalized_inverse(sandwich(main.loading.T, gram)) @ crossed)
    return float(-size * (LOG_ROOT_2PI + (np.log(squares / size) + 1) / 2))


def _seen(block: Block, sees_all: bool) -> Floats:
    """The weights of the rows that show the outcome."""
    return block.weighted(((block.data[SECOND] > 0) | sees_all).astype(float))
