"""Two-stage least squares on panels: within them, between them, in differences, or by GLS."""

from dataclasses import dataclass, field, replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.instrumented.linear import LinearSystem, fit_k_class
from stataish.estimators.linear.regression import squares
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.linear import (
    Grouped,
    effect_statistics,
    fit_measures,
    least_squares,
    theta_statistics,
)
from stataish.inference.algebra import COLLINEAR, generalized_inverse, independent_columns, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows


@dataclass(frozen=True, eq=False)
class Transformed:
    """The rows on which the estimator is plain 2SLS."""

    rows: Rows
    system: LinearSystem
    size: float
    absorbed: float = 0  # degrees of freedom that the transformation cost
    statistics: dict[str, float] = field(default_factory=dict)


def transformed(
    groups: Grouped, system: LinearSystem, model: str, *, unbiased: bool
) -> Transformed:
    rows, count = groups.rows, float(groups.copies.sum())
    if model == "fd":
        return Transformed(rows, system, rows.observations)
    if model == "fe":
        overall = groups.weights @ groups.means / rows.total_weight
        return Transformed(
            groups.less(groups.means - overall), system, rows.observations, count - 1
        )
    if model == "be":
        return Transformed(groups.as_rows(), system, count)
    of_e, of_u = _variance_components(groups, system, unbiased)
    theta = 1 - np.sqrt(of_e / (np.maximum(groups.lengths, 1) * of_u + of_e))
    rows = groups.less(groups.means * theta[:, None])
    if model == "ec2sls":
        rows, system = _with_split_instruments(groups, rows, system, theta)
    statistics = {
        "sigma_u": np.sqrt(of_u),
        "sigma_e": np.sqrt(of_e),
        **theta_statistics(groups, theta),
    }
    return Transformed(rows, system, groups.rows.observations, statistics=statistics)


def fit_transformed(groups: Grouped, data: Transformed, model: str) -> Fit:
    system, x = data.system, data.system.structural
    if (df := data.size - x.size - data.absorbed) <= 0:
        raise StataError(2001, "insufficient observations")
    fit, stored = fit_k_class(data.rows, system, data.size), len(groups.rows.centres)
    fitted = x.loading @ np.linalg.solve(x.basis, fit.coefficients)
    rss = squares(data.rows, system.outcome - fitted)
    found = {"df_rz": df, "rmse": np.sqrt(rss / df), **data.statistics}
    outcome, fitted = system.outcome[:stored], fitted[:stored]
    if model != "fd":
        found |= fit_measures(groups, outcome, fitted)
    if model in ("fe", "be"):  # there the fit is judged by its own residuals, and may be negative
        r2 = fit.statistics["r2"]
        found |= {"r2_w" if model == "fe" else "r2_b": r2 if r2 >= 0 else np.nan, "rss": rss}
    if model == "fe":
        found |= effect_statistics(groups, outcome - fitted, fitted)
        found |= {"sigma_e": found["rmse"], "df_a": data.absorbed}
        found["F_f"] = _effects_test(groups, system, rss / df, data.absorbed)
    return replace(fit, variance=fit.variance * ((df + data.absorbed) / df), statistics=found)


def first_stages(data: Transformed) -> list[Fit]:
    return [
        least_squares(data.rows, data.system.instruments, own, data.size, int(data.absorbed))[0]
        for own in data.system.endogenous.T
    ]


def _effects_test(groups: Grouped, system: LinearSystem, variance: float, df: float) -> float:
    pooled = _residual_squares(groups.rows.gram, system)[0]
    within = _residual_squares(groups.within, system)[0]
    with np.errstate(all="ignore"):
        return float(np.divide(pooled - within, df * variance))


def _residual_squares(gram: Floats, system: LinearSystem) -> tuple[float, int]:
    """Of 2SLS under these cross-products, with the number of coefficients that they identify."""
    x, z = system.structural.loading, system.instruments.loading
    z = z[:, independent_columns(sandwich(z.T, gram))]
    fitted = z @ generalized_inverse(sandwich(z.T, gram)) @ (z.T @ gram @ x)
    kept = independent_columns(sandwich(fitted.T, gram))
    x, fitted = x[:, kept], fitted[:, kept]
    slopes = generalized_inverse(sandwich(fitted.T, gram)) @ (fitted.T @ gram @ system.outcome)
    residual = system.outcome - x @ slopes
    return float(residual @ gram @ residual), int(kept.sum())


def _variance_components(
    groups: Grouped, system: LinearSystem, unbiased: bool
) -> tuple[float, float]:
    """Of the errors and of the effects, from the within and between fits (Baltagi and Chang)."""
    size, count, between = (
        groups.rows.observations,
        groups.copies.sum(),
        groups.between(by_length=True),
    )
    within, _ = _residual_squares(groups.within, system)
    across, slopes = _residual_squares(between.gram, system)
    df_e, df_u = (
        size - count - (system.structural.size - 1) * unbiased,
        count - (slopes + 1) * unbiased,
    )
    if min(df_e, df_u) <= 0:
        raise StataError(2001, "insufficient observations")
    x = between.deviations @ system.structural.loading
    inverse = generalized_inverse(sandwich(system.structural.loading.T, between.gram), COLLINEAR)
    leverages = 1 / size + ((x @ inverse) * x).sum(axis=1)
    divisor = size - unbiased * (groups.copies * groups.lengths**2 @ leverages)
    return within / df_e, max((across - df_u * within / df_e) / divisor, 0)


def _with_split_instruments(
    groups: Grouped, rows: Rows, system: LinearSystem, theta: Floats
) -> tuple[Rows, LinearSystem]:
    """Their deviations from the groups' means, and those means, as further stored columns."""
    z = system.instruments.loading
    within, between = z[:, groups.varying(z)], z[:, groups.between().varying(z) | (z[0] != 0)]

    def widened(block: Block) -> Block:
        own, dense = block.data[PANEL], block.x.dense
        means = groups.means[own].T
        parts = [dense, within.T @ (dense - means * (1 - theta[own])), between.T @ means]
        return replace(block, x=Regressors(np.vstack(parts)))

    stored, more = len(rows.centres), within.shape[1] + between.shape[1]
    rows = replace(rows.transformed(widened), centres=np.append(rows.centres, np.zeros(more)))
    instruments = Equation(np.eye(stored + more)[:, stored:], np.eye(more))
    longer = np.eye(stored + more, stored)
    structural = replace(system.structural, loading=longer @ system.structural.loading)
    return rows, replace(
        system, outcome=longer @ system.outcome, structural=structural, instruments=instruments
    )
