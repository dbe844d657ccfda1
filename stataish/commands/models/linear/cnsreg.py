"""cnsreg."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.predictions import PlainPredictor
from stataish.data.formats import formatted
from stataish.design.columns import Column
from stataish.design.design import Design
from stataish.errors import StataError
from stataish.estimators.linear.systems import fit_constrained
from stataish.inference.constraints import Constraints
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.search.constraints import chosen_constraints
from stataish.modelling.single_equation import EquationOptions
from stataish.modelling.variances import Variance
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, text


class CnsregOptions(EquationOptions):
    constraints = text("Constraints", "the linear constraints to apply", "numlist|matrix")
    collinear = flag("COLlinear", "keep collinear variables, for constraints to identify")

    @property
    def keeps_collinear(self) -> bool:
        return self.collinear


class CnsregReport(Report[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        error = "Root MSE", formatted(e.scalar("rmse"), "%9.4f")
        return Header([e.macro("title")], [observations(e), *model_test(e), error])


@command("cnsreg", syntax=model_syntax(USAGE, CnsregOptions, linear.LINEAR_WEIGHTS))
class Cnsreg(SingleEquationModel[CnsregOptions]):
    """Fit a linear regression under linear constraints.

    Examples:
        sysuse households
        constraint 9 schooling = partner_schooling
        cnsreg earnings age schooling partner_schooling, constraints(9)
    """

    predictor, report, names_equation = PlainPredictor, CnsregReport, False
    vce_kinds = ("ols", "robust", "cluster")

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        linear.announce_weights(self.ws.out, sample)
        return {}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        return super().build(sample, [*columns, Column.named(self.depvar)], data)

    @cached_property
    def constraints(self) -> Constraints | None:
        if not self.options.constraints:
            raise StataError(198, "option constraints() required")
        return chosen_constraints(self.ws, self.options.constraints, self.parameters)

    def fit(self, rows: Rows, search: Search) -> Fit:
        size = linear.sample_size(rows, self.design.sample.weight_kind, self.vce)
        outcome = self.design.variables([Column.named(self.depvar)])[:, 0]
        fit = fit_constrained(rows, self.equation, outcome, size, self.constraints)
        return fit.with_statistics(N=size)

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        return linear.with_f_probability(super().estimates(fit, variance))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        size, df = fit.statistics["N"], e.scalar("df_m")
        free = self.equation.size - len(self.constraints or ())
        residual_df = e.scalar("N_clust") - 1 if self.vce.cluster else size - free
        test = linear.f_test(e.scalar("chi2") / df if df else np.nan, df, residual_df)
        return {**test, "N": size, "title": "Constrained linear regression"}
