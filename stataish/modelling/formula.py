"""A whole model from two formulas in one index: its mean, and a row's log density."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.modelling.predictor import Predictor, ScoreOptions
from stataish.modelling.search.obstacles import separation
from stataish.modelling.single_equation import Chosen, SingleEquationModel
from stataish.runtime.option_kinds import flag
from stataish.runtime.registry import find_command
from stataish.runtime.results import Entry, Estimates


class MeanOptions(ScoreOptions):
    statistics = ("xb", "mean")

    mean = flag("mean", "the mean of the outcome, the default")


class FormulaPredictor(Predictor[MeanOptions]):
    option_class, default = MeanOptions, "mean"

    @property
    def model(self) -> Any:
        return find_command(self.e.command)[0].target

    def prediction(self) -> Prediction:
        mean = self.of_indexes(f"Predicted mean of {self.depvar}", self.model.mean)
        return mean if self.statistic == "mean" else self.linear()

    def log_likelihood(self) -> Prediction:
        return self.of_indexes("", self.model.log_density, observed=[self.depvar])


class FormulaModel(SingleEquationModel[Chosen]):
    """Write both formulas with ``inference.jets``, which finds their derivatives."""

    predictor = FormulaPredictor
    title: ClassVar[str]
    # The outcome's range. A row at either end can be predicted perfectly.
    lowest: ClassVar[float] = -np.inf
    highest: ClassVar[float] = np.inf

    @staticmethod
    @abstractmethod
    def mean(xb: Quantity) -> Quantity: ...

    @staticmethod
    @abstractmethod
    def log_density(xb: Quantity, y: Floats) -> Quantity: ...

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        y = sample.values(self.depvar)
        if y.min() < self.lowest or y.max() > self.highest:
            raise StataError(459, f"{self.depvar} has values outside the model's range")
        if y.min() == y.max():
            raise StataError(2000, "outcome does not vary")
        return {"y": y, SIDE: 1.0 * (y == self.highest) - (y == self.lowest)}

    def fit(self, rows: Rows, search: Search) -> Fit:
        likelihood = IndexLikelihood(rows, FormulaKernel(self.log_density, ["y"]), [self.equation])
        return fit_likelihood(likelihood, np.zeros(self.equation.size), search)

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": self.title}
