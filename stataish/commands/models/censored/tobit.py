"""tobit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.censored.limits import VaryingLimitOptions, censoring_header
from stataish.commands.models.censored.predictions import TobitPredictor
from stataish.design.columns import Column
from stataish.estimators.censored.tobit import fit_tobit
from stataish.inference.distributions import f_tail
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.reports.header import Header, model_test, pseudo_r2
from stataish.modelling.reports.rows import Estimate
from stataish.modelling.search.obstacles import separation
from stataish.runtime import command


class TobitOptions(LikelihoodOptions, VaryingLimitOptions):
    pass


class TobitReport(Report[ReportOptions]):
    def header(self) -> Header:
        return censoring_header(self.e, [*model_test(self.e), *pseudo_r2(self.e)])

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        """The variance has no test, and its interval comes from the log scale."""
        row = rows[-1]
        with np.errstate(all="ignore"):
            factor = np.exp(np.divide(row.critical * row.error, row.value))
        low, high = float(row.value / factor), float(row.value * factor)
        return [
            *rows[:-1],
            replace(row, low=low, high=high, statistic=np.nan, p=np.nan, tested=False),
        ]


@command("TOBit", syntax=model_syntax(USAGE, TobitOptions, ("aweight", *WEIGHTS)))
class Tobit(SingleEquationModel[TobitOptions]):
    """Fit a linear model to an outcome that is censored at ll(), ul() or both.

    Stores:
        e(b), e(V)  the coefficients, then the error's variance, and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(N_unc), e(N_lc), e(N_rc)  the uncensored, left- and right-censored observations
        e(chi2), e(F), e(df_m), e(df_r), e(p)  the model test, F if the variance is robust
        e(llopt), e(ulopt)  the limits, as numbers or names of variables

    Examples:
        sysuse households
        tobit earnings schooling kids, ll(0)
        tobit earnings schooling i.region, ll ul(30) vce(cluster village)
    """

    predictor = TobitPredictor
    report = TobitReport

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        return with_relative_aweights(sample), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        self.limits = self.options.limits(self.ws.out, sample, self.depvar)
        return self.limits.data(sample, self.depvar)

    def free_parameters(self) -> list[str]:
        return [f"var(e.{self.depvar})"]

    def slopes(self) -> list[int]:
        return [place for place in super().slopes() or [] if place < len(self.columns)]

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_tobit(rows, self.equation, search)

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters, max(fit.coefficients[-1], 1e-300))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        tested = e.scalar("df_m")
        residual = e.scalar("N") - tested
        results: dict[str, Entry] = {"title": "Tobit regression", "df_r": residual, "k_aux": 1}
        if e.macro("chi2type") == "Wald":
            f = e.scalar("chi2") / tested if tested else np.nan
            results |= {"F": f, "p": f_tail(tested, residual, f), "chi2": None, "chi2type": None}
        results["marginsok"] = "default XB Pr(passthru) E(passthru) YStar(passthru)"
        limits = self.limits.results() | self.options.limit_variables()
        return {**super().results(fit, e), **limits, **results}
