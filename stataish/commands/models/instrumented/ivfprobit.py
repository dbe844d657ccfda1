"""ivfprobit."""

from collections.abc import Mapping

from stataish.commands.models.instrumented.model import (
    USAGE,
    InstrumentedModel,
    InstrumentedOptions,
)
from stataish.commands.models.instrumented.predictions import IvfprobitPredictor
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.censored.tobit import OUTCOME
from stataish.estimators.instrumented.errors import Correlations
from stataish.estimators.instrumented.maximum_likelihood import fit_ivfprobit
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.runtime import command


@command("ivfprobit", syntax=model_syntax(USAGE, InstrumentedOptions))
class Ivfprobit(InstrumentedModel[InstrumentedOptions]):
    """Fit a fractional probit model, for an outcome in [0, 1], with endogenous regressors.

    It maximizes ivprobit's likelihood as a quasi-likelihood, so its errors are robust.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(chi2_exog), e(p_exog)  the Wald test of exogeneity

    Examples:
        sysuse students
        ivfprobit attendance family_income (gpa = i.school_rank)
    """

    predictor = IvfprobitPredictor
    vce_kinds = ("robust", "cluster")

    def prepare(self) -> None:
        sample = self.read_equations()
        share = sample.values(self.depvar)
        if share.min() < 0 or share.max() > 1:
            raise StataError(459, f"{self.depvar} must be between 0 and 1")
        if share.min() == share.max():
            raise StataError(2000, "outcome does not vary")
        # Only rows at 0 or 1 can be separated; the others count as a tobit's uncensored ones do.
        data = {OUTCOME: share, SIDE: (share == 1) * 1.0 - (share == 0)}
        self.build_system(sample, data, Correlations(len(self.endogenous), unit_variance=True))

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_ivfprobit(rows, self.system, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        title = "Fractional probit model with endogenous regressors"
        return {**super().results(fit, e), "title": title, "marginsok": "default cm xb"}
