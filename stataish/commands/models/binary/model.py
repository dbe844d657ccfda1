"""What probit and logit share: a binary outcome, and its perfect predictors."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeVar

from stataish.arrays import Array
from stataish.commands.models.binary.predictions import BinaryPredictor
from stataish.data.matrix import Matrix
from stataish.design.columns import Column, column_totals
from stataish.estimators.binary.probit import SIDE
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Predictor,
    Sample,
    SingleEquationModel,
)
from stataish.modelling.model import sides
from stataish.modelling.preparing.identification import (
    hidden_rules,
    rules_matrix,
    without_perfect_predictors,
)
from stataish.modelling.search.obstacles import separation
from stataish.runtime.option_kinds import flag


class BinaryOptions(LikelihoodOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


Chosen = TypeVar("Chosen", bound=BinaryOptions)


class BinaryModel(SingleEquationModel[Chosen]):
    predictor: ClassVar[type[Predictor[Any]]] = BinaryPredictor
    family: ClassVar[str]  # probit or logit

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
        rows, stored = self.design.rows, self.design.positions
        totals = rows.gram[0] / rows.total_weight + rows.centres
        unstored = [column for column in self.columns if column not in stored]
        sample = self.design.sample
        others = iter(column_totals(unstored, sample.values, sample.weights) / rows.total_weight)
        means = [totals[stored[c]] if c in stored else next(others) for c in self.columns]
        return {
            **super().results(fit, e),
            "rules": rules_matrix(self.rules),
            "mns": Matrix.of(means, ["r1"], [column.stripe() for column in self.columns]),
            "user": f"mopt__{self.family}_d2()",
            "predict": f"{self.family}_p",
            "estat_cmd": f"{self.family}_estat",
            "marginsok": "default Pr",
            "marginsnotok": "stdp DEViance SCore",
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return hidden_rules(self.rules)
