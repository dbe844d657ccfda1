"""A linear regression with absorbed effects: what reghdfe and regress, absorb() share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.absorbed_predictions import AbsorbedPredictor
from stataish.commands.models.linear.report import LinearReport, LinearReportOptions, fit_lines
from stataish.data.formats import with_commas
from stataish.data.variable import Variable
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import Design
from stataish.design.predictions import Index
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.estimators.linear.regression import (
    about_mean,
    adjusted_r2,
    fit_regression,
    normal_log_likelihood,
    squares,
)
from stataish.inference.absorption import Absorber, effect_data, within
from stataish.inference.variance import crossings
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Report,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
)
from stataish.modelling.absorbing import (
    Absorbed,
    cost_results,
    costs_of,
    counted,
    effects_of,
    read_absorb,
    reported_effects,
    variables_of,
)
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.single_equation import EquationOptions
from stataish.modelling.variances import Variance, Vce, variance_data
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import custom


class AbsorbedOptions(EquationOptions):
    absorb = custom("Absorb", "give each group of these an effect", "absvars", read_absorb)


def cluster_codes(data: Mapping[str, Array], vce: Vce) -> list[Array]:
    """Those of each way, from what ``variance_data`` gave."""
    return [data[key] for key in list(crossings(len(vce.ways)))[: len(vce.ways)]]


def save_effects(
    ws: Workspace, sample: Sample, terms: Sequence[Absorbed], e: Estimates, residuals: str
) -> None:
    """Those of the terms that have a name, and the residuals if they have one."""
    if not residuals and not any(own.saved for own in terms):
        return
    index = Index.of_equation(e.b, "").values(e.b.numbers()[0], sample.values)
    rest: Floats = sample.values(e.macro("depvar")) - index
    absorber = Absorber(sets := effects_of(sample, terms), sample.weights)
    found = absorber.coefficients(rest[None])
    values = reported_effects(sample, terms, sets, [own[0] for own in found])
    made = [(own.saved, each, f"[FE] {own}") for own, each in zip(terms, values, strict=True)]
    made.append((residuals, rest - absorber.fitted(found)[0], "Residuals"))
    if len(names := [name for name, _, _ in made if name]) > len(set(names)):
        raise StataError(110, f"variable {residuals} already defined")
    ws.data = ws.data.put(
        *(
            Variable.from_numbers(name, sample.spread(column), "double", label[:80])
            for name, column, label in made
            if name
        )
    )


class IndicatorsReport(LinearReport[LinearReportOptions]):
    def header(self) -> Header:
        e = self.e
        groups = "No. of categories", with_commas(e.scalar("df_a_initial"))
        right = [observations(e), groups, *model_test(e), *fit_lines(e, adjusted=True)]
        plural = "s" * (e.scalar("N_hdfe") > 1)
        return Header([e.macro("title"), f"Absorbed variable{plural}: {e.macro('absvars')}"], right)


Chosen = TypeVar("Chosen", bound=AbsorbedOptions)


class AbsorbedRegression(SingleEquationModel[Chosen]):
    """The constant is that of effects with a mean of zero."""

    predictor, names_equation = AbsorbedPredictor, False
    vce_kinds: tuple[str, ...] = ("ols", "robust", "cluster")
    spares_nested = False  # whether effects that lie within clusters cost nothing
    by_pairs = True

    @property
    def terms(self) -> list[Absorbed]:
        return self.options.absorb or [Absorbed(())]

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        return super().complete_sample([*needed, *variables_of(self.terms)])

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        return sample, [*(own for own in columns if own != CONSTANT), CONSTANT]

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        sets = effects_of(sample, self.terms)
        data = variance_data(sample, self.vce) if self.spares_nested else {}
        clusters = cluster_codes(data, self.vce) if data else []
        self.costs = costs_of(self.terms, sets, clusters, self.by_pairs)
        return effect_data(sets)

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        self.outcome = Column.named(self.depvar)
        design = super().build(sample, [*columns, self.outcome], data)
        rows, self.iterations = within(design.rows, design.positions[self.outcome])
        self.plain = design
        self.demeaned = replace(design, rows=rows)
        return self.demeaned

    def prepare(self) -> None:
        """Collinearity shows in the demeaned columns, but a replicate reweights the plain ones."""
        super().prepare()
        self.design = self.plain

    def fit(self, rows: Rows, search: Search) -> Fit:
        design = self.demeaned
        if rows is not self.design.rows:  # other weights give the groups other means
            design = replace(design, rows=within(rows, design.positions[self.outcome])[0])
        rows, equation = design.rows, design.equation(self.columns)
        size, slopes = rows.observations, equation.size - 1
        if size < 2 or (df := size - slopes - counted(self.costs)) < 0:
            raise StataError(2001, "insufficient observations")
        fit = fit_regression(rows, equation, design.variables([self.outcome])[:, 0], size, True)
        assert fit.linearization
        scale = (size - equation.size) / df if df else np.nan
        fit = replace(
            fit,
            variance=fit.variance * scale,
            linearization=replace(fit.linearization, minus=int(size - df)),
        )
        return fit.with_statistics(df_r=df)

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        e = linear.with_f_probability(super().estimates(fit, variance))
        save_effects(self.ws, self.design.sample, self.terms, e, e.macro("resid"))
        return e

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found, size, rows = fit.statistics, e.scalar("N"), self.design.rows
        outcome = about_mean(rows, self.design.variables([self.outcome])[:, 0])
        total, rss = squares(rows, outcome) * size / rows.total_weight, found["rss"]
        chi2, df = linear.wald_statistic(e, np.eye(len(self.parameters))[self.slopes() or []])
        residual_df = float(np.fmin(found["df_r"], e.scalar("N_clust") - 1))
        # The fit's own statistics count every effect, nested or not.
        nested = sum(own.groups for own in self.costs if own.is_nested)
        left = found["df_r"] - nested + bool(nested)
        r2 = 1 - rss / total if total else np.nan
        return {
            **linear.f_test(chi2 / df if df else np.nan, df, residual_df),
            **cost_results(self.costs),
            "tss": total,
            "tss_within": rss + found["mss"],
            "mss": total - rss,
            "r2": r2,
            "r2_a": adjusted_r2(r2, size - 1, left),
            "r2_within": found["r2"],
            "r2_a_within": adjusted_r2(found["r2"], left + self.equation.size - 1, left),
            "rmse": np.sqrt(rss / left) if left > 0 else np.nan,
            "ll_0": normal_log_likelihood(total, size),
        }


class WithIndicators(AbsorbedRegression[AbsorbedOptions]):
    """regress, absorb(): as with all the indicators."""

    report: ClassVar[type[Report[Any]]] = IndicatorsReport

    def prepare(self) -> None:
        for name in self.options.given("noconstant", "hascons", "tsscons", "beta", "hc2", "hc3"):
            raise StataError(184, f"options absorb() and {name} may not be combined")
        if self.call.sample.weight_kind == "iweight":
            raise StataError(101, "iweights not allowed with absorb()")
        super().prepare()

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        title = "Linear regression, absorbing indicators"
        own: dict[str, Entry] = {"title": title, "model": "absorb", "df_a": counted(self.costs) - 1}
        return {**super().results(fit, e), **own}
