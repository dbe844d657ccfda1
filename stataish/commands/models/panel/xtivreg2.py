"""xtivreg2."""

from collections.abc import Iterable, Mapping

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.instrumented.ivreg2 import USAGE
from stataish.commands.models.instrumented.ivreg2_options import Ivreg2Options
from stataish.commands.models.instrumented.ivreg2_report import Ivreg2Report
from stataish.commands.models.instrumented.ivreghdfe import Demeaning
from stataish.commands.models.linear.absorbed import cluster_codes
from stataish.commands.models.linear.reghdfe import WEIGHTS
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtivreg import differenced
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.inference.absorption import effect_data
from stataish.modelling import Entry, Estimates, Fit, Sample, model_syntax
from stataish.modelling.absorbing import (
    Absorbed,
    costs_of,
    effects_of,
    without_singletons,
)
from stataish.modelling.variances import variance_data
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported, variable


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
class Xtivreg2(Demeaning[Xtivreg2Options]):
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
        regressors, endogenous, excluded = (
            " ".join(map(differenced, own))
            for own in (typed.regressors, block.endogenous, block.instruments)
        )
        main = f"{differenced(typed.depvar)} {regressors}"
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
