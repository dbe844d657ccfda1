"""mixed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.multilevel.effects import EffectOptions, EffectPredictor
from stataish.commands.models.multilevel.model import (
    LevelOptions,
    Multilevel,
    MultilevelReport,
    multilevel_syntax,
)
from stataish.commands.models.panel.report import GAP
from stataish.commands.models.panel.xtreg_likelihood import Components
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.errors import StataError
from stataish.estimators.panel.components import fit_mixed
from stataish.estimators.panel.linear import Grouped
from stataish.inference import jets
from stataish.modelling import Entry, Estimates, Fit, ReportOptions, Rows, Sample, Search
from stataish.modelling.predictor import Predicted, evaluated
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import Estimate, Section, by_equation, coefficient_rows
from stataish.modelling.search.options import SearchOptions
from stataish.modelling.single_equation import EquationOptions
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported

_SPREADS = ("lns1_1_1", "lnsig_e")


class MixedPredictOptions(EffectOptions):
    diagnostics = (*EffectOptions.diagnostics, "fitted", "residuals", "rstandard")

    fitted = flag("FITted", "the linear prediction with the group's intercept")
    residuals = flag("Residuals", "the outcome less that")
    rstandard = flag("RSTAndard", "the residual over its standard deviation")


class MixedPredictor(EffectPredictor[MixedPredictOptions]):
    option_class, covariate_equations = MixedPredictOptions, 1

    def posterior(self, fitted: Sample, groups: Integers, index: Floats) -> tuple[Floats, Floats]:
        of_u, of_e = np.exp(2 * self.e.b.numbers()[0, -2:])
        weights = np.ones(fitted.size) if fitted.weights is None else fitted.weights
        variances = 1 / (np.bincount(groups, weights) / of_e + 1 / of_u)
        totals = np.bincount(groups, weights * (fitted.values(self.depvar) - index))
        # The error of the coefficients adds to that of each intercept.
        x = self.linear().gradient(fitted.values, fitted.size)
        pull = np.array([np.bincount(groups, weights * column) for column in x]) * variances / of_e
        return variances * totals / of_e, np.sqrt(variances + self.variance.mapped(pull.T).diagonal)

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic in ("stdp", "reffects"):
            return super().diagnostic(sample)
        effect = self.effects(sample)[0]
        if self.statistic == "fitted":
            return Predicted("Fitted values: xb + Zu", evaluated(self.linear(), sample) + effect)
        rest = self.residuals(sample).values - effect
        if self.statistic == "residuals":
            return Predicted("Residuals", rest)
        return Predicted("Standardized residuals", rest / np.exp(self.e.b.numbers()[0, -1]))


class MixedReportOptions(ReportOptions):
    variance = flag("VARiance", "show variances, as by default")
    stddeviations = flag("STDDEViations", "show standard deviations")
    noretable = flag("noRETable", "leave out the table of variances")
    nofetable = flag("noFETable", "leave out the table of coefficients")


class MixedReport(MultilevelReport[MixedReportOptions]):
    def header(self) -> Header:
        header = super().header()
        return replace(
            header, right=[line for line in header.right if line != GAP or "N_reps" in self.e]
        )

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        return by_equation(rows if self.options.legend else rows[:-2])

    def table(self, sections: Sequence[Section]) -> Table:
        table = super().table(sections)
        return replace(table, rows=[], heading=[]) if self.options.nofetable else table

    def show_footer(self) -> None:
        self.options.at_most_one("variance", "stddeviations")
        if not (self.options.nocoef or self.options.noretable or self.options.legend):
            self.ws.out.gap()
            self.ws.out.emit(self._spreads())
        super().show_footer()

    def compared(self) -> str:
        return "vs. linear model"

    def _spreads(self) -> Table:
        e, options, level = self.e, self.options, self.options.confidence(self.ws)
        is_old = e.macro("cmdline").startswith("xtmixed") and not options.variance
        name, power = ("sd", 1) if options.stddeviations or is_old else ("var", 2)

        def line(label: str, row: Estimate) -> Row:
            own = row.transformed("", lambda logged: jets.exp(logged * power))
            numbers = (own.value, own.error, own.low, own.high)
            return [
                f"{name}({label})",
                *map(partial(formatted, display_format=options.cformat), numbers),
            ]

        of_u, of_e = coefficient_rows(e, level)[-2:]
        kind = e.macro("vcetype")
        titles: list[Row] = [["", "", Cell(kind, "^", before=1)]] if kind else []
        error, interval = (
            "std. err." if kind else "Std. err.",
            f"[{formatted(level)}% conf. interval]",
        )
        titles.append(
            [
                Cell("Random-effects parameters", after=2),
                "Estimate",
                Cell(error, after=1),
                Cell(interval, span=2),
            ]
        )
        rows: list[Row] = [
            Rule(),
            [Cell(f"{e.macro('ivars')}: Identity", "<")],
            line("_cons", of_u),
            Rule(),
        ]
        columns = [stub(28), Column(11, after=1), Column(10, after=2), Column(12), Column(12)]
        return Table(columns, [*rows, line("Residual", of_e), BORDER], heading=[BORDER, *titles])


class MixedOptions(LevelOptions, EquationOptions, SearchOptions, MixedReportOptions):
    mle = flag("MLe", "maximum likelihood, the default")
    reml = flag("reml", "restricted maximum likelihood")
    residuals = unsupported("RESiduals")
    dfmethod = unsupported("DFMethod")


@command("mixed", "xtmixed", syntax=multilevel_syntax(MixedOptions, ("fweight", "pweight")))
class Mixed(Multilevel, Components):
    """Fit a linear model with a random intercept for each group.

    Stores:
        e(b), e(V)  the coefficients, then ln sd(_cons) and ln sd(Residual), and their variance
        e(ll), e(ll_c), e(chi2_c)  the log likelihood, that without groups, and the test of those
        e(N_g), e(g_min), e(g_avg), e(g_max)  matrices: the groups and their sizes

    Examples:
        sysuse firms
        xtset firm year
        mixed sales workers capital || firm:
        predict effect, reffects
    """

    predictor, report, replay_options = MixedPredictor, MixedReport, MixedReportOptions

    @property
    def criterion(self) -> str:
        return "Log restricted-likelihood" if self.options.reml else super().criterion

    def prepare(self) -> None:
        self.options.at_most_one("mle", "reml")
        if self.options.reml and (self.vce.is_robust or self.call.sample.weighting):
            raise StataError(
                198, "option reml may not be combined with weights or a robust variance"
            )
        self.title = f"Mixed-effects {'REML' if self.options.reml else 'ML'} regression"
        super().prepare()
        self.parameters += [Stripe("_cons", name) for name in _SPREADS]

    def fit(self, rows: Rows, search: Search) -> Fit:
        search.observer.stage("Performing gradient-based optimization:")
        groups = Grouped(rows, self.count)
        return fit_mixed(groups, self.equation, self.outcome, search, restricted=self.options.reml)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        method = "REML" if self.options.reml else "ML"
        return {**super().results(fit, e), "method": method, "k_f": len(self.columns), "k_r": 2}
