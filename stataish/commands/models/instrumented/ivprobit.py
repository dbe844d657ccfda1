"""ivprobit."""

from collections.abc import Mapping

from stataish.commands.models.instrumented.model import USAGE, InstrumentedModel, TwoStepOptions
from stataish.commands.models.instrumented.predictions import IvprobitPredictor
from stataish.design.expansion import mark_empty_cells
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.instrumented.errors import Correlations
from stataish.estimators.instrumented.maximum_likelihood import fit_ivprobit
from stataish.estimators.instrumented.two_step import fit_two_step_probit
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.model import sides
from stataish.modelling.preparing.identification import (
    hidden_rules,
    rules_matrix,
    without_perfect_predictors,
)
from stataish.runtime import command
from stataish.runtime.option_kinds import flag


class IvprobitOptions(TwoStepOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


@command("ivprobit", syntax=model_syntax(USAGE, IvprobitOptions))
class Ivprobit(InstrumentedModel[IvprobitOptions]):
    """Fit a probit model with continuous endogenous regressors.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(chi2_exog), e(p_exog)  the Wald test of exogeneity
        e(endog), e(exog)  the endogenous and the exogenous variables
        e(Sigma)  the covariance of the errors, after maximum likelihood

    Examples:
        sysuse households
        ivprobit works schooling kids (other_income = partner_schooling local_wage)
        ivprobit works schooling kids (other_income = partner_schooling local_wage), twostep
    """

    predictor = IvprobitPredictor

    def prepare(self) -> None:
        sample, count = self.read_equations(), len(self.endogenous)
        sample, regressors, self.rules = without_perfect_predictors(
            self.ws.out,
            sample,
            self.depvar,
            self.endogenous + self.exogenous,
            asis=self.options.asis,
        )
        self.endogenous, self.exogenous = regressors[:count], regressors[count:]
        self.instruments = mark_empty_cells(sample, self.instruments)
        data = {SIDE: sides(sample.values(self.depvar))}
        self.build_system(sample, data, Correlations(count, unit_variance=True))

    def fit(self, rows: Rows, search: Search) -> Fit:
        if not self.options.twostep:
            return fit_ivprobit(rows, self.system, search)
        search.observer.stage("Checking reduced-form model...")
        return self.two_steps(fit_two_step_probit, rows)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        model = "Two-step probit" if self.options.twostep else "Probit model"
        return {
            **super().results(fit, e),
            "title": f"{model} with endogenous regressors",
            "marginsok": "default xb pr",
            "asis": "asis" * self.options.asis,
            "rules": rules_matrix(self.rules),
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), **hidden_rules(self.rules)}
