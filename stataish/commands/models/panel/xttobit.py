"""xttobit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.censored.intervals import INTERVAL_STATISTICS, IntervalOptions
from stataish.commands.models.censored.limits import VaryingLimitOptions, censoring_header
from stataish.commands.models.censored.predictions import FORECAST_LABEL
from stataish.commands.models.panel.integration import RandomOptions, integration_results
from stataish.commands.models.panel.model import PanelModel
from stataish.commands.models.panel.report import GAP, PanelReport, share_of_effect
from stataish.errors import StataError
from stataish.estimators.panel.intercepts import fit_random_tobit
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Prediction,
    Predictor,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import Estimate, Section, by_equation
from stataish.modelling.search.obstacles import separation
from stataish.runtime import command
from stataish.runtime.option_kinds import flag


class PanelTobitPredictor(Predictor[IntervalOptions]):
    """The outcome varies by the panel effect and the error together."""

    option_class = IntervalOptions

    def prediction(self) -> Prediction:
        if self.statistic not in INTERVAL_STATISTICS:
            return self.linear()
        moments = self.of_indexes(
            "", lambda xb, of_u, of_e: (xb, (of_u * of_u + of_e * of_e) ** 0.5), self.all_indexes()
        )
        return self.options.between(moments, self.depvar)

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic != "stdf":
            return super().diagnostic(sample)
        spread = np.hypot(self.e.scalar("sigma_u"), self.e.scalar("sigma_e"))
        return Predicted(FORECAST_LABEL, np.hypot(self.stdp(sample), spread))


class PanelTobitReport(PanelReport[ReportOptions]):
    widths = 17, 6

    def header(self) -> Header:
        limits, panels = censoring_header(self.e, []), super().header()
        left = [*limits.left, "", *panels.left[1:]]
        right = [*limits.right[:4], GAP, *panels.right[1:]]
        return replace(panels, left=left, right=right)

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return by_equation([*rows, share_of_effect(self.e, self.options.confidence(self.ws))])

    def compared(self) -> str:
        return "of sigma_u=0"


class XttobitOptions(RandomOptions, VaryingLimitOptions):
    tobit = flag("tobit", "test against the pooled tobit, as by default")


@command("xttobit", syntax=model_syntax(USAGE, XttobitOptions, ("iweight",)))
class Xttobit(PanelModel[XttobitOptions]):
    """Fit a linear model with random effects to an outcome that is censored at ll(), ul() or both.

    Stores:
        e(b), e(V)  the coefficients, then /sigma_u and /sigma_e, and their variance
        e(N_unc), e(N_lc), e(N_rc)  the uncensored, left- and right-censored observations
        e(ll), e(rho), e(chi2_c)  the log likelihood, the effect's share, and the test that it is 0

    Examples:
        sysuse firms
        xtset firm year
        xttobit sales workers capital, ll(30)
    """

    title, kind = "Random-effects tobit regression", "re"
    predictor, report = PanelTobitPredictor, PanelTobitReport

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        if np.bincount(self.setting.numbers(sample)).max() == 1:
            hint = "with one observation in each group, the two variances cannot be told apart"
            raise StataError(2001, "insufficient observations", hint=hint)
        self.limits = self.options.limits(self.ws.out, sample, self.depvar)
        return self.limits.data(sample, self.depvar)

    def free_parameters(self) -> list[str]:
        return ["sigma_u", "sigma_e"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_random_tobit(rows, self.equation, search, self.options.integration())

    def obstacle(self, fit: Fit) -> str:
        variance = max(float(np.sum(fit.coefficients[-2:] ** 2)), 1e-300)
        return separation(fit, self.equation, self.parameters, variance)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        of_u, of_e = fit.coefficients[-2:]
        return {
            **super().results(fit, e),
            **integration_results(self.options.integration()),
            **self.limits.results(),
            **self.options.limit_variables(),
            "sigma_u": of_u,
            "sigma_e": of_e,
            "rho": of_u**2 / (of_u**2 + of_e**2),
            "k_aux": 2,
        }
