"""The contents of e() that all models have."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column
from stataish.design.sample import Sample
from stataish.design.settings import declared_design
from stataish.inference.algebra import independent_columns
from stataish.inference.constraints import Constraints
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.inference.fit import Fit
from stataish.inference.maximizer import Maximum
from stataish.inference.wald import survey_adjusted, zero_test
from stataish.modelling.variances import Variance
from stataish.runtime import Call
from stataish.runtime.results import Entry, Estimates

_LOGGED = 20


def stored_estimates(
    call: Call[Any],
    sample: Sample,
    parameters: Sequence[Stripe],
    slopes: list[int] | None,
    fit: Fit,
    variance: Variance,
    constraints: Constraints | None = None,
) -> Estimates:
    estimated, own = fit.coefficients, variance.covariance
    if constraints:
        estimated, own = (
            constraints.imposed(estimated),
            own.mapped(np.diag(1.0 * ~constraints.fixed)),
        )
    b, covariance = with_omitted(parameters, estimated), covariance_with_omitted(parameters, own)
    weighting = sample.weighting
    e = Estimates.of(
        fit.statistics,
        N=sample.observations,
        rank=min(own.rank, len(estimated) - len(constraints or ())),
        cmdline=call.line,
        cmd=call.command.name,
        wtype=sample.weight_kind,
        wexp=f"= {weighting.expression}" if weighting else None,
        properties="b V",
        b=Matrix.of(b, ["y1"], parameters),
    )
    e = e.with_covariance(covariance, parameters).updated(variance.results)
    e = e.updated(_declared_designs(sample.data, parameters))
    if constraints:
        e = e.updated(Cns=_constraint_matrix(parameters, constraints))
    if slopes is not None and constraints:
        slopes = _free_slopes(parameters, slopes, constraints)
        e = e.updated(_wald_model_test(b, covariance, slopes, variance))
    elif slopes is not None:
        e = e.updated(_model_test(b, covariance, slopes, fit, variance))
    if not variance.is_conventional:
        model_based = covariance_with_omitted(parameters, fit.variance)
        e = e.with_covariance(model_based, parameters, "V_modelbased")
    return e.updated(_maximization(parameters, fit.maximum)) if fit.maximum else e


def with_omitted(parameters: Sequence[Stripe], estimated: Array) -> Floats:
    """A vector or square matrix with zeros put in for the parameters that are not estimated."""
    places = [place for place, stripe in enumerate(parameters) if not stripe.note]
    if len(places) == len(parameters) == len(estimated):
        return np.array(estimated, dtype=np.float64, order="C")
    full = np.zeros((len(parameters),) * estimated.ndim)
    full[np.ix_(*[places] * estimated.ndim)] = estimated
    return full


def covariance_with_omitted(parameters: Sequence[Stripe], estimated: Covariance) -> Covariance:
    if not any(stripe.note for stripe in parameters) and estimated.axes.flags.c_contiguous:
        return estimated
    axes = np.zeros((len(parameters), len(estimated.weights)))
    axes[[not stripe.note for stripe in parameters]] = estimated.axes
    return replace(estimated, axes=axes)


def _declared_designs(data: Dataset, parameters: Sequence[Stripe]) -> dict[str, Entry]:
    """The model's factors by what fvset says of them at the time of the fit."""
    if not any("." in stripe.name for stripe in parameters):
        return {}
    parts = (part for s in parameters if s.equation != "/" for part in Column.named(s).parts)
    factors = dict.fromkeys(p.variable for p in parts if p.level is not None and p.variable in data)
    if not factors:
        return {}
    return {
        design: " ".join(name for name in factors if declared_design(data[name]) == design)
        for design in ("asbalanced", "asobserved")
    }


def _model_test(
    b: Floats, covariance: Covariance, slopes: list[int], fit: Fit, variance: Variance
) -> dict[str, Entry]:
    """Against the constant-only model by likelihood ratio where that is valid, else by Wald."""
    results: dict[str, Entry] = {}
    df = len(slopes)
    if "ll_0" in fit.statistics:
        value, null = fit.statistics["ll"], fit.statistics["ll_0"]
        results["r2_p"] = 1 - value / null if df else 0.0
        if variance.is_conventional:
            chi2 = 2 * (value - null) if df else 0.0
            return results | {"chi2type": "LR", "df_m": df, "chi2": chi2, "p": chi2_tail(df, chi2)}
    return results | _wald_model_test(b, covariance, slopes, variance)


def _wald_model_test(
    b: Floats, covariance: Covariance, slopes: list[int], variance: Variance
) -> dict[str, Entry]:
    wald, df = zero_test(b, covariance, slopes), len(slopes)
    # Too few clusters, or a singular variance, cannot test all the slopes; Stata then tests none.
    testable = int(max(min(wald.df, variance.units - 2), 0))
    chi2 = wald.chi2 if testable == df and not variance.results.get("psd") else np.nan
    return {"chi2type": "Wald", "df_m": testable, "chi2": chi2, "p": chi2_tail(df, chi2)}


def _free_slopes(
    parameters: Sequence[Stripe], slopes: list[int], constraints: Constraints
) -> list[int]:
    """Less those that the constraints tie to earlier ones."""
    overlap = with_omitted(parameters, constraints.free @ constraints.free.T)
    return list(compress(slopes, independent_columns(overlap[np.ix_(slopes, slopes)])))


def _constraint_matrix(parameters: Sequence[Stripe], constraints: Constraints) -> Matrix:
    weights = [with_omitted(parameters, row) for row in constraints.weights]
    values = np.column_stack([np.array(weights), constraints.values])
    return Matrix.of(values, columns=[*parameters, Stripe("_r", "_Cns")])


def _maximization(parameters: Sequence[Stripe], maximum: Maximum) -> dict[str, Entry]:
    gradient = with_omitted(parameters, np.linalg.solve(maximum.basis.T, maximum.gradient))
    equations = [
        stripe.name if stripe.equation == "/" else stripe.equation for stripe in parameters
    ]
    log = maximum.log[-_LOGGED:]
    return {
        "k": len(parameters),
        "k_eq": len(set(equations)),
        "k_eq_model": 1,
        "k_dv": 1,
        "ic": len(maximum.log) - 1,
        "converged": maximum.converged,
        "rc": 0 if maximum.converged else 430,
        "opt": "moptimize",
        "which": "max",
        "ml_method": "d2",
        "technique": "nr",
        "ilog": Matrix.of([*log, *[0.0] * (_LOGGED - len(log))]),
        "gradient": Matrix.of(gradient, ["r1"], parameters),
    }


def with_model_test(
    e: Estimates, chi2: float, df: float, residual_df: float, adjusted: bool
) -> Estimates:
    """Wald's test in place of the model's own: as F if there are residual degrees of freedom."""
    cleared = e.updated(dict.fromkeys(("F", "chi2", "chi2type", "p", "df_r"))).with_hidden(p=None)
    if np.isnan(residual_df):
        tested = cleared.updated(chi2type="Wald", df_m=df, chi2=chi2, p=chi2_tail(df, chi2))
        return cleared if np.isnan(df) else tested
    cleared = cleared.updated(df_r=residual_df)
    if np.isnan(df):
        return cleared
    f, below = (
        survey_adjusted(chi2, df, residual_df) if adjusted else (chi2 / (df or np.nan), residual_df)
    )
    return cleared.updated(F=f, df_m=df, p=f_tail(df, below, f)).with_hidden(df_test=below)
