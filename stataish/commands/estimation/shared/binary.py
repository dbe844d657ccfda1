"""What probit and logit share: a binary outcome, and its perfect predictors."""

from collections.abc import Mapping
from typing import TypeVar

from stataish.arrays import Array
from stataish.commands.estimation.shared.identification import (
    rules_matrix,
    without_perfect_predictors,
)
from stataish.commands.estimation.shared.model import sides
from stataish.commands.estimation.shared.obstacles import separation
from stataish.commands.estimation.shared.single_equation import (
    LikelihoodOptions,
    SingleEquationModel,
)
from stataish.design.columns import Column
from stataish.design.sample import Sample
from stataish.estimators.probit import SIDE
from stataish.inference.fit import Fit
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Entry, Estimates


class BinaryOptions(LikelihoodOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


Chosen = TypeVar("Chosen", bound=BinaryOptions)


class BinaryModel(SingleEquationModel[Chosen]):
    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        sample, columns, self.rules = without_perfect_predictors(
            self.ws.out, sample, self.depvar, columns, asis=self.options.asis
        )
        return sample, columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {SIDE: sides(sample.values(self.depvar))}

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "rules": rules_matrix(self.rules)}
