"""xtpoisson."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.panel.clogit import Conditional, ConditionalOptions
from stataish.commands.models.panel.integration import RandomOptions, integration_results
from stataish.commands.models.panel.model import MeanModel, mean_data
from stataish.commands.models.panel.report import PanelReport, RateOptions
from stataish.commands.models.panel.xtgee import Averaged, AveragedOptions
from stataish.design.columns import Column
from stataish.design.expansion import mark_empty_cells
from stataish.errors import StataError
from stataish.estimators.generalized.families import Glm
from stataish.estimators.panel.counts import (
    fit_conditional_poisson,
    fit_gamma_poisson,
    less_a_positive_row,
)
from stataish.estimators.panel.intercepts import fit_log_variance, maximize_mean
from stataish.inference import jets
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Model,
    Prediction,
    PredictOptions,
    Predictor,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.reports.rows import Estimate, Section, by_equation
from stataish.modelling.single_equation import ExposureOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported

POISSON = Glm("poisson", "log")


class CountPredictOptions(PredictOptions):
    statistics = ("xb", "n", "nu0", "iru0")

    n = flag("n", "after re, the expected count averaged over the panel effect")
    nu0 = flag("nu0", "the expected count when the panel effect is zero")
    iru0 = flag("iru0", "the same without the exposure")
    pr0 = unsupported("pr0")


class CountPredictor(Predictor[CountPredictOptions]):
    option_class = CountPredictOptions

    def prediction(self) -> Prediction:
        statistic, label = self.statistic, "Predicted number of events"
        if statistic == "xb":
            return self.linear()
        if statistic == "iru0":
            index = replace(self.main_index(), offset="")
            return self.of_indexes("Predicted incidence rate (assuming u_i=0)", jets.exp, [index])
        if statistic == "nu0":
            return self.of_indexes(f"{label} (assuming u_i=0)", jets.exp)
        if self.e.macro("model") == "fe":
            raise StataError(198, "option n not allowed after xtpoisson, fe")
        if "n_quad" not in self.e:  # the gamma effect averages 1
            return self.of_indexes(label, jets.exp)
        return self.of_indexes(
            label, lambda xb, logged: jets.exp(xb + jets.exp(logged) / 2), self.all_indexes()
        )


class CountReport(PanelReport[ReportOptions]):
    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        logged, rate = replace(rows[-1], tested=False), 0.5 if "n_quad" in self.e else 1.0
        spread = logged.transformed(self._spread(), lambda value: jets.exp(value * rate))
        return by_equation([*rows[:-1], logged, spread])

    def compared(self) -> str:
        return f"of {self._spread()}=0"

    def _spread(self) -> str:
        return "sigma_u" if "n_quad" in self.e else "alpha"


class AveragedPoisson(Averaged):
    glm = POISSON


class ConditionalPoisson(Conditional):
    title = "Conditional fixed-effects Poisson regression"
    predictor, report = CountPredictor, PanelReport

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        self.outcome_data(sample)  # a negative count is an error even in a group that goes
        lengths = np.bincount(self.setting.numbers(sample))
        sample = self.without_groups(sample, lengths == 1, "only one obs per group")
        totals = np.bincount(self.setting.numbers(sample), sample.values(self.depvar))
        sample = self.without_groups(sample, totals == 0, "all zero outcomes")
        self.ws.out.gap()
        return sample, mark_empty_cells(sample, columns)

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return mean_data(POISSON, sample, self.depvar, "1", is_binary=False)

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_conditional_poisson(rows, self.equation, search)

    def contrasts(self, rows: Rows) -> Rows:
        return less_a_positive_row(rows)


class XtpoissonOptions(
    RandomOptions, ConditionalOptions, AveragedOptions, ExposureOptions, RateOptions
):
    normal = flag("normal", "with re, a normal effect on the index in place of a gamma factor")


@command("xtpoisson", "xtpois", syntax=model_syntax(USAGE, XtpoissonOptions))
class Xtpoisson(MeanModel[XtpoissonOptions]):
    """Fit a random-effects, fixed-effects or population-averaged Poisson model to panel data.

    Stores:
        e(b), e(V)  the coefficients, then /lnalpha or /lnsig2u for re, and their variance
        e(N), e(N_g), e(ll)  observations, panels and the log likelihood
        e(alpha), e(sigma_u), e(chi2_c)  for re: the effect's spread, and the test that it is 0

    Examples:
        sysuse firms
        xtset firm year
        xtpoisson workers capital, irr
        xtpoisson workers capital, fe vce(robust)
    """

    title, glm = "Random-effects Poisson regression", POISSON
    kind, takes = "re", (*RandomOptions.declared, "normal")
    predictor, report, replay_options = CountPredictor, CountReport, RateOptions
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {
        "fe": ConditionalPoisson,
        "pa": AveragedPoisson,
    }

    def free_parameters(self) -> list[str]:
        if not self.options.normal and (typed := self.options.given("intmethod", "intpoints")):
            raise StataError(198, f"option {typed[0]}() is allowed only with normal")
        return ["lnsig2u" if self.options.normal else "lnalpha"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        if not self.options.normal:
            return fit_gamma_poisson(rows, self.equation, search)
        pooled = partial(maximize_mean, rows, self.equation, POISSON, False)
        return fit_log_variance(pooled, search, self.options.integration(), "tau")

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        normal = integration_results(self.options.integration()) if self.options.normal else {}
        return {**super().results(fit, e), "distrib": "Gamma", "k_aux": 1, **normal}

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "margins_statistic": "n"}
