"""regress."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.absorbed import AbsorbedOptions, WithIndicators
from stataish.commands.models.linear.predictions import RegressPredictor
from stataish.commands.models.linear.regress_report import RegressReport, RegressReportOptions
from stataish.data.matrix import Matrix
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import Design
from stataish.errors import StataError
from stataish.estimators.linear.regression import fit_regression, standardized, with_leverage
from stataish.inference.least_squares import project
from stataish.inference.variance import robust_variance, without_noise
from stataish.inference.wild import TwoStage
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Model,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.estimates.storing import with_omitted
from stataish.modelling.variances import Variance, Vce
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported

_LEVERAGE_POWERS = {"hc2": 0.5, "hc3": 1.0}


class RegressOptions(AbsorbedOptions, RegressReportOptions):
    noconstant = flag("noConstant", "leave out the constant")
    hascons = flag("Hascons", "the regressors amount to a constant")
    tsscons = flag("TSScons", "take the total sum of squares about the mean")
    hc2 = flag("hc2", "the same as vce(hc2)")
    hc3 = flag("hc3", "the same as vce(hc3)")
    first = flag("first", "accepted; there is no first stage to show")
    mse1 = unsupported("MSe1")
    plus = unsupported("plus")

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        self.at_most_one("hc2", "hc3", "vce", "cluster")
        if self.hc2 or self.hc3:
            return Vce("hc2" if self.hc2 else "hc3")
        return super().chosen_vce(allowed, weight_kind)


@command("REGress", syntax=model_syntax(USAGE, RegressOptions, linear.LINEAR_WEIGHTS))
class Regress(SingleEquationModel[RegressOptions]):
    """Fit a linear regression by least squares.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(df_m), e(df_r)  observations, and model and residual degrees of freedom
        e(mss), e(rss), e(rmse)  the sums of squares and the root mean squared error
        e(r2), e(r2_a), e(F)  R-squared, adjusted R-squared and the model test
        e(ll), e(ll_0)  log likelihoods under normal errors

    Examples:
        sysuse households
        regress earnings schooling c.age##c.age i.region
        regress earnings schooling kids, vce(cluster village)
    """

    predictor = RegressPredictor
    report = RegressReport
    replay_options = RegressReportOptions
    vce_kinds = ("ols", "robust", "cluster", "hc2", "hc3")
    names_equation = False
    also_replays: ClassVar[tuple[str, ...]] = ("anova",)
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {"absorb": WithIndicators}

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {}

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        if not self.method:
            linear.announce_weights(self.ws.out, sample)
        if self.options.hascons:
            columns = linear.with_own_constant(self.ws.out, sample, columns)
        return sample, columns

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        design = super().build(sample, [*columns, Column.named(self.depvar)], data)
        if linear.sample_size(design.rows, sample.weight_kind, self.vce) < 2:
            raise StataError(2001, "insufficient observations")
        return design

    @cached_property
    def _outcome(self) -> Floats:
        return self.design.variables([Column.named(self.depvar)])[:, 0]

    def fit(self, rows: Rows, search: Search) -> Fit:
        size = linear.sample_size(rows, self.design.sample.weight_kind, self.vce)
        if size < self.equation.size:
            raise StataError(2001, "insufficient observations")
        outcome = self._outcome
        centred = self._has_constant or self.options.tsscons
        return fit_regression(rows, self.equation, outcome, size, centred).with_statistics(N=size)

    def two_stage(self) -> TwoStage | None:
        outcome = self._outcome
        # A model that is built on this one fits something else.
        return TwoStage(outcome, self.equation, 0, self.equation) if type(self) is Regress else None

    def variance(self, fit: Fit) -> Variance:
        kind = self.vce.kind
        if kind not in _LEVERAGE_POWERS or self.method:
            return super().variance(fit)
        assert fit.linearization
        matrix = robust_variance(with_leverage(fit.linearization, _LEVERAGE_POWERS[kind]))
        return Variance(
            without_noise(matrix, fit), {"vce": kind, "vcetype": f"Robust {kind.upper()}"}
        )

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        return linear.with_f_probability(super().estimates(fit, variance))

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        outcome = self._outcome
        beta = standardized(self.design.rows, self.equation, outcome, fit.coefficients)
        shown = Matrix.of(with_omitted(self.parameters, beta), ["y1"], self.parameters)
        return {"beta": shown}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found = fit.statistics
        df, residual_df = self.equation.size - self._has_constant, found["N"] - self.equation.size
        if not df:
            statistic = 0.0
        elif self.vce.is_robust:
            chi2, df = self._wald_test(e)
            statistic = chi2 / df if df else np.nan
        else:
            statistic = found["mss"] / df / found["rmse"] ** 2 if found["rmse"] else np.nan
        return {
            **linear.f_test(
                statistic, df, e.scalar("N_clust") - 1 if self.vce.cluster else residual_df
            ),
            "N": found["N"],
            "rank": self.equation.size if not found["rss"] else e.scalar("rank"),
            "beta": e.hidden.matrix("beta") if self.options.beta else None,
            "title": "Linear regression",
            "model": "ols",
            "marginsok": "XB default",
        }

    @property
    def _has_constant(self) -> bool:
        return self.options.hascons or CONSTANT in self.columns

    def _wald_test(self, e: Estimates) -> tuple[float, int]:
        """That the fitted values are the same in every row, or zero if there is no constant."""
        slopes = self.slopes() or []
        restrictions = np.eye(len(self.parameters))[slopes]
        if self._has_constant and CONSTANT not in self.columns:
            # Coefficients in proportion to those that make up the constant are the null.
            ones = project(self.design.rows, self.design.variables([CONSTANT]), self.equation)
            restrictions = np.linalg.svd(ones.coefficients.T)[2][1:] @ restrictions
        chi2, df = linear.wald_statistic(e, restrictions)
        if np.isnan(chi2):  # Stata then counts the constant against the rank of e(V)
            df = max(min(df, int(e.scalar("rank")) - self._has_constant), 0)
        return chi2, df
