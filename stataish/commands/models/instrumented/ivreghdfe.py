"""ivreghdfe and xtivreg2: ivreg2 on data from which effects have been taken."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.instrumented.ivreg2 import USAGE, Ivreg2Model, check_whole_model
from stataish.commands.models.instrumented.ivreg2_options import Ivreg2Options
from stataish.commands.models.instrumented.ivreg2_report import Ivreg2Report
from stataish.commands.models.linear.absorbed import cluster_codes, save_effects
from stataish.commands.models.linear.absorbed_options import HdfeOptions
from stataish.commands.models.linear.absorbed_predictions import AbsorbedPredictor
from stataish.commands.models.linear.reghdfe import WEIGHTS, note_singletons
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtivreg import differenced
from stataish.design.design import Design
from stataish.design.predictions import Index
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.inference.absorption import effect_data, within
from stataish.modelling import Entry, Estimates, Fit, Predictor, Sample, model_syntax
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
from stataish.runtime.option_kinds import flag, unsupported, variable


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


class _Absorbing(Ivreg2Model[Chosen]):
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
class Ivreghdfe(_Absorbing[IvreghdfeOptions]):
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


class Xtivreg2Options(Ivreg2Options):
    fe = flag("fe", "fixed effects")
    fd = flag("fd", "first differences")
    i = variable("Ivar", "the panel variable, in place of that of xtset")
    t = unsupported("Tvar", "declare the time variable with xtset")


class Xtivreg2Report(Ivreg2Report):
    def show(self) -> None:
        e, out = self.e, self.ws.out
        if not self.options.noheader:
            kind = "FIXED EFFECTS" if e.macro("xtmodel") == "fe" else "FIRST DIFFERENCES"
            title = f"{kind} ESTIMATION"
            out.line(f"{title}\n{'-' * len(title)}")
            groups = f"Number of groups = {e.scalar('N_g'):9.0f}"
            out.line(f"{groups:<48}Obs per group: min = {e.scalar('g_min'):9.0f}")
            out.line(f"{'avg':>66} = {e.scalar('g_avg'):9.1f}")
            out.line(f"{'max':>66} = {e.scalar('g_max'):9.0f}\n")
        super().show()


@command("xtivreg2", syntax=model_syntax(USAGE, Xtivreg2Options, WEIGHTS))
class Xtivreg2(_Absorbing[Xtivreg2Options]):
    """Fit a panel model with instruments, by fixed effects or in first differences.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(idstat), e(cdf), e(widstat), e(j)  the tests, as after ivreg2
        e(N_g), e(N_singleton), e(sigma_e)  the panels, the rows dropped and the errors' spread

    Examples:
        sysuse households
        xtset village
        xtivreg2 earnings age (other_income = partner_schooling local_wage), fe
    """

    report = Xtivreg2Report

    @property
    def resampling_cluster(self) -> str:
        return self.setting.panel

    def prepare(self) -> None:
        self.options.at_most_one("fe", "fd")
        if not self.options.given("fe", "fd"):
            raise StataError(198, "option fe or fd required", hint="xtivreg has random effects")
        self.ws.data.check_whole("a panel model")
        self.setting = PanelSetting.of(self.ws, self.options.i)
        self.absorbs, self.terms = self.options.fe, [Absorbed((self.setting.panel,))]
        super().prepare()

    def varlist_text(self) -> str:
        if self.absorbs:
            return self.call.main.text
        typed = self.read_varlist(self.call.main.text)
        block = typed.blocks[0]
        main, endogenous, excluded = (
            " ".join(map(differenced, own))
            for own in ([typed.depvar, *typed.regressors], block.endogenous, block.instruments)
        )
        return f"{main} ({endogenous} = {excluded})" if endogenous else main

    def listed(self, terms: list[Term]) -> list[Term]:
        if self.absorbs or not terms:
            return terms
        return resolve_terms(self.ws.data, " ".join(map(differenced, terms)))

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        sample = super().complete_sample([*needed, self.setting.panel])
        rest = without_singletons(sample, self.terms) if self.absorbs else sample
        if (dropped := sample.size - rest.size) > 0:
            self.ws.out.line(
                f"Warning - singleton groups detected.  {dropped} observation(s) not used.\n"
            )
        self.singletons = dropped
        return rest

    def effect_data(self, sample: Sample) -> Mapping[str, Array]:
        if not self.absorbs:
            return {}
        sets = effects_of(sample, self.terms)
        clusters = cluster_codes(variance_data(sample, self.vce), self.vce)
        if clusters and not costs_of(self.terms, sets, clusters)[0].is_nested:
            hint = "ivreghdfe counts the effects in that case"
            raise StataError(498, "panels are not nested within clusters", hint=hint)
        self.panels = sets[0].count
        return effect_data(sets)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found, panel = super().results(fit, e), self.setting.panel
        left = (
            fit.statistics["N"] - self.panels - (len(fit.coefficients) + self.taken) * self.is_small
        )
        return {
            **found,
            **self.setting.counts(self.design.sample, copies_rows=True),
            "partial1": found["partial1"] if self.options.partial else None,
            "xtmodel": "fe" if self.absorbs else "fd",
            "ivar": panel,
            "absvars": panel * self.absorbs,
            "df_a": self.panels if self.absorbs else None,
            "N_singleton": self.singletons if self.absorbs else None,
            "sigma_e": np.sqrt(fit.statistics["rss"] / left),
        }
