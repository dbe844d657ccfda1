"""xtprobit and xtlogit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stataish.commands.models.binary.model import BinaryOptions
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.commands.models.panel.clogit import ConditionalLogit, ConditionalOptions
from stataish.commands.models.panel.integration import (
    ERROR_VARIANCES,
    RandomOptions,
    integration_results,
    marginal,
    unchanging,
)
from stataish.commands.models.panel.model import MeanModel, stored_glm
from stataish.commands.models.panel.report import OddsOptions, PanelReport
from stataish.commands.models.panel.xtgee import Averaged, AveragedOptions
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.generalized.families import Glm
from stataish.estimators.panel.intercepts import fit_log_variance, maximize_mean
from stataish.inference import jets
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Model,
    Prediction,
    Predictor,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.rows import Estimate, Section, by_equation
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported


class BinaryPredictOptions(RuleOptions):
    statistics = ("xb", "pr", "pu0")

    pr = flag("Pr", "the probability averaged over the panel effect")
    pu0 = flag("pu0", "the probability when the panel effect is zero")
    scores = unsupported("SCores")


class BinaryPredictor(Predictor[BinaryPredictOptions]):
    option_class = BinaryPredictOptions

    def columns(self, sample: Sample) -> list[Predicted]:
        kind = self.statistic if self.statistic in ("xb", "stdp") else "pr"
        return self.options.ruled(self.e, kind, sample, super().columns(sample))

    def prediction(self) -> Prediction:
        glm, success = stored_glm(self.e), f"Pr({self.depvar}=1"
        if self.statistic == "pu0":
            return self.of_indexes(f"{success} | u_i=0)", glm.mean)
        if self.statistic == "xb":
            return self.linear()
        mean = marginal(glm.link, glm.mean)
        return self.of_indexes(
            f"{success})", lambda xb, logged: mean(xb, jets.exp(logged)), self.all_indexes()
        )


class BinaryReport(PanelReport[ReportOptions]):
    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        logged, of_e = replace(rows[-1], tested=False), ERROR_VARIANCES[stored_glm(self.e).link]
        sigma = logged.transformed("sigma_u", lambda value: jets.exp(value / 2))
        rho = logged.transformed("rho", lambda value: jets.logistic(value - np.log(of_e)))
        return by_equation([*rows[:-1], logged, sigma, rho])


class RandomBinary(MeanModel[Any]):
    kind, takes = "re", RandomOptions.declared
    predictor, report = BinaryPredictor, BinaryReport

    def free_parameters(self) -> list[str]:
        return ["lnsig2u"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        pooled = partial(maximize_mean, rows, self.equation, self.glm, True)
        share = "rho" if self.glm.link == "probit" else "tau"
        fit = fit_log_variance(pooled, search, self.options.integration(), share)
        variance = fit.statistics["sigma_u"] ** 2
        return fit.with_statistics(rho=variance / (variance + ERROR_VARIANCES[self.glm.link]))

    def obstacle(self, fit: Fit) -> str:
        return super().obstacle(fit) or unchanging(fit, SIDE, self.depvar)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        own = integration_results(self.options.integration())
        return {**super().results(fit, e), **own, "k_aux": 1, "marginsdefault": "predict(pr)"}

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "margins_statistic": "pr"}


class AveragedProbit(Averaged):
    glm = Glm("binomial", "probit")


class XtprobitOptions(RandomOptions, AveragedOptions, BinaryOptions):
    pass


@command("xtprobit", syntax=model_syntax(USAGE, XtprobitOptions))
class Xtprobit(RandomBinary):
    """Fit a random-effects or population-averaged probit model to panel data.

    Stores:
        e(b), e(V)  the coefficients, then /lnsig2u for re, and their variance
        e(N), e(N_g), e(g_min), e(g_avg), e(g_max)  observations, panels and their sizes
        e(chi2), e(df_m), e(p)  the Wald model test
        e(ll), e(sigma_u), e(rho)  for re: the log likelihood and the size of the panel effect
        e(ll_c), e(chi2_c)  for re: the pooled log likelihood and the test of rho = 0
        e(rules)  the perfect predictors
        e(R)  for pa: the working correlation

    Examples:
        sysuse firms
        xtset firm year
        xtprobit exports workers capital i.sector
        xtprobit exports workers capital, pa corr(ar 1) vce(robust)
    """

    title, glm = "Random-effects probit regression", AveragedProbit.glm
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {"pa": AveragedProbit}


class AveragedLogit(Averaged):
    glm = Glm("binomial", "logit")


class XtlogitOptions(XtprobitOptions, ConditionalOptions, OddsOptions):
    pass


@command("xtlogit", syntax=model_syntax(USAGE, XtlogitOptions))
class Xtlogit(RandomBinary):
    """Fit a random-effects, fixed-effects or population-averaged logit model to panel data.

    It stores what xtprobit does; with fe, what clogit does; and with pa, what xtgee does.

    Examples:
        sysuse firms
        xtset firm year
        xtlogit exports workers capital, or
        quietly xtlogit exports workers capital, fe
    """

    title, glm, replay_options = (
        "Random-effects logistic regression",
        AveragedLogit.glm,
        OddsOptions,
    )
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {
        "fe": ConditionalLogit,
        "pa": AveragedLogit,
    }
