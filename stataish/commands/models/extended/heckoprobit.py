"""heckoprobit."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from stataish.commands.models.extended.model import SystemModel
from stataish.commands.models.extended.options import read_selection
from stataish.commands.models.extended.predictions import Given, SystemPredictor, chance
from stataish.commands.models.extended.report import ExtendedReport
from stataish.data.formats import formatted
from stataish.estimators.extended.system import Ancillary
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Prediction,
    ScoreOptions,
    model_syntax,
)
from stataish.modelling.several_equations import SystemOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import custom, flag, text, variable

_OF_OUTCOMES = ("pmargin", "p1", "p0", "pcond1", "pcond0")


class HeckoprobitPredictOptions(ScoreOptions):
    statistics = ("xb", *_OF_OUTCOMES, "psel", "xbsel")

    pmargin = flag("PMargin", "the probability of each outcome, the default")
    p1 = flag("p1", "that of the outcome and of selection")
    p0 = flag("p0", "that of the outcome and of not being selected")
    pcond1 = flag("pcond1", "that of the outcome, given selection")
    pcond0 = flag("pcond0", "that of the outcome, given that the row is not selected")
    psel = flag("PSel", "the probability of selection")
    xbsel = flag("XBSel", "the linear prediction of the selection equation")
    outcome = text("Outcome", "only this outcome: its value, or #1 for the first", "#")


class HeckoprobitPredictor(SystemPredictor[HeckoprobitPredictOptions]):
    option_class, default, covariate_equations = HeckoprobitPredictOptions, "pmargin", 2

    def predictions(self) -> list[Prediction]:
        if self.statistic in _OF_OUTCOMES:
            return [self._probability(n) for n in self.outcomes(self.options.outcome)]
        return super().predictions()

    def prediction(self) -> Prediction:
        selection = self.all_indexes()[1:2]
        if self.statistic == "psel":
            return self.of_indexes(f"Pr({self.responses[1].name})", jets.normal_cdf, selection)
        if self.statistic == "xbsel":
            return self.of_indexes("Linear prediction", lambda xb: xb, selection)
        return self.linear()

    def _probability(self, category: int) -> Prediction:
        name, event = (
            self.statistic,
            f"{self.depvar}={formatted(self.responses[0].levels[category])}",
        )
        if name == "pmargin":
            return self.conditional(f"Pr({event})", partial(chance, category))
        is_joint = "cond" not in name
        label = f"Pr({event}{',' if is_joint else '|'}{self.responses[1].name}={name[-1]})"
        statistic = partial(_jointly if is_joint else chance, category)
        return self.conditional(label, statistic, [1], {1: float(name[-1])}, held=False)


def _jointly(category: int, given: Given) -> Quantity:
    return given(lambda _, latents, box: jets.exp(latents.log_probability(box)), category, category)


class HeckoprobitOptions(SystemOptions):
    select = custom(
        "SELect",
        "the selection equation",
        "[depvar =] varlist[, noconstant offset()]",
        read_selection,
    ).required()
    offset = variable("OFFset", "add this variable to the index, with coefficient 1")


@command("heckoprobit", syntax=model_syntax(USAGE, HeckoprobitOptions))
class Heckoprobit(SystemModel[HeckoprobitOptions]):
    """Fit an ordered probit whose outcome is seen only in the rows that a probit selects.

    Stores:
        e(b), e(V)  the coefficients of both equations, the cuts, then athrho, and their variance
        e(rho), e(chi2_c), e(p_c)  the correlation and its test

    Examples:
        sysuse households
        generate band = (earnings > 8) + (earnings > 14) if works
        heckoprobit band schooling age, select(works = schooling kids other_income)
    """

    title, kind = "Ordered probit model with sample selection", "ordered"
    predictor, report = HeckoprobitPredictor, ExtendedReport

    def prepare(self) -> None:
        self.prepare_system(self.main_equation(True, self.options.offset), [self.options.select])

    def ancillaries(self) -> list[Ancillary]:
        return [*super().ancillaries()[:-1], Ancillary("athrho", 0, 1)]

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "compared": "indep. eqns. (rho = 0)"}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        apart = self.specification.uncorrelated_value(self.design.rows)
        test = self.comparison(e.updated(ll_c=apart), self.parameters[-1:])
        rho = np.tanh(fit.coefficients[-1])
        return {**super().results(fit, e), **test, "ll_c": apart, "rho": rho}
