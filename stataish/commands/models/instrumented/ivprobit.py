"""ivprobit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from stataish.commands.models.instrumented.absorbed import AbsorbedControlPredictor
from stataish.commands.models.instrumented.model import USAGE, InstrumentedModel, TwoStepOptions
from stataish.commands.models.instrumented.predictions import IvprobitPredictor
from stataish.data.matrix import Matrix, Stripe
from stataish.design.expansion import mark_empty_cells
from stataish.errors import StataError
from stataish.estimators.absorbed import instrumented
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.instrumented.errors import Correlations
from stataish.estimators.instrumented.maximum_likelihood import fit_ivprobit
from stataish.estimators.instrumented.two_step import fit_two_step_probit
from stataish.modelling import Entry, Estimates, Fit, Predictor, Rows, Search, model_syntax
from stataish.modelling.absorbed_model import Absorbing
from stataish.modelling.absorbing import AbsorbOptions
from stataish.modelling.estimates.storing import with_omitted
from stataish.modelling.model import sides, stripes_of
from stataish.modelling.preparing.identification import (
    hidden_rules,
    rules_matrix,
    without_perfect_predictors,
)
from stataish.runtime import Workspace, command
from stataish.runtime.option_kinds import flag


class IvprobitOptions(TwoStepOptions, AbsorbOptions):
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

    predictor: ClassVar[type[Predictor[Any]]] = IvprobitPredictor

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


class _ConditionalPredictor(AbsorbedControlPredictor):
    """The effects belong to the probit on the first-stage residuals, so its slopes predict."""

    def __init__(self, ws: Workspace, e: Estimates, options: Any, variance_name: str = "V") -> None:
        own = e.updated(b=e.hidden.matrix("conditional_b"))
        super().__init__(ws, own, options, variance_name)


class AbsorbedIvprobit(Absorbing, Ivprobit):
    predictor, outcome_family = _ConditionalPredictor, PROBIT

    def prepare(self) -> None:
        if not self.options.twostep:
            raise StataError(198, "option absorb() requires the option twostep")
        super().prepare()
        self.system = replace(self.system, endogenous=self.design.variables(self.endogenous))

    def fit(self, rows: Rows, search: Search) -> Fit:
        search.observer.stage("Checking reduced-form model...")
        return instrumented.fit_two_step_probit(rows, self.system, self.effects)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """As cfprobit stores them."""
        main = [replace(own, equation=self.depvar) for own in self.parameters]
        main += [Stripe(f"cf({own})", f"e.{self.depvar}") for own in self.endogenous]
        slopes = with_omitted(main, fit.companions["conditional"].coefficients)
        found = {**super().hidden_results(fit), "conditional_b": Matrix.of(slopes, ["y1"], main)}
        for number, column in enumerate(self.endogenous, 1):
            stripes, name = stripes_of(self.reduced, str(column)), f"first{number}"
            found[name] = Matrix.of(with_omitted(stripes, fit.matrices[name]), ["y1"], stripes)
        return found


Ivprobit.variants = {"absorb": AbsorbedIvprobit}
