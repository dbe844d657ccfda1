"""xtreg and areg: linear models with an effect for each group."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.estimation.shared import linear
from stataish.commands.estimation.shared.model import model_syntax, stripes_of
from stataish.commands.estimation.shared.options import ReportOptions
from stataish.commands.estimation.shared.panels import PanelSetting, group_counts, group_sizes
from stataish.commands.estimation.shared.report import Report
from stataish.commands.estimation.shared.single_equation import (
    USAGE,
    EquationOptions,
    SingleEquationModel,
)
from stataish.commands.postestimation.sample import estimation_weights
from stataish.commands.predictors.predictor import Predicted, PredictOptions, Predictor
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import factorize
from stataish.data.statistics import Summary
from stataish.design.columns import Column, estimated
from stataish.design.design import Design
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.panel.linear import GROUP, Grouped, fit_random_effects, fit_within
from stataish.inference.distributions import f_tail
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.reports.header import Header, model_test, observations
from stataish.runtime.option_kinds import flag, unsupported, variable
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates

_WEIGHTS = ("aweight", "fweight", "pweight")


class EffectPredictOptions(PredictOptions):
    diagnostics = ("stdp", "u", "e", "ue", "xbu")

    u = flag("u|d", "the group's effect")
    e = flag("e|Residuals", "the outcome less the prediction and the effect")
    ue = flag("ue|DResiduals", "the outcome less the prediction")
    xbu = flag("xbu|xbd", "the prediction plus the effect")


class EffectPredictor(Predictor[EffectPredictOptions]):
    option_class = EffectPredictOptions

    @property
    def has_t_margins(self) -> bool:
        return "ivar" not in self.e

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        if self.statistic == "ue":
            return self.residuals(sample)
        e, data = self.e, sample.data
        fitted = Sample.of(
            data, self.ws.estimation_sample(), estimation_weights(self.ws)
        ).not_empty()
        rest = self.residuals(fitted).values[fitted.rows]
        codes, groups = factorize(data[e.macro("ivar") or e.macro("absvar")].values[fitted.rows])
        summary = Summary(rest, fitted.weights, fitted.weight_kind, codes, len(groups))
        of_u, of_e = summary.rows * e.scalar("sigma_u") ** 2, e.scalar("sigma_e") ** 2
        effect = (summary.mean * (of_u / (of_u + of_e) if e.macro("model") == "re" else 1))[codes]
        values = {
            "u": effect,
            "e": rest - effect,
            "xbu": fitted.values(self.depvar) - rest + effect,
        }
        return Predicted(
            self.statistic, np.where(sample.mask, fitted.spread(values[self.statistic]), np.nan)
        )


class GroupOptions(EquationOptions):
    noconstant = unsupported("noCONstant")  # type: ignore[assignment]


Chosen = TypeVar("Chosen", bound=GroupOptions)


class GroupModel(SingleEquationModel[Chosen]):
    predictor, names_equation = EffectPredictor, False
    group: str  # the variable

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        return sample.complete([self.group]).not_empty(), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        codes, levels = factorize(sample.data[self.group].values[sample.rows])
        self.count = len(levels)
        return {GROUP: codes}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        design = super().build(sample, [*columns, Column.named(self.depvar)], data)
        self.outcome = design.variables([Column.named(self.depvar)])[:, 0]
        return design

    def omit_absorbed(self) -> None:
        slopes = estimated(self.columns)[:-1]
        varying = Grouped(self.design.rows, self.count).varying(
            self.design.equation(self.columns).loading
        )
        for column in (own for own, varies in zip(slopes, varying, strict=False) if not varies):
            self.ws.out.line(f"note: {column} omitted because of collinearity.")
            self.columns[self.columns.index(column)] = column.left_out("omitted")
        self.equation = self.design.equation(self.columns)
        self.parameters = stripes_of(self.columns)

    def f_test(self, fit: Fit, e: Estimates) -> dict[str, Entry]:
        chi2, df = linear.wald_statistic(e, np.eye(len(self.parameters))[self.slopes() or []])
        residual_df = e.scalar("N_clust") - 1 if self.vce.cluster else fit.statistics["df_r"]
        f = chi2 / df if df else np.nan
        return linear.f_test(f, df, residual_df) | {"p": f_tail(df, residual_df, f)}

    def effects_test(self, fit: Fit) -> float | None:
        return None if self.vce.is_robust or self.method else fit.statistics["F_f"]


def _show_effects_test(report: Report[Any], subject: str, key: str) -> None:
    if not np.isnan(f := report.e.scalar(key)):
        df = report.e.scalar("df_a"), report.e.scalar("df_r")
        test = f"F test {subject}: F({df[0]:.0f}, {df[1]:.0f}) = {f:.2f}"
        report.ws.out.line(f"{test:<60} Prob > F = {f_tail(*df, f):.4f}")


class AregOptions(GroupOptions):
    absorb = variable("Absorb", "give each value of this variable an effect").required()


class AregReport(Report[ReportOptions]):
    def header(self) -> Header:
        e, shown = self.e, {"R-squared": "r2", "Adj R-squared": "r2_a", "Root MSE": "rmse"}
        right = [
            observations(e),
            ("No. of categories", with_commas(e.scalar("k_absorb"))),
            *model_test(e),
        ]
        right += [(label, formatted(e.scalar(key), "%7.4f")) for label, key in shown.items()]
        return Header([e.macro("title"), f"Absorbed variable: {e.macro('absvar')}"], right)

    def show_footer(self) -> None:
        _show_effects_test(self, "of absorbed indicators", "F_absorb")


@command("areg", syntax=model_syntax(USAGE, AregOptions, _WEIGHTS))
class Areg(GroupModel[AregOptions]):
    """Fit a linear regression with an indicator for each value of a variable, and hide those.

    Stores:
        e(b), e(V), e(r2), e(r2_a), e(rmse)  as after regress with all the indicators
        e(df_a), e(F_absorb)  the indicators' degrees of freedom and their test

    Examples:
        sysuse households
        areg earnings schooling kids, absorb(village)
    """

    report, vce_kinds = AregReport, ("ols", "robust", "cluster")

    def prepare(self) -> None:
        self.group = self.options.absorb
        super().prepare()
        self.omit_absorbed()

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_within(
            Grouped(rows, self.count), self.equation, self.outcome, counts_effects=True
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found = fit.statistics
        unexplained = found["rss"] / found["tss"]
        return {
            **self.f_test(fit, e),
            **dict.fromkeys(("F_f", "corr", "sigma_u", "sigma_e", "r2_w", "r2_b", "r2_o")),
            "r2": 1 - unexplained,
            "r2_a": 1 - unexplained * (e.scalar("N") - 1) / found["df_r"],
            "F_absorb": self.effects_test(fit),
            "k_absorb": self.count,
            "absvar": self.group,
            "title": "Linear regression, absorbing indicators",
        }


class XtregOptions(GroupOptions):
    fe = flag("fe", "fixed effects")
    re = flag("re", "random effects by GLS, the default")
    i = variable("i", "the panel variable, in place of that of xtset")
    theta = unsupported("THeta")
    nonest = unsupported("nonest")
    be = unsupported("be", "collapse the data to their means and use regress")
    mle = unsupported("mle")
    pa = unsupported("pa")


class XtregReport(Report[ReportOptions]):
    def header(self) -> Header:
        e, parts = self.e, {"Within": "r2_w", "Between": "r2_b", "Overall": "r2_o"}
        left = [e.macro("title"), f"Group variable: {e.macro('ivar')}", "", "R-squared:"]
        left += [
            f"     {label:7} = {formatted(e.scalar(key), '%6.4f')}" for label, key in parts.items()
        ]
        correlation = (
            f"Xb) = {formatted(e.scalar('corr'), '%7.4f')}" if "corr" in e else "X) = 0 (assumed)"
        )
        right = [*group_counts(e), ("", ""), *group_sizes(e), ("", ""), *model_test(e)]
        return Header(left, right, f"corr(u_i, {correlation}")

    def show_footer(self) -> None:
        for name in ("sigma_u", "sigma_e", "rho"):
            note = "   (fraction of variance due to u_i)" * (name == "rho")
            self.ws.out.line(f"{name:>12} | {formatted(self.e.scalar(name), '%10.0g'):>10}{note}")
        self.ws.out.line("-" * 78)
        _show_effects_test(self, "that all u_i=0", "F_f")


@command("xtreg", syntax=model_syntax(USAGE, XtregOptions, _WEIGHTS))
class Xtreg(GroupModel[XtregOptions]):
    """Fit a linear panel model with fixed or random effects. Robust errors cluster on the panel.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(sigma_u), e(sigma_e), e(rho)  the spread of the effects and of the errors
        e(r2_w), e(r2_b), e(r2_o)  R-squared within panels, between them and overall

    Examples:
        sysuse households
        xtset village
        xtreg earnings schooling kids, fe vce(robust)
    """

    report, vce_kinds = XtregReport, ("conventional", "robust", "cluster")

    @property
    def resampling_cluster(self) -> str:
        return self.group

    def prepare(self) -> None:
        self.options.at_most_one("fe", "re")
        if self.call.sample.weighting and not self.options.fe:
            raise StataError(101, "weights not allowed with random effects")
        panel = self.options.i
        self.setting = PanelSetting(panel, "") if panel else PanelSetting.of(self.ws.data)
        self.group, self.vce = self.setting.panel, self.setting.clustered(self.vce)
        super().prepare()
        self.setting.check_nested(self.design.sample, self.vce.cluster)
        if self.options.fe:
            self.omit_absorbed()

    def fit(self, rows: Rows, search: Search) -> Fit:
        groups = Grouped(rows, self.count)
        if self.options.fe:
            return fit_within(groups, self.equation, self.outcome, counts_effects=False)
        return fit_random_effects(groups, self.equation, self.outcome)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        of_u, of_e = fit.statistics["sigma_u"] ** 2, fit.statistics["sigma_e"] ** 2
        results = self.setting.results(self.design.sample) | {"rho": of_u / (of_u + of_e)}
        if not self.options.fe:
            return results | {"model": "re", "title": "Random-effects GLS regression"}
        own: dict[str, Entry] = {
            "model": "fe",
            "title": "Fixed-effects (within) regression",
            "r2": fit.statistics["r2_w"],
        }
        return {**results, **self.f_test(fit, e), **own, "F_f": self.effects_test(fit)}
