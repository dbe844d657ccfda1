"""ivreghdfe: ivreg2 on data from which effects have been taken."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from stataish.arrays import Array
from stataish.commands.models.instrumented.ivreg2 import USAGE, Ivreg2Model, check_whole_model
from stataish.commands.models.instrumented.ivreg2_options import Ivreg2Options
from stataish.commands.models.linear.absorbed import cluster_codes, save_effects
from stataish.commands.models.linear.absorbed_options import HdfeOptions
from stataish.commands.models.linear.absorbed_predictions import AbsorbedPredictor
from stataish.commands.models.linear.reghdfe import WEIGHTS, note_singletons
from stataish.design.design import Design
from stataish.design.predictions import Index
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.inference.absorption import effect_data, within
from stataish.modelling import Estimates, Fit, Predictor, Sample, model_syntax
from stataish.modelling.absorbing import (
    Absorbed,
    cost_results,
    costs_of,
    counted,
    effects_of,
    variables_of,
    without_singletons,
)
from stataish.modelling.predictor import Predicted
from stataish.modelling.variances import Variance, variance_data
from stataish.runtime import command


class _Predictor(AbsorbedPredictor):
    def main_index(self) -> Index:
        check_whole_model(self.e)
        return super().main_index()

    def diagnostic(self, sample: Sample) -> Predicted:
        if "absvars" in self.e or self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic != "residuals":
            raise StataError(198, f"option {self.statistic} needs absorbed effects")
        return self.residuals(sample)


Chosen = TypeVar("Chosen", bound=Ivreg2Options)


class Demeaning(Ivreg2Model[Chosen]):
    predictor: ClassVar[type[Predictor[Any]]] = _Predictor
    terms: list[Absorbed]

    def transformed(self, design: Design) -> Design:
        if not self.absorbs:
            return design
        rows, self.iterations = within(design.rows, design.positions[self.outcome])
        return replace(design, rows=rows)


class IvreghdfeOptions(HdfeOptions, Ivreg2Options):
    pass


@command("ivreghdfe", syntax=model_syntax(USAGE, IvreghdfeOptions, WEIGHTS))
class Ivreghdfe(Demeaning[IvreghdfeOptions]):
    """Fit a linear model with instruments and any number of sets of absorbed effects.

    Stores:
        e(b), e(V)  the coefficients and their variance; there is no constant
        e(idstat), e(cdf), e(widstat), e(j)  the tests, as after ivreg2
        e(df_a), e(num_singletons)  as after reghdfe

    Examples:
        sysuse households
        ivreghdfe earnings age (other_income = partner_schooling local_wage), absorb(village)
    """

    @property
    def is_small(self) -> bool:
        return self.absorbs or self.options.small

    def prepare(self) -> None:
        self.terms = self.options.absorb or []
        self.absorbs = bool(self.terms)
        saves = self.options.residuals or any(own.saved for own in self.terms)
        if saves and (self.options.partial or not self.absorbs):
            raise StataError(198, "saving effects or residuals needs absorb(), and no partial()")
        super().prepare()
        if self.absorbs:
            self.ws.out.line(f"(MWFE estimator converged in {self.iterations} iterations)\n")

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        sample = super().complete_sample([*needed, *variables_of(self.terms)])
        rest = sample if self.options.keepsingletons else without_singletons(sample, self.terms)
        self.singletons = note_singletons(self.ws.out, sample, rest)
        return rest

    def effect_data(self, sample: Sample) -> Mapping[str, Array]:
        if not self.absorbs:
            return {}
        sets, dof = effects_of(sample, self.terms), self.options.dof
        clusters = cluster_codes(variance_data(sample, self.vce), self.vce) * ("clusters" in dof)
        self.costs = costs_of(self.terms, sets, clusters, "pairwise" in dof)
        self.absorbed = counted(self.costs)
        return effect_data(sets)

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        e = super().estimates(fit, variance)
        if not self.absorbs:
            return e
        save_effects(self.ws, self.design.sample, self.terms, e, self.options.residuals or "")
        return e.updated(
            cost_results(self.costs), num_singletons=self.singletons, resid=self.options.residuals
        )
