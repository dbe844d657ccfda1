"""mlogit and mprobit."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.choice.multinomial_predictions import MultinomialPredictor
from stataish.commands.models.choice.outcomes import outcome_names, outcome_place, with_base
from stataish.data.formats import counted, formatted
from stataish.data.groups import distinct
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.estimators.choice.multinomial import Choices, ProbitChance
from stataish.estimators.choice.ordered import CATEGORY
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.reports.rows import Estimate, Section
from stataish.modelling.search.obstacles import joint_separation
from stataish.modelling.search.options import MaximizeOptions
from stataish.modelling.single_equation import EquationOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, integer, text

_MOST_OUTCOMES = 100


class MultinomialOptions(EquationOptions, MaximizeOptions):
    base = text("Baseoutcome|Basecategory", "the base; by default the most frequent outcome", "#")
    collinear = flag("COLlinear", "keep collinear variables, for constraints to identify")

    @property
    def keeps_collinear(self) -> bool:
        return self.collinear


class RiskOptions(ReportOptions):
    rrr = flag("RRr", "show relative-risk ratios")


class MlogitOptions(MultinomialOptions, RiskOptions):
    pass


class MprobitOptions(MultinomialOptions):
    points = integer("INTPoints", "quadrature points each side of zero", 2, 150).otherwise(15)
    probitparam = flag("PROBITparam", "give the errors' differences variance 1, not 2")


class MultinomialReport(RatioReport[ReportOptions]):
    every_equation = True

    def ratio(self) -> Ratio | None:
        is_asked = isinstance(self.options, RiskOptions) and self.options.rrr
        return Ratio("RRR", "relative risk for each outcome") if is_asked else None

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        place = int(self.e.scalar("ibaseout")) - 1
        return with_base(super().sections(rows), place, self.e.macro("baselab"), "(base outcome)")

    def show_footer(self) -> None:
        super().show_footer()
        if (count := self.e.scalar("N_cd")) > 0:
            self.ws.out.line(
                f"Note: {counted(int(count), 'observation')} completely determined. "
                "Standard errors questionable."
            )


Chosen = TypeVar("Chosen", bound=MultinomialOptions)


class MultinomialModel(SingleEquationModel[Chosen]):
    predictor, report = MultinomialPredictor, MultinomialReport

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        levels = distinct(y := sample.values(self.depvar))
        if len(levels) < 2:
            raise StataError(148, f"there is only one outcome in {self.depvar}")
        if len(levels) > _MOST_OUTCOMES:
            raise StataError(149, f"{self.depvar} has more than {_MOST_OUTCOMES} outcomes")
        self.levels, places = levels.tolist(), np.searchsorted(levels, y)
        self.names = outcome_names(self.ws.data, self.depvar, self.levels)
        self.base = int(np.bincount(places, sample.weights, len(levels)).argmax())
        if self.options.base:
            self.base = outcome_place(self.options.base, self.levels, self.names)
        return {CATEGORY: places}

    def prepare(self) -> None:
        super().prepare()
        self.choices = Choices(self.equation, len(self.levels), self.base)
        zeros = [column.left_out(column.note or "omitted") for column in self.columns]
        self.parameters = [
            replace(column.stripe(name), alias=formatted(self.levels[place], "%12.0g"))
            for place, name in enumerate(self.names)
            for column in (zeros if place == self.base else self.columns)
        ]

    def slopes(self) -> list[int]:
        return [p for p, own in enumerate(self.parameters) if own.name != "_cons" and not own.note]

    def obstacle(self, fit: Fit) -> str:
        return joint_separation(fit, self.choices.contests(), self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            "k_out": len(self.levels),
            "k_eq_model": len(self.levels),
            "k_eq_base": self.base + 1,
            "baseout": self.levels[self.base],
            "ibaseout": self.base + 1,
            "eqnames": " ".join(self.names),
            "baselab": self.names[self.base],
            "out": Matrix.of(self.levels),
        }


@command("MLOGit", syntax=model_syntax(USAGE, MlogitOptions))
class Mlogit(MultinomialModel[MlogitOptions]):
    """Fit a multinomial logit model, for an outcome whose values have no order.

    Stores:
        e(b), e(V)  an equation for each outcome, the base's all zero, and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the model test
        e(out), e(eqnames), e(k_out)  the outcomes' values, names and number
        e(baseout), e(ibaseout)  the base's value and position

    Examples:
        sysuse households
        generate family = min(kids, 2)
        mlogit family schooling age, baseoutcome(2)
        mlogit, rrr
        margins, dydx(schooling)
    """

    replay_options = RiskOptions

    def fit(self, rows: Rows, search: Search) -> Fit:
        return self.choices.fit_logit(rows, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Multinomial logistic regression"}


@command("mprobit", syntax=model_syntax(USAGE, MprobitOptions))
class Mprobit(MultinomialModel[MprobitOptions]):
    """Fit a multinomial probit model with independent errors. It stores what mlogit does.

    Examples:
        sysuse households
        generate family = min(kids, 2)
        mprobit family schooling age, baseoutcome(2)
    """

    def fit(self, rows: Rows, search: Search) -> Fit:
        chance = ProbitChance(self.options.points, 2 ** (self.options.probitparam / 2))
        return self.choices.fit_probit(rows, search, chance)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "title": "Multinomial probit regression",
            "k_points": self.options.points,
            "probitparam": self.options.probitparam,
            "i_base": self.base + 1,
            "outeqs": " ".join(self.names),
            "outcomes": Matrix.of(self.levels).transposed(),
        }
