"""Two-stage least squares on panels: within them, between them, in differences, or by GLS."""

from dataclasses import field, replace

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
from stataish.records import dataclass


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
        if any(
            groups.varying(z.loading).sum() < z.size - 1
            for z in (system.structural, system.instruments)
        ):
            raise StataError(459, "a regressor or an instrument does not vary within groups")
        system = replace(
            system,
            outcome=groups.raised(system.outcome),
            endogenous=groups.raised(system.endogenous),
            structural=groups.about_means(system.structural),
            instruments=groups.about_means(system.instruments),
        )
        return Transformed(groups.deviations, system, rows.observations, count - 1)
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
        found |= effect_statistics(groups, outcome - fitted, fitted)  # neither reads the constant
        found |= {"sigma_e": found["rmse"], "df_a": data.absorbed}
        found["F_f"] = _effects_test(groups, system, rss / df, data.absorbed)
    return replace(fit, variance=fit.variance * ((df + data.absorbed) / df), statistics=found)


def first_stages(data: Transformed) -> list[Fit]:
    return [
        least_squares(data.rows, data.system.instruments, own, data.size, int(data.absorbed))[0]
        for own in data.system.endogenous.T
    ]


def _effects_test(groups: Grouped, system: LinearSystem, variance: float, df: float) -> float:
    """What the effects add to the second stage, beside regressors fitted with effects too."""
    x, y = system.structural.loading, system.outcome
    within = np.column_stack([_fitted(groups.within, system), y])
    inside = sandwich(within.T, groups.within)
    whole = inside + sandwich(np.column_stack([x, y]).T, groups.between(by_length=True).gram)
    pooled, own = (
        gram[-1, -1] - gram[-1, :-1] @ generalized_inverse(gram[:-1, :-1]) @ gram[-1, :-1]
        for gram in (whole, inside)
    )
    with np.errstate(all="ignore"):
        return float(np.divide(pooled - own, df * variance))


def _fitted(gram: Floats, system: LinearSystem) -> Floats:
    """The first stage under these cross-products, which may not see all the instruments."""
    z = system.instruments.loading
    z = z[:, independent_columns(sandwich(z.T, gram))]
    return z @ generalized_inverse(sandwich(z.T, gram)) @ (z.T @ gram @ system.structural.loading)


def _residual(gram: Floats, system: LinearSystem) -> tuple[Floats, int]:
    """That of 2SLS under these cross-products, and the number of slopes that they identify."""
    fitted = _fitted(gram, system)
    kept = independent_columns(sandwich(fitted.T, gram))
    x, fitted = system.structural.loading[:, kept], fitted[:, kept]
    slopes = generalized_inverse(sandwich(fitted.T, gram)) @ (fitted.T @ gram @ system.outcome)
    return system.outcome - x @ slopes, int(kept.sum())


def _variance_components(
    groups: Grouped, system: LinearSystem, unbiased: bool
) -> tuple[float, float]:
    """Of the errors and of the effects, from the within and between fits (Baltagi and Chang)."""
    size, count = groups.rows.observations, groups.copies.sum()
    plain, by_length = groups.between(), groups.between(by_length=True)
    within, (across, slopes) = _residual(groups.within, system)[0], _residual(plain.gram, system)
    df_e = size - count - groups.varying(system.instruments.loading).sum() * unbiased
    if min(df_e, df_u := count - (slopes + 1) * unbiased) <= 0:
        raise StataError(2001, "insufficient observations")
    of_e, x = within @ groups.within @ within / df_e, system.structural.loading
    inverse = generalized_inverse(sandwich(x.T, by_length.gram), COLLINEAR)
    leverages = 1 / size + ((by_length.deviations @ x @ inverse) * (by_length.deviations @ x)).sum(
        axis=1
    )
    divisor = size - unbiased * (groups.copies * groups.lengths**2 @ leverages)
    return of_e, max((groups.weights @ (plain.deviations @ across) ** 2 - df_u * of_e) / divisor, 0)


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
    # In an unbalanced panel the transformed constant is an instrument of its own.
    own = [*range(stored, stored + more), *[0] * bool(np.ptp(theta[groups.lengths > 0]))]
    instruments = Equation(np.eye(stored + more)[:, own], np.eye(len(own)))
    longer = np.eye(stored + more, stored)
    structural = replace(system.structural, loading=longer @ system.structural.loading)
    return rows, replace(
        system, outcome=longer @ system.outcome, structural=structural, instruments=instruments
    )
