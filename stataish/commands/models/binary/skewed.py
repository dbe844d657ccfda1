"""cloglog and scobit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.models.binary.model import BinaryModel, BinaryOptions
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.estimators.binary.skewed import (
    cloglog_density,
    fit_cloglog,
    fit_scobit,
    scobit_density,
)
from stataish.inference import jets
from stataish.inference.distributions import chi2_tail
from stataish.inference.jets import Quantity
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
    ScoreOptions,
    Search,
    model_syntax,
)
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.reports.rows import Estimate, Section
from stataish.modelling.search.obstacles import drift
from stataish.runtime import command
from stataish.runtime.option_kinds import flag

_UNKNOWN = 20  # a standard error of lnalpha that only a level likelihood gives
_NOT_STORED = dict.fromkeys(("r2_p", "user", "predict", "estat_cmd", "marginsnotok"))


class ExponentOptions(ReportOptions):
    eform = flag("EForm|or", "show the exponentials of the coefficients")


class SkewedOptions(BinaryOptions, ExponentOptions):
    pass


class SkewedPredictOptions(RuleOptions, ScoreOptions):
    pass


class SkewedPredictor(Predictor[SkewedPredictOptions]):
    option_class, default = SkewedPredictOptions, "pr"

    @property
    def density(self) -> Callable[..., Quantity]:
        return cloglog_density if self.e.command == "cloglog" else scobit_density

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        density, label = self.density, f"Pr({self.depvar})"
        return self.of_indexes(label, lambda *x: jets.exp(density(*x, 1.0)), self.all_indexes())

    def columns(self, sample: Sample) -> list[Predicted]:
        return self.options.ruled(self.e, self.statistic, sample, super().columns(sample))

    def log_likelihood(self) -> Prediction:
        density, indexes = self.density, self.all_indexes()
        return self.of_indexes("", lambda *x: density(*x[:-1], abs(x[-1])), indexes, [self.depvar])


class CloglogReport(RatioReport[ExponentOptions]):
    def ratio(self) -> Ratio | None:
        return Ratio("exp(b)", "hazard") if self.options.eform else None

    def header(self) -> Header:
        header, kinds = super().header(), {"Zero outcomes": "N_f", "Nonzero outcomes": "N_s"}
        counts = [(kind, with_commas(self.e.scalar(key))) for kind, key in kinds.items()]
        first, *tests = header.right
        right = [first, *counts, *[("", "")] * bool(tests), *tests]
        return replace(header, right=right, label_width=17, value_width=10)


class ScobitReport(CloglogReport):
    def ratio(self) -> Ratio | None:
        return Ratio("Odds ratio", "odds") if self.options.eform else None

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return super().sections([*rows, rows[-1].transformed("alpha", jets.exp)])

    def show_footer(self) -> None:
        super().show_footer()
        if not np.isnan(chi2 := self.e.scalar("chi2_c")):
            test = f"LR test of alpha=1: chi2(1) = {formatted(chi2, '%10.2f')}"
            self.ws.out.line(f"{test:<57} Prob > chi2 = {chi2_tail(1, chi2):.4f}\n")
            self.ws.out.line("Note: Likelihood-ratio tests are more reliable here than z tests.")


@command("cloglog", syntax=model_syntax(USAGE, SkewedOptions))
class Cloglog(BinaryModel[SkewedOptions]):
    """Fit a complementary log-log model, in which Pr(success) is 1 - exp(-exp(xb)).

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(N_f), e(N_s), e(ll), e(ll_0)  observations, failures, successes, log likelihoods
        e(chi2), e(df_m), e(p)  the model test

    Examples:
        sysuse households
        cloglog works schooling kids
        cloglog, eform
    """

    predictor, report, replay_options = SkewedPredictor, CloglogReport, ExponentOptions
    family = "cloglog"

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_cloglog(rows, self.equation, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        title = "Complementary log-log regression"
        return {**super().results(fit, e), **_NOT_STORED, "title": title}


@command("scobit", syntax=model_syntax(USAGE, SkewedOptions))
class Scobit(Cloglog):
    """Fit a skewed logit model, in which Pr(failure) is (1 + exp(xb))^-alpha.

    Stores:
        e(b), e(V)  the coefficients, then /lnalpha, and their variance
        e(alpha), e(ll_c), e(chi2_c)  alpha, the logit's log likelihood, and the test against it

    Examples:
        sysuse households
        generate owns = mod(id * 0.618, 1) > (1 + exp(other_income / 4 - 10))^-0.6
        scobit owns other_income schooling
    """

    report, family = ScobitReport, "scobit"

    def free_parameters(self) -> list[str]:
        return ["lnalpha"]

    def slopes(self) -> list[int] | None:
        return super().slopes() if self.method else None

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.equation.size == 1 and self.equation.constant == 0 and not self.equation.offset:
            raise StataError(102, "scobit needs a regressor to tell alpha from the constant")
        return fit_scobit(rows, self.equation, search)

    def obstacle(self, fit: Fit) -> str:
        if found := super().obstacle(fit):
            return found
        lnalpha = fit.coefficients[-1]
        if not (drift(fit) or (abs(lnalpha) > 3 and fit.variance.errors[-1] > _UNKNOWN)):
            return ""
        if lnalpha > 0:
            return "alpha runs to infinity, where the model is cloglog's."
        return "alpha runs to zero, and the coefficients to infinity, whatever the table shows."

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        gain = e.scalar("ll") - e.scalar("ll_c")
        return {
            **super().results(fit, e),
            "title": "Skewed logistic regression",
            "alpha": np.exp(fit.coefficients[-1]),
            "k_aux": 1,
            "chi2_c": max(2 * gain, 0) if self.has_likelihood_ratios else None,
        }
