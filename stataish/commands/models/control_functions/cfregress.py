"""cfregress."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.commands.models.control_functions.model import (
    USAGE,
    ControlFunctionModel,
    ControlOptions,
)
from stataish.commands.models.control_functions.predictions import CfregressPredictor
from stataish.commands.models.control_functions.report import ControlFunctionReport
from stataish.data.formats import formatted
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.estimators.control_functions.stages import fit_cfregress
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.model import WEIGHTS
from stataish.modelling.reports.header import Header
from stataish.runtime import command


class CfregressReport(ControlFunctionReport):
    def header(self) -> Header:
        header = super().header()
        fit = [
            ("R-squared", formatted(self.e.scalar("r2"), "%6.4f")),
            ("Root MSE", formatted(self.e.scalar("rmse"), "%8.0g")),
        ]
        return replace(header, right=[*header.right, *fit])


@command("cfregress", syntax=model_syntax(USAGE, ControlOptions, ("aweight", *WEIGHTS)))
class Cfregress(ControlFunctionModel[ControlOptions]):
    """Fit a linear model with endogenous regressors by control functions.

    The parentheses are those of cfprobit. With linear first stages that share their
    instruments, and no interactions, the estimates are two-stage least squares.

    Stores:
        e(b), e(V)  the coefficients and their variance, which covers both stages
        e(r2), e(rmse)  the fit of the main equation without its control functions
        e(endog), e(modeltypes)  the endogenous variables and their first-stage models

    Examples:
        sysuse households
        cfregress earnings age kids (other_income = partner_schooling local_wage)
        estat endogenous
    """

    predictor = CfregressPredictor
    report = CfregressReport

    def prepare(self) -> None:
        sample = self.screened(self.read_equations())
        if sample.weight_kind == "aweight" and any(e.model != "linear" for e in self.endogenous):
            raise StataError(101, "aweights not allowed with a nonlinear first stage")
        self.outcome = Column.named(self.depvar)
        self.build_system(sample, {}, [self.outcome])
        if self.design.rows.observations <= self.system.main.size:
            raise StataError(2001, "insufficient observations")

    def fit(self, rows: Rows, search: Search) -> Fit:
        is_relative = self.design.sample.weight_kind in ("aweight", "pweight")
        size = rows.observations if is_relative else rows.total_weight
        return fit_cfregress(rows, self.system, self.design.variables([self.outcome]), size)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "title": "Control-function linear regression",
            "marginsok": "default XB XBV",
            "marginsnotok": "Residuals",
        }
