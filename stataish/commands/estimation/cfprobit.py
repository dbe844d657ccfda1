"""cfprobit."""

from collections.abc import Mapping

from stataish.commands.estimation.shared.control_functions import (
    USAGE,
    ControlFunctionModel,
    ControlFunctionReport,
    ControlOptions,
)
from stataish.commands.estimation.shared.identification import without_perfect_predictors
from stataish.commands.estimation.shared.maximize_options import SearchOptions
from stataish.commands.estimation.shared.model import model_syntax, sides
from stataish.estimators.control_functions import fit_cfprobit
from stataish.estimators.probit import SIDE
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.runtime.option_kinds import flag
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates


class CfprobitOptions(ControlOptions, SearchOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


@command("cfprobit", syntax=model_syntax(USAGE, CfprobitOptions))
class Cfprobit(ControlFunctionModel[CfprobitOptions]):
    """Fit a probit model with endogenous regressors by control functions.

    Each pair of parentheses may name its first-stage model (linear or probit) and, in
    interact(), variables that multiply its control functions.

    Stores:
        e(b), e(V)  the coefficients and their variance, which covers both stages
        e(endog), e(modeltypes)  the endogenous variables and their first-stage models

    Examples:
        sysuse students
        cfprobit graduates family_income (gpa = i.school_rank), vce(robust)
        cfprobit graduates (gpa = i.school_rank) (tutoring = lottery distance, probit)
    """

    report = ControlFunctionReport

    def prepare(self) -> None:
        sample = self.read_equations()
        sample, self.main, _ = without_perfect_predictors(
            self.ws.out, sample, self.depvar, self.main, asis=self.options.asis
        )
        self.build_stages(sample, {SIDE: sides(sample.values(self.depvar))})

    def fit(self, rows: Rows, search: Search) -> Fit:
        main = self.design.equation(self.main + self.controls)
        return fit_cfprobit(rows, main, self.stages, self.terms, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "title": "Control-function probit regression",
            "asis": "asis" * self.options.asis,
            "method": "ml",
        }
