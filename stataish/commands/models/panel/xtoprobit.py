"""xtoprobit and xtologit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.choice.ordered import (
    LINKS,
    OrderedPredictOptions,
    OrderedPredictor,
    outcome_levels,
)
from stataish.commands.models.panel.integration import (
    RandomOptions,
    integration_results,
    marginal,
    unchanging,
)
from stataish.commands.models.panel.model import PanelModel
from stataish.commands.models.panel.report import OddsOptions, PanelReport, positive
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.estimators.choice.ordered import CATEGORY, OrderedKernel, between
from stataish.estimators.panel.intercepts import fit_variance
from stataish.inference.equations import LONE
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.separation import Outcome
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Prediction,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation
from stataish.modelling.search.obstacles import joint_separation, sides_in
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported


class PanelOrderedPredictOptions(OrderedPredictOptions):
    statistics = ("xb", "pr", "pu0")

    pr = flag("Pr", "the probability of each outcome, averaged over the panel effect")
    pu0 = flag("pu0", "the same when the panel effect is zero")
    scores = unsupported("SCores")  # type: ignore[assignment]


class PanelOrderedPredictor(OrderedPredictor):
    option_class, default = PanelOrderedPredictOptions, "xb"

    def between(self, place: int, xb: Quantity, *free: Quantity) -> Quantity:
        (*cuts, variance), name = free, self.e.command.removeprefix("xt")
        cdf = LINKS[name][0]
        if self.statistic == "pr":  # a symmetric error plus the effect is symmetric too
            cdf = partial(marginal(name[1:], cdf), variance=variance)
        if 0 < place < len(cuts):
            return between(cdf, cuts[place - 1] - xb, cuts[place] - xb)
        return cdf(xb - cuts[-1] if place else cuts[0] - xb)

    def log_likelihood(self) -> Prediction:
        raise StataError(198, "option scores not allowed")


class PanelOrderedReport(PanelReport[ReportOptions]):
    decimals = 4

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        *rest, variance = super().rows(rows)
        return [
            *(replace(row, tested=row.stripe.equation != FREE) for row in rest),
            positive(variance),
        ]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return [*by_equation(rows[:-1]), Section(rows[-1:])]

    def compared(self) -> str:
        return f"vs. {self.e.command.removeprefix('xt')} model"


class PanelOrdered(PanelModel[Any]):
    kind = "re"
    takes: ClassVar[set[str]] = {*RandomOptions.declared} - {"noconstant"}
    weights, weighs_rows = ("fweight", "iweight", "pweight"), True
    predictor, report = PanelOrderedPredictor, PanelOrderedReport

    def prepare(self) -> None:
        super().prepare()
        self.drop_constant(before_cuts=True)

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        self.levels = outcome_levels(y := sample.values(self.depvar))
        return {CATEGORY: np.searchsorted(self.levels, y)}

    def free_parameters(self) -> list[str]:
        return [*(f"cut{n}" for n in range(1, len(self.levels))), "sigma2_u"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_variance(partial(self._pooled, rows), search, self.options.integration())

    def _pooled(self, rows: Rows, search: Search) -> tuple[IndexLikelihood, Maximum]:
        (cdf, quantile), count = LINKS[self.call.command.name.removeprefix("xt")], len(self.levels)
        totals = rows.sum(lambda b: np.bincount(b.data[CATEGORY], b.weights, count) * 1.0)
        if not totals.all():
            raise StataError(2000, "an outcome has no observations")
        start = np.append(
            np.zeros(self.equation.size), quantile(totals.cumsum()[:-1] / totals.sum())
        )
        likelihood = IndexLikelihood(
            rows, OrderedKernel(cdf), [self.equation, *[LONE] * (count - 1)]
        )
        return likelihood, maximize(likelihood, start, search)

    def obstacle(self, fit: Fit) -> str:
        outcome = Outcome(self.equation, sides_in(CATEGORY), cuts=len(self.levels) - 1)
        found = joint_separation(fit, [outcome], self.parameters)
        return found or unchanging(fit, CATEGORY, self.depvar)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            **integration_results(self.options.integration()),
            "cat": Matrix.of(self.levels),
            "k_cat": len(self.levels),
            "k_aux": len(self.levels),
            "sigma_u": np.sqrt(fit.coefficients[-1]),
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"margins_statistic": "pr"}


@command("xtoprobit", syntax=model_syntax(USAGE, RandomOptions))
class Xtoprobit(PanelOrdered):
    """Fit a probit model with random effects to an ordered outcome in panel data.

    Stores:
        e(b), e(V)  the coefficients, the cuts and /sigma2_u, and their variance
        e(cat), e(k_cat)  the outcome's values and their number
        e(ll), e(sigma_u), e(chi2_c)  the log likelihood, the effect's spread, and its test

    Examples:
        sysuse firms
        xtset firm year
        generate markets = exports + (sales > workers + 25)
        xtoprobit markets workers capital
    """

    title = "Random-effects ordered probit regression"


class XtologitOptions(RandomOptions, OddsOptions):
    pass


@command("xtologit", syntax=model_syntax(USAGE, XtologitOptions))
class Xtologit(PanelOrdered):
    """Fit a logit model with random effects to an ordered outcome. It stores what xtoprobit does.

    Examples:
        sysuse firms
        xtset firm year
        generate markets = exports + (sales > workers + 25)
        xtologit markets workers capital, or
    """

    title, replay_options = "Random-effects ordered logistic regression", OddsOptions
