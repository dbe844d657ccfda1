"""oprobit and ologit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.formats import formatted
from stataish.data.groups import distinct
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.estimators.choice.ordered import CATEGORY, FAR, OrderedKernel, between
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import Kernel
from stataish.inference.special import logit, ndtri, xlogy
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Prediction,
    Predictor,
    ReportOptions,
    Rows,
    ScoreOptions,
    Search,
    model_syntax,
)
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.reports.rows import FREE, Estimate
from stataish.modelling.search.obstacles import joint_separation, sides_in
from stataish.modelling.several_equations import Part, SeveralEquationModel, SystemOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, text, variable

LINKS = {"oprobit": (jets.normal_cdf, ndtri), "ologit": (jets.logistic, logit)}
_MOST_OUTCOMES = 100


class OrderedOptions(SystemOptions):
    offset = variable("OFFset", "add this variable to the index, with coefficient 1")


class OddsOptions(ReportOptions):
    odds = flag("or", "show odds ratios")


class OlogitOptions(OrderedOptions, OddsOptions):
    pass


class OrderedReport(RatioReport[ReportOptions]):
    def ratio(self) -> Ratio | None:
        return (
            Ratio("Odds ratio", "")
            if isinstance(self.options, OddsOptions) and self.options.odds
            else None
        )

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [replace(row, tested=row.stripe.equation != FREE) for row in super().rows(rows)]

    def show_footer(self) -> None:
        if self.ratio() and not self.options.nocoef:
            note = "Note: Estimates are transformed only in the first equation to odds ratios."
            self.ws.out.line(note)


class OrderedPredictOptions(ScoreOptions):
    statistics: ClassVar[tuple[str, ...]] = ("xb", "pr")

    pr = flag("Pr", "the probability of each outcome, the default")
    outcome = text("Outcome", "only this outcome: its value, or #1 for the first", "#")


class OrderedPredictor(Predictor[OrderedPredictOptions]):
    option_class = OrderedPredictOptions
    default = "pr"
    first_may_do = True

    @property
    def levels(self) -> list[float]:
        return list(self.e.matrix("cat").numbers()[0].tolist())

    def predictions(self) -> list[Prediction]:
        if self.statistic == "xb" or self.statistic in self.options.diagnostics:
            return super().predictions()
        places = {
            key: n for n, level in enumerate(self.levels) for key in (f"#{n + 1}", formatted(level))
        }
        if (typed := self.options.outcome) and typed not in places:
            raise StataError(303, f"outcome {typed} not found")
        return [
            self._probability(n) for n in ([places[typed]] if typed else range(len(self.levels)))
        ]

    def log_likelihood(self) -> Prediction:
        def density(*x: Quantity) -> Quantity:
            return jets.log(
                sum(self.between(n, *x[:-1]) * (x[-1] == y) for n, y in enumerate(self.levels))
            )

        return self.of_indexes("", density, self.all_indexes(), [self.depvar])

    def _probability(self, place: int) -> Prediction:
        label = f"Pr({self.depvar}=={formatted(self.levels[place])})"
        return self.of_indexes(label, lambda *x: self.between(place, *x), self.all_indexes())

    def between(self, place: int, xb: Quantity, *cuts: Quantity) -> Quantity:
        lower, upper = [-FAR, *cuts, FAR][place : place + 2]
        return between(LINKS[self.e.command][0], lower - xb, upper - xb)


def outcome_levels(y: Floats) -> Array:
    if not 1 < len(levels := distinct(y)) <= _MOST_OUTCOMES:
        message = f"the outcome must have 2 to {_MOST_OUTCOMES} values"
        raise StataError(148 + (len(levels) > 1), message)
    return levels


@command("OPROBit", syntax=model_syntax("depvar [indepvars]", OrderedOptions))
class Oprobit(SeveralEquationModel[OrderedOptions]):
    """Fit a probit model for an ordered outcome.

    Stores:
        e(b), e(V)  the coefficients, then the cuts, and their variance
        e(cat), e(k_cat)  the outcome's values and their number

    Examples:
        sysuse households
        oprobit kids schooling age
        margins, dydx(schooling) predict(outcome(0))
    """

    title, predictor, report = "Ordered probit regression", OrderedPredictor, OrderedReport

    def prepare(self) -> None:
        typed = read_model(self.ws.data, self.call.main.text)
        part = Part(
            typed.depvar,
            typed.regressors,
            False,
            self.options.offset,
            typed.depvar,
            implies_constant=True,
            has_cuts=True,
        )
        self.depvar, sample = typed.depvar, self.complete_sample(part.needed)
        self.levels = outcome_levels(y := sample.values(self.depvar))
        cuts = [f"cut{n}" for n in range(1, len(self.levels))]
        self.build_parts(sample, [part], cuts, {CATEGORY: np.searchsorted(self.levels, y)})

    def kernel(self) -> Kernel:
        return OrderedKernel(LINKS[self.call.command.name][0])

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        count = len(self.levels)
        totals = rows.sum(
            lambda block: np.bincount(block.data[CATEGORY], block.weights, count) * 1.0
        )
        if not totals.all():
            raise StataError(2000, "an outcome has no observations")
        cuts = LINKS[self.call.command.name][1](totals.cumsum()[:-1] / totals.sum())
        null = (
            {}
            if self.options.offset
            else {"ll_0": float(xlogy(totals, totals / totals.sum()).sum())}
        )
        return np.append(np.zeros(self.equations[0].size), cuts), null

    def obstacle(self, fit: Fit) -> str:
        return joint_separation(fit, [self.outcome(0, sides_in(CATEGORY))], self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "cat": Matrix.of(self.levels), "k_cat": len(self.levels)}


@command("OLOGit", syntax=model_syntax("depvar [indepvars]", OlogitOptions))
class Ologit(Oprobit):
    """Fit a logit model for an ordered outcome. It stores what oprobit does.

    Examples:
        sysuse households
        ologit kids schooling age, or
    """

    title, replay_options = "Ordered logistic regression", OddsOptions
