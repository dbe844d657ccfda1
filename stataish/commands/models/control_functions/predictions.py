"""Predictions after cfprobit and cfregress."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from stataish.arrays import Floats
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.data.matrix import Matrix
from stataish.design.columns import Column, Values
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.densities import poisson_density, probit_density
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag, unsupported

_DENSITIES = {"probit": probit_density, "fprobit": probit_density, "poisson": poisson_density}
_WITH_CONTROLS = "Linear prediction with control functions"


class ControlPredictOptions(PredictOptions):
    xbv = flag("xbv", "the linear prediction with the control functions")
    scores = unsupported("SCores")


Chosen = TypeVar("Chosen", bound=ControlPredictOptions, covariant=True)


class ControlPredictor(Predictor[Chosen]):
    def prediction(self) -> Prediction:
        if self.statistic == "xbv":
            return self.with_controls(_WITH_CONTROLS, lambda index: index)
        return self.linear()

    def main_index(self) -> Index:
        if self.options.equation not in (None, "#1", self.depvar):
            raise StataError(303, "only the main equation has a prediction; see option xbv")
        return super().main_index()

    def with_controls(self, label: str, link: Callable[[Quantity], Quantity]) -> Prediction:
        e, computed, read = self.e, {}, []
        for number, model in enumerate(e.macro("modeltypes").split(), 1):
            b = e.hidden.matrix(f"first{number}")
            name = b.columns[0].equation
            computed[f"cf({name})"] = partial(_control_function, model, b)
            columns = [Column.named(name), *map(Column.named, b.columns)]
            read += [part.source for column in columns for part in column.parts]
        whole = Index(tuple(map(Column.named, e.b.columns)), tuple(range(len(e.b.columns))))
        prediction = self.of_indexes(label, link, [whole])
        return replace(prediction, computed=computed, computed_from=list(dict.fromkeys(read)))


def _control_function(model: str, b: Matrix, values_of: Values) -> Floats:
    """The first stage's generalized residual."""
    name = b.columns[0].equation
    outcome = Column.named(name).values(values_of)
    index = Index.of_equation(b, name).values(b.numbers()[0], values_of)
    if model == "linear":
        return outcome - index
    residual: Floats = _DENSITIES[model](jets.variables([index])[0], outcome).first[0]
    return residual


class CfprobitPredictOptions(ControlPredictOptions, RuleOptions):
    statistics = ("xb", "xbv", "pr")

    pr = flag("Pr", "the probability of a success given the control functions, the default")


class CfprobitPredictor(ControlPredictor[CfprobitPredictOptions]):
    option_class = CfprobitPredictOptions
    default = "pr"

    def prediction(self) -> Prediction:
        if self.statistic == "pr":
            return self.with_controls(f"Pr({self.depvar})", jets.normal_cdf)
        return super().prediction()

    def columns(self, sample: Sample) -> list[Predicted]:
        return self.options.ruled(self.e, self.statistic, sample, super().columns(sample))


class CfregressPredictOptions(ControlPredictOptions):
    statistics = ("xb", "xbv")
    diagnostics = ("stdp", "residuals")

    residuals = flag("Residuals", "the outcome less its prediction")


class CfregressPredictor(ControlPredictor[CfregressPredictOptions]):
    option_class, is_rowwise = CfregressPredictOptions, True

    def diagnostic(self, sample: Sample) -> Predicted:
        return self.residuals(sample) if self.options.residuals else super().diagnostic(sample)
