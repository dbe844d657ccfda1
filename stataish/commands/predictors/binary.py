"""Predictions after probit and logit."""

from stataish.commands.predictors.predictor import PredictOptions, Predictor
from stataish.design.predictions import Prediction
from stataish.inference import jets
from stataish.runtime.option_kinds import flag


class BinaryPredictOptions(PredictOptions):
    statistics = (*PredictOptions.statistics, "pr")

    pr = flag("Pr", "the probability of a success, the default")


class BinaryPredictor(Predictor[BinaryPredictOptions]):
    option_class = BinaryPredictOptions
    default = "pr"

    def predictions(self) -> list[Prediction]:
        if self.statistic != "pr":
            return super().predictions()
        link = jets.normal_cdf if self.e.command == "probit" else jets.logistic
        return [self.of_indexes(f"Pr({self.e.macro('depvar')})", link)]
