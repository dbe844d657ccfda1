"""logit and logistic."""

from collections.abc import Mapping
from typing import ClassVar

from stataish.commands.models.binary.firth import FirthOptions, PenalizableModel
from stataish.commands.models.binary.predictions import AbsorbedLogitPredictor
from stataish.estimators.absorbed.families import LOGIT
from stataish.estimators.binary.logit import LogitKernel, fit_logit
from stataish.estimators.binary.penalized import logit_information
from stataish.inference.search import Observer
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    ReportOptions,
    Rows,
    Search,
    model_syntax,
)
from stataish.modelling.absorbed_model import Absorbing
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.runtime import command
from stataish.runtime.option_kinds import flag

_ODDS = Ratio("Odds ratio", "odds")


class OddsOptions(ReportOptions):
    odds = flag("or", "show odds ratios")
    coef = flag("coef", "show coefficients")


class LogitOptions(FirthOptions, OddsOptions):
    pass


class LogitReport(RatioReport[OddsOptions]):
    def ratio(self) -> Ratio | None:
        self.options.at_most_one("odds", "coef")
        return _ODDS if self.options.odds else None


class LogisticReport(RatioReport[OddsOptions]):
    def ratio(self) -> Ratio | None:
        self.options.at_most_one("odds", "coef")
        return None if self.options.coef else _ODDS


@command("logit", syntax=model_syntax(USAGE, LogitOptions))
class Logit(PenalizableModel[LogitOptions]):
    """Fit a logit model by maximum likelihood. Any nonzero outcome is a success.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the model test
        e(rules)  the perfect predictors

    Examples:
        sysuse households
        logit works schooling kids i.region
        logit, or
    """

    report: ClassVar[type[RatioReport[OddsOptions]]] = LogitReport
    replay_options = OddsOptions
    family, kernel, information = "logit", LogitKernel(), logit_information
    also_replays = ("logit", "logistic")

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.firth:
            return self.penalized(rows, search)
        return fit_logit(rows, self.equation, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Logistic regression"}


@command("logistic", syntax=model_syntax(USAGE, LogitOptions))
class Logistic(Logit):
    """Fit a logit model and show odds ratios, without the iteration log unless it is asked for.

    Stores:
        e(b), e(V)  the coefficients, not the odds ratios, and their variance; the rest as logit

    Examples:
        sysuse households
        logistic works schooling kids
        logistic, coef
    """

    report = LogisticReport

    def search(self, log: Observer) -> Search:
        return super().search(log if self.options.log or self.options.details else Observer())


class AbsorbedLogit(Absorbing, Logit):
    predictor, outcome_family = AbsorbedLogitPredictor, LOGIT


class AbsorbedLogistic(AbsorbedLogit, Logistic):
    pass


Logit.variants, Logistic.variants = {"absorb": AbsorbedLogit}, {"absorb": AbsorbedLogistic}
