"""Predictions after ivpoisson."""

from collections.abc import Callable
from dataclasses import replace

from stataish.estimators.moments.exponential import exponential_error
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag


class IvpoissonPredictOptions(PredictOptions):
    statistics = ("xb", "n", "xbtotal")
    diagnostics = ("stdp", "residuals")

    n = flag("n", "the expected count, the default")
    xbtotal = flag("XBTotal", "the linear prediction with the control functions")
    residuals = flag("Residuals", "the additive or multiplicative error")


class IvpoissonPredictor(Predictor[IvpoissonPredictOptions]):
    option_class, default, covariate_equations = IvpoissonPredictOptions, "n", 1

    def prediction(self) -> Prediction:
        if self.statistic == "n":
            return self._of_total("Predicted number of events", jets.exp)
        if self.statistic == "xbtotal":
            return self._of_total("Linear prediction with the control functions", lambda x: x)
        return self.linear()

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        index = evaluated(self._of_total("", lambda x: x), sample)
        y = sample.spread(sample.values(self.depvar))
        return Predicted("Residuals", exponential_error(y, index, "multiplicative" in self.e))

    def _of_total(self, label: str, function: Callable[[Quantity], Quantity]) -> Prediction:
        """The first stages' residuals stay as observed while margins changes the variables."""
        main, *others = self.all_indexes()
        count = len(others) // 2
        endogenous = self.e.macro("endog").split()[:count]

        def formula(xb: Quantity, *x: Quantity) -> Quantity:
            triples = zip(x[:count], x[count : 2 * count], x[2 * count :], strict=True)
            return function(xb + sum(slope * (seen - fit) for fit, slope, seen in triples))

        indexes = [main, *(replace(own, held=True) for own in others)]
        return self.of_indexes(label, formula, indexes, endogenous)
