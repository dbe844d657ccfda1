"""xtreg and areg: linear models with an effect for each group."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, TypeVar

import numpy as np

from stataish.arrays import Array, Mask
from stataish.commands.models.linear import model as linear
from stataish.commands.models.panel.model import check_asked
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtgee import Averaged, AveragedOptions
from stataish.commands.models.panel.xtreg_likelihood import RandomLikelihood
from stataish.commands.models.panel.xtreg_predictions import EffectPredictor, PanelPredictor
from stataish.commands.models.panel.xtreg_report import AregReport, XtregReport, XtregReportOptions
from stataish.data.groups import factorize
from stataish.design.columns import Column, estimated
from stataish.design.design import Design
from stataish.errors import StataError
from stataish.estimators.generalized.families import Glm
from stataish.estimators.linear.regression import adjusted_r2, normal_log_likelihood
from stataish.estimators.panel.blocks import PANEL
from stataish.estimators.panel.linear import (
    Grouped,
    fit_between,
    fit_random_effects,
    fit_within,
)
from stataish.inference.distributions import f_tail
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Model,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.model import stripes_of
from stataish.modelling.single_equation import EquationOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported, variable

_WEIGHTS = ("aweight", "fweight", "pweight")


class GroupOptions(EquationOptions):
    noconstant = unsupported("noCONstant")  # type: ignore[assignment]


Chosen = TypeVar("Chosen", bound=EquationOptions)


class GroupModel(SingleEquationModel[Chosen]):
    predictor, names_equation = EffectPredictor, False
    group: str  # the variable

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        return sample.complete([self.group]).not_empty(), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        codes, levels = factorize(sample.data[self.group].values[sample.rows])
        self.count = len(levels)
        return {PANEL: codes}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        design = super().build(sample, [*columns, Column.named(self.depvar)], data)
        self.outcome = design.variables([Column.named(self.depvar)])[:, 0]
        self.groups = Grouped(design.rows, self.count)
        return design

    def grouped(self, rows: Rows) -> Grouped:
        """The design's own rows have been summed already."""
        return self.groups if rows is self.design.rows else Grouped(rows, self.count)

    def omit_absorbed(self) -> None:
        loading = self.equation.loading
        self.omit_unless(self.groups.varying(loading))

    def omit_unless(self, varying: Mask) -> None:
        slopes = estimated(self.columns)[:-1]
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


class AregOptions(GroupOptions):
    absorb = variable("Absorb", "give each value of this variable an effect").required()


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
        return fit_within(self.grouped(rows), self.equation, self.outcome, counts_effects=True)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found = fit.statistics
        unexplained = found["rss"] / found["tss"]
        return {
            **self.f_test(fit, e),
            **dict.fromkeys(("F_f", "mss", "corr", "sigma_u", "sigma_e", "r2_w", "r2_b", "r2_o")),
            "r2": 1 - unexplained,
            "r2_a": 1 - unexplained * (e.scalar("N") - 1) / found["df_r"],
            "F_absorb": self.effects_test(fit),
            "k_absorb": self.count,
            "absvar": self.group,
            "title": "Linear regression, absorbing indicators",
        }


class LeastSquaresOptions(EquationOptions, XtregReportOptions):
    fe = flag("fe", "fixed effects")
    re = flag("re", "random effects by GLS, the default")
    be = flag("be", "the regression on the panels' means")
    wls = flag("Wls", "with be, weight each panel by its length")
    sa = flag("sa", "with re, the small-sample variance components for unbalanced panels")
    i = variable("i", "the panel variable, in place of that of xtset")
    nonest = unsupported("nonest")

    @property
    def model(self) -> str:
        self.at_most_one("fe", "re", "be")
        model = "fe" if self.fe else "be" if self.be else "re"
        for name, needed in {"wls": "be", "sa": "re", "theta": "re"}.items():
            if self.given(name) and model != needed:
                raise StataError(198, f"option {name} is allowed only with {needed}")
        return model


class XtregOptions(LeastSquaresOptions, AveragedOptions):
    mle = flag("MLe", "random effects by maximum likelihood")


class AveragedLinear(Averaged):
    glm = Glm("gaussian", "power")


_TITLES = {
    "fe": "Fixed-effects (within) regression",
    "re": "Random-effects GLS regression",
    "be": "Between regression (regression on group means)",
}


@command("xtreg", syntax=model_syntax(USAGE, XtregOptions, (*_WEIGHTS, "iweight")))
class Xtreg(GroupModel[XtregOptions]):
    """Fit a linear panel model with fixed, random or between effects, or population-averaged.

    Robust errors cluster on the panel.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(sigma_u), e(sigma_e), e(rho)  the spread of the effects and of the errors
        e(r2_w), e(r2_b), e(r2_o)  R-squared within panels, between them and overall
        e(df_b), e(df_m)  after fe, the slopes; and those with the absorbed panels

    Examples:
        sysuse households
        xtset village
        xtreg earnings schooling kids, fe vce(robust)
    """

    report, replay_options, predictor = XtregReport, XtregReportOptions, PanelPredictor
    vce_kinds = ("conventional", "robust", "cluster")
    variants: ClassVar[Mapping[str, type[Model[Any]]]] = {
        "mle": RandomLikelihood,
        "pa": AveragedLinear,
    }

    @classmethod
    def behind(cls, e: Estimates) -> type[Model[Any]]:
        return RandomLikelihood if e.macro("model") == "ml" else super().behind(e)

    def allowed_vces(self) -> tuple[str, ...]:
        return self.vce_kinds[:1] if self.options.be else self.vce_kinds

    @property
    def resampling_cluster(self) -> str:
        return self.group

    def prepare(self) -> None:
        if self.options.model != "fe" and self.call.sample.weighting:
            kind = "between" if self.options.be else "random"
            raise StataError(101, f"weights not allowed with {kind} effects")
        takes = {*LeastSquaresOptions.declared} - {"noconstant"}
        check_asked(self.call, self.options.model, takes, _WEIGHTS)
        self.setting = PanelSetting.of(self.ws, self.options.i)
        self.group, self.vce = self.setting.panel, self.setting.clustered(self.vce)
        super().prepare()
        self.setting.check_nested(self.design.sample, self.vce.cluster, may_cross=self.options.fe)
        self.setting.check_weights(self.design.sample)
        if self.options.fe:
            self.omit_absorbed()
        elif self.options.be:
            panels = self.groups.between(self.options.wls)
            self.omit_unless(panels.varying(self.equation.loading))

    def fit(self, rows: Rows, search: Search) -> Fit:
        groups, options = self.grouped(rows), self.options
        if options.fe:
            return fit_within(groups, self.equation, self.outcome, counts_effects=False)
        if options.be:
            return fit_between(groups, self.equation, self.outcome, options.wls)
        return fit_random_effects(groups, self.equation, self.outcome, options.sa)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        options, found, sample = self.options, fit.statistics, self.design.sample
        # A frequency weight lengthens its panel, as the degrees of freedom have it.
        copies = sample.weights if sample.weight_kind == "fweight" else None
        lengths = np.bincount(self.setting.numbers(sample), copies)
        results: dict[str, Entry] = {
            "ivar": self.group,
            "N_g": len(lengths),
            "g_min": int(lengths.min()),
            "g_avg": lengths.mean(),
            "g_max": int(lengths.max()),
            "model": options.model,
            "title": _TITLES[options.model],
            "Tbar": 1 / np.mean(1 / lengths),
            "Tcon": lengths.min() == lengths.max(),
        }
        if options.be:
            return results | self.f_test(fit, e) | {"typ": "WLS" * options.wls}
        sigma = np.hypot(found["sigma_u"], found["sigma_e"])
        results |= {"sigma": sigma, "rho": (found["sigma_u"] / sigma) ** 2 if sigma else np.nan}
        return results | (self._within_results(fit, e) if options.fe else {"sa": "sa" * options.sa})

    def _within_results(self, fit: Fit, e: Estimates) -> dict[str, Entry]:
        """Under clustered errors, Stata does not count the effects as parameters here either."""
        found, size, test = fit.statistics, e.scalar("N"), self.f_test(fit, e)
        slopes = self.equation.size - 1
        df = size - self.equation.size if self.vce.cluster else found["df_r"]
        r2 = found["mss"] / (found["mss"] + found["rss"]) if found["mss"] else 0.0
        return test | {
            "df_b": test["df_m"],
            "df_m": max(slopes - 1, 0) if self.vce.cluster else slopes + found["df_a"],
            "r2": r2,
            "r2_a": adjusted_r2(r2, size - 1, df),
            "rmse": np.sqrt(found["rss"] / df),
            "ll_0": normal_log_likelihood(found["mss"] + found["rss"], size),
            "F_f": self.effects_test(fit),
        }
