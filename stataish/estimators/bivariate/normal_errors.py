"""Two outcomes with correlated normal errors: biprobit, heckprobit and heckman.

A side is 1 for a success and -1 for a failure. The correlation is tanh(athrho).
"""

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
from stataish.inference.distributions import (
    LOG_ROOT_2PI,
    log_normal_cdf,
    log_normal_cdf_derivatives,
)
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search
from stataish.inference.separation import StagedFit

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
    residual = (y - xb) * jets.exp(-lnsigma) * seen
    given = ((zg + residual) * growth + (zg - residual) / growth) / 2
    outcome = -0.5 * residual * residual - lnsigma - LOG_ROOT_2PI
    return jets.log_normal_cdf(given * seen - zg * ~seen) + outcome * seen


def fit_heckman_two_step(rows: Rows, main: Equation, selection: Equation) -> Fit:
    """Heckman (1979). The coefficients are the outcome's, the selection's, then lambda."""
    probit = maximize_probit(rows, selection, Search(), SECOND)[1]
    index = selection.index(probit.parameters)

    def sums(block: Block) -> tuple[Floats, Floats, Floats, float, float]:
        zg = np.broadcast_to(index(block), len(block.x))
        seen = block.weighted((block.data[SECOND] > 0).astype(float))
        mills, slope = log_normal_cdf_derivatives(zg, log_normal_cdf(zg))
        more = np.array([mills, block.data[OUTCOME] - main.index(np.zeros(main.size))(block)])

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
