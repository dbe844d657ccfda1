"""cfprobit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

from stataish.commands.models.control_functions.model import (
    USAGE,
    ControlFunctionModel,
    ControlOptions,
)
from stataish.commands.models.control_functions.predictions import CfprobitPredictor
from stataish.commands.models.instrumented.absorbed import AbsorbedControlPredictor
from stataish.design.perfect import Rule
from stataish.errors import not_supported
from stataish.estimators.absorbed import instrumented
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.control_functions.stages import fit_cfprobit
from stataish.modelling import Entry, Estimates, Fit, Predictor, Rows, Sample, Search, model_syntax
from stataish.modelling.absorbed_model import Absorbing
from stataish.modelling.absorbing import AbsorbOptions
from stataish.modelling.model import sides
from stataish.modelling.preparing.identification import hidden_rules, without_perfect_predictors
from stataish.modelling.search.obstacles import separation
from stataish.modelling.search.options import SearchOptions
from stataish.runtime import command


class CfprobitOptions(ControlOptions, SearchOptions, AbsorbOptions):
    pass


@command("cfprobit", syntax=model_syntax(USAGE, CfprobitOptions))
class Cfprobit(ControlFunctionModel[CfprobitOptions]):
    """Fit a probit model with endogenous regressors by control functions.

    Each pair of parentheses may name its first-stage model (linear, probit, fprobit or
    poisson) and, in interact(), variables that multiply its control functions.

    Stores:
        e(b), e(V)  the coefficients and their variance, which covers both stages
        e(endog), e(modeltypes)  the endogenous variables and their first-stage models

    Examples:
        sysuse students
        cfprobit graduates family_income (gpa = i.school_rank), vce(robust)
        cfprobit graduates (gpa = i.school_rank) (tutoring = lottery distance, probit)
        cfprobit graduates family_income (absences = lottery distance, poisson), first
    """

    predictor: ClassVar[type[Predictor[Any]]] = CfprobitPredictor

    def prepare(self) -> None:
        self.rules: list[Rule] = []
        sample = self.screened(self.read_equations())
        self.build_system(sample, {SIDE: sides(sample.values(self.depvar))})

    def screen_main(self, sample: Sample) -> Sample:
        sample, self.main, rules = without_perfect_predictors(
            self.ws.out, sample, self.depvar, self.main, asis=self.options.asis
        )
        self.rules += rules
        return sample

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_cfprobit(rows, self.system, search)

    def obstacle(self, fit: Fit) -> str:
        return super().obstacle(fit) or separation(fit, self.system.main, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "title": "Control-function probit regression",
            "method": "ml",
            "user": "mopt__probit_d2()",
            "marginsok": "default Pr XB XBV",
            "marginsnotok": "stdp SCores",
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), **hidden_rules(self.rules)}


class AbsorbedCfprobit(Absorbing, Cfprobit):
    predictor, outcome_family = AbsorbedControlPredictor, PROBIT

    def read_equations(self) -> Sample:
        sample = super().read_equations()
        for each in (own for own in self.endogenous if own.model != "linear"):
            raise not_supported(f"absorb() with a {each.model} first stage")
        return sample

    def prepare(self) -> None:
        """The products must be those of the plain columns, which the design now holds."""
        super().prepare()
        columns = {place: column for column, place in self.design.positions.items()}
        terms = [self._control_term(columns[own.position]) for own in self.system.terms]
        self.system = replace(self.system, terms=terms, found=None)

    def fit(self, rows: Rows, search: Search) -> Fit:
        return instrumented.fit_cfprobit(rows, self.system, search)


Cfprobit.variants = {"absorb": AbsorbedCfprobit}
