"""Predictions after gmm and nl, whose expressions e() holds as they were typed."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.censored.intervals import INTERVAL_STATISTICS, IntervalOptions
from stataish.commands.models.moments.evaluators import Evaluator
from stataish.design.columns import Column
from stataish.errors import StataError, not_supported
from stataish.modelling import Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.parameters import Parameters
from stataish.modelling.predictor import Chosen, Predicted
from stataish.modelling.reports.rows import FREE
from stataish.runtime.option_kinds import flag, unsupported


class ExpressionPredictor(Predictor[Chosen]):
    @property
    def parameters(self) -> Parameters:
        parameters = Parameters(self.ws)
        for text in self.e.hidden.macro("expressions").splitlines():
            parameters.read(text)
        return parameters

    @property
    def is_rowwise(self) -> bool:
        return "program" not in self.e.hidden

    def regressors(self) -> list[Column]:
        return super().regressors() if self._has_index else []

    def evaluated(self, sample: Sample) -> list[Floats]:
        """Each expression, or each of the program's outputs."""
        e, hidden = self.e, self.e.hidden
        if "program" not in hidden:
            return self.parameters.evaluated(e.b, sample)
        outputs, options = int(hidden.scalar("outputs")), [hidden.macro("passed_on")]
        stripes = [replace(stripe, note="") for stripe in e.b.columns]
        run = Evaluator(
            self.ws, hidden.macro("program"), outputs, hidden.macro("varlist"), stripes, options
        )
        return [sample.spread(own) for own in run(sample, e.b.numbers()[0])]

    def linear(self) -> Prediction:
        if not self._has_index and self.options.given("xb", "stdp") and not self.options.equation:
            hint = "the model has no linear combination such as {xb: varlist}"
            raise StataError(198, f"option {self.statistic} not allowed", hint=hint)
        if self.options.equation:
            return super().linear()
        if not self._has_index:  # margins' expression() asks only whose coefficients it reads
            return self.of_indexes("", lambda first: first, self.all_indexes()[:1])
        names = self._equations()
        first = next(number for number, name in enumerate(names) if not name.startswith(FREE))
        return self.of_indexes("Linear prediction", lambda xb: xb, [self.all_indexes()[first]])

    @property
    def _has_index(self) -> bool:
        return any(stripe.equation != FREE for stripe in self.e.b.columns)


class GmmPredictOptions(PredictOptions):
    diagnostics = ("stdp", "residuals")

    residuals = flag("Residuals", "the residual of each equation, or of the one named")


class GmmPredictor(ExpressionPredictor[GmmPredictOptions]):
    option_class, first_may_do = GmmPredictOptions, True

    @property
    def statistic(self) -> str:
        if self.options.residuals or (self.is_default and not self._has_index):
            self.options.at_most_one("xb", "stdp", "residuals")
            return "residuals"
        return super().statistic

    def predictions(self) -> list[Prediction]:
        if self.statistic == "residuals":
            hint = "margins takes xb, or an expression() in _b[] and the variables"
            raise StataError(322, "predict option residuals not appropriate here", hint=hint)
        return super().predictions()

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic != "residuals":
            return super().columns(sample)
        names = self.e.macro("eqnames").split()
        pairs = zip(names, self.evaluated(sample), strict=True)
        found = [Predicted(f"Residuals of equation {name}", own) for name, own in pairs]
        if not (typed := self.options.equation):
            return found
        return [found[equation_place(typed, names)]]


def equation_place(typed: str, names: list[str]) -> int:
    places = {key: n for n, name in enumerate(names) for key in (f"#{n + 1}", str(n + 1))}
    if (place := (places | {name: n for n, name in enumerate(names)}).get(typed)) is None:
        raise StataError(303, f"equation {typed} not found")
    return place


class NlPredictOptions(IntervalOptions):
    statistics = ("xb", "yhat", *INTERVAL_STATISTICS)
    diagnostics = ("stdp", "residuals")

    yhat = flag("Yhat", "the fitted value, the default")
    residuals = flag("Residuals", "the outcome less its fitted value")
    stdf = unsupported("stdf")  # type: ignore[assignment]
    scores = unsupported("SCores")  # type: ignore[assignment]


class NlPredictor(ExpressionPredictor[NlPredictOptions]):
    option_class, default = NlPredictOptions, "yhat"

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        if "program" in self.e.hidden:
            raise not_supported("this statistic after a function evaluator program")
        fit = self.parameters.prediction(0, "Fitted values", self.e.b, self.variance)
        if self.statistic == "yhat":
            return fit
        formula, sigma = fit.formula, np.float64(self.e.scalar("rmse"))
        return self.options.between(
            replace(fit, formula=lambda *x: (formula(*x), sigma)), self.depvar
        )

    def columns(self, sample: Sample) -> list[Predicted]:
        if self.statistic not in ("yhat", "residuals"):
            return super().columns(sample)
        (fit,) = self.evaluated(sample)
        if self.statistic == "yhat":
            return [Predicted("Fitted values", fit)]
        return [Predicted("Residuals", sample.spread(sample.values(self.depvar)) - fit)]
