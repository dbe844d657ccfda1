"""How strongly the instruments move the endogenous variables."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.diagnostics.regressions import (
    regression_block,
    squares,
    two_stage_residual,
)
from stataish.estimators.instrumented.reduced_form import Robust
from stataish.estimators.instrumented.system import System
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import CONSTANT
from stataish.inference.least_squares import project
from stataish.inference.rows import Rows
from stataish.records import dataclass

# Stock and Yogo's (2005) critical values, by the numbers of endogenous variables and instruments:
# for the relative bias of 2SLS, the size of its Wald test, and the size of LIML's.
CRITICAL_VALUES = {
    (1, 1): ((), (16.38, 8.96, 6.66, 5.53), (16.38, 8.96, 6.66, 5.53)),
    (1, 2): ((), (19.93, 11.59, 8.75, 7.25), (8.68, 5.33, 4.42, 3.92)),
    (1, 3): ((13.91, 9.08, 6.46, 5.39), (22.30, 12.83, 9.54, 7.80), (6.46, 4.36, 3.69, 3.32)),
    (1, 4): ((16.85, 10.27, 6.71, 5.34), (24.58, 13.96, 10.26, 8.31), (5.44, 3.87, 3.30, 2.98)),
    (1, 5): ((18.37, 10.83, 6.77, 5.25), (26.87, 15.09, 10.98, 8.84), (4.84, 3.56, 3.05, 2.77)),
    (2, 2): ((), (7.03, 4.58, 3.95, 3.63), (7.03, 4.58, 3.95, 3.63)),
    (2, 3): ((), (13.43, 8.18, 6.40, 5.45), (5.44, 3.81, 3.32, 3.09)),
    (2, 4): ((11.04, 7.56, 5.57, 4.73), (16.87, 9.93, 7.54, 6.28), (4.72, 3.39, 2.99, 2.79)),
}


@dataclass(frozen=True)
class Strength:
    """Of the instruments of one endogenous variable."""

    r2: float
    adjusted_r2: float
    partial_r2: float
    f: float
    conditional_f: float  # Sanderson and Windmeijer's (2016)
    effective_f: float  # Montiel Olea and Pflueger's (2013)
    shea_r2: float
    adjusted_shea_r2: float


def strengths(rows: Rows, system: System, robust: Robust) -> list[Strength]:
    z, size, count = system.structural.loading, rows.observations, system.count
    k, has_constant = system.reduced.size, system.reduced.constant is not None
    instruments = k - system.structural.size + count
    unexplained = np.diag(system.first_stage(rows).residual_products)
    net = np.diag(_net_products(rows, system))
    fitted = z - project(rows, z, system.reduced).residuals
    plain, instrumented = (
        np.diag(generalized_inverse(sandwich(x.T, rows.gram))) for x in (z, fitted)
    )
    found = []
    for j, variable in enumerate(system.endogenous.T):
        spread = variable.copy()
        spread[CONSTANT] -= has_constant * rows.gram[CONSTANT] @ variable / rows.total_weight
        r2, shea = 1 - unexplained[j] / squares(rows, spread), plain[j] / instrumented[j]
        own = regression_block(rows, variable, system.reduced, system.excluded, robust)
        rest = two_stage_residual(rows, variable, np.delete(z, j, axis=1), system.reduced)
        conditional = regression_block(rows, rest, system.reduced, system.excluded, robust)
        found.append(
            Strength(
                r2,
                1 - (1 - r2) * (size - has_constant) / (size - k),
                1 - unexplained[j] / net[j],
                own.chi2 / instruments,
                conditional.chi2 / (instruments - count + 1),
                float(
                    own.coefficients
                    @ own.gram
                    @ own.coefficients
                    / np.sum(own.variance.matrix * own.gram)
                ),
                shea,
                1 - (1 - shea) * (size - 1) / (size - k + has_constant),
            )
        )
    return found


def minimum_eigenvalue(rows: Rows, system: System) -> float:
    """Cragg and Donald's (1993) statistic, as an F."""
    unexplained = system.first_stage(rows).residual_products
    root = np.linalg.inv(np.linalg.cholesky(unexplained))
    smallest = np.linalg.eigvalsh(sandwich(root, _net_products(rows, system) - unexplained))[0]
    instruments = system.reduced.size - system.structural.size + system.count
    return float(smallest * (rows.observations - system.reduced.size) / instruments)


def _net_products(rows: Rows, system: System) -> Floats:
    """Of the endogenous variables, net of the included exogenous ones."""
    included = replace(system.structural, loading=system.structural.loading[:, system.count :])
    return project(rows, system.endogenous, included).residual_products
