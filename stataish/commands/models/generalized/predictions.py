"""Predictions after glm and fracreg."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import missing_to_nan
from stataish.design.sample import Weights
from stataish.errors import StataError
from stataish.estimators.densities import logit_density, probit_density
from stataish.estimators.generalized.families import Glm
from stataish.expressions.evaluator import Evaluator
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.language.items import Items
from stataish.modelling import Estimates, Prediction, Predictor, Sample, ScoreOptions
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag, unsupported

_RESIDUALS = ("response", "pearson", "deviance", "anscombe", "working", "likelihood")
_MODIFIERS = ("standardized", "studentized", "modified")
_ALL_LEVERAGE = 1 - 1e-10


class GlmPredictOptions(ScoreOptions):
    statistics = ("xb", "mu")
    diagnostics = (*ScoreOptions.diagnostics, *_RESIDUALS, "hat", "cooksd")

    xb = flag("xb|Eta", "the linear prediction")
    mu = flag("Mu", "the expected outcome, the default")
    response = flag("Response", "the outcome less its expectation")
    pearson = flag("Pearson", "the Pearson residual")
    deviance = flag("Deviance", "the deviance residual")
    anscombe = flag("Anscombe", "the Anscombe residual")
    working = flag("Working", "the response residual on the scale of the index")
    likelihood = flag("Likelihood", "a blend of the standardized Pearson and deviance residuals")
    hat = flag("Hat", "the leverage")
    cooksd = flag("Cooksd", "Cook's distance")
    standardized = flag("STAndardized", "divide a residual by the root of 1 less the leverage")
    studentized = flag("STUdentized", "divide a residual by the root of the scale")
    modified = flag("MODified", "divide a residual by the root of the scale over the weight")
    adjusted = unsupported("ADJusted", "anscombe gives residuals that are close to normal")


def stored_glm(e: Estimates) -> Glm:
    hidden = e.hidden
    return Glm(
        hidden.macro("family"), hidden.macro("link"), hidden.scalar("power"), hidden.scalar("k")
    )


class GlmPredictor(Predictor[GlmPredictOptions]):
    option_class = GlmPredictOptions
    default = "mu"

    @cached_property
    def glm(self) -> Glm:
        return stored_glm(self.e)

    @property
    def statistic(self) -> str:
        name = super().statistic
        self.options.at_most_one("studentized", "modified")
        if (modifiers := self.options.given(*_MODIFIERS)) and name not in _RESIDUALS:
            raise StataError(198, f"option {modifiers[0]} is allowed only with a residual")
        return name

    @property
    def is_rowwise(self) -> bool:
        return not self.options.given("hat", "cooksd", "likelihood", "standardized", "modified")

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        return self._with_trials(
            f"Predicted mean {self.depvar}", lambda xb, n: n * self.glm.mean(xb)
        )

    def log_likelihood(self) -> Prediction:
        return self._with_trials("", self.glm.density, self.depvar)

    def expected_information(self) -> Prediction | None:
        is_irls = self.e.macro("opt") == "irls"
        return self._with_trials("", self.glm.information) if is_irls else None

    def diagnostic(self, sample: Sample) -> Predicted:
        name, options, scale = self.statistic, self.options, self.e.scalar("phi")
        if name == "stdp":
            return super().diagnostic(sample)
        if name == "hat":
            return Predicted("Hat diagonal", np.where(sample.mask, self._leverage, np.nan))
        with np.errstate(all="ignore"):
            if name == "cooksd":
                squares = self._residual("pearson", sample) ** 2 * self._precision / scale
                rank = self.e.scalar("N") - self.e.scalar("df")
                return Predicted("Cook's distance", squares * self._leverage / self._rest**2 / rank)
            values = self._residual(name, sample)
            if options.standardized:
                values = values / np.sqrt(self._rest)
            if options.studentized or options.modified:
                values = values * np.sqrt((self._precision if options.modified else 1) / scale)
        words = [*options.given(*_MODIFIERS), name.capitalize(), "residual"]
        return Predicted(" ".join(words), values)

    def _residual(self, name: str, sample: Sample) -> Floats:
        if name == "likelihood":
            pearson, deviance = (self._residual(own, sample) for own in ("pearson", "deviance"))
            blend = pearson**2 * self._leverage / self._rest + deviance**2
            return np.asarray(np.sign(pearson) * np.sqrt(blend))
        glm = self.glm

        def residual(xb: Floats, y: Floats, trials: Floats) -> Quantity:
            mean = trials * glm.mean(xb)
            match name:
                case "deviance":
                    return np.sign(y - mean) * np.sqrt(abs(glm.deviance(mean, y, trials)))
                case "pearson":
                    return (y - mean) / np.sqrt(glm.variance(mean, trials))
                case "working":
                    return (y - mean) / (trials * glm.slope(xb))
                case "anscombe":
                    gap = glm.normalized(y, trials) - glm.normalized(mean, trials)
                    return gap / glm.variance(mean, trials) ** (1 / 6)
            return y - mean

        return evaluated(self._with_trials("", residual, self.depvar), sample)

    @cached_property
    def _fitted(self) -> Sample:
        """The estimation sample, with its weights."""
        ws, kind, expression = self.ws, self.e.macro("wtype"), self.e.macro("wexp")[1:]
        weighting = None
        if kind:
            column = missing_to_nan(Evaluator(ws, ws.data).numbers(expression))
            weighting = Weights(kind, expression, column)
        sample = Sample.of(ws.data, ws.estimation_sample(), weighting)
        sample = sample.complete(self._with_trials("", self.glm.information).sources)
        if sample.observations != self.e.scalar("N"):
            raise StataError(459, "data have changed since estimation", hint="fit the model again")
        return sample

    @cached_property
    def _precision(self) -> Floats:
        """The weight of one observation: a frequency weight stands for several."""
        sample, weights = self._fitted, self._fitted.weights
        if weights is None or sample.weight_kind == "fweight":
            return sample.spread(np.ones(sample.size))
        return sample.spread(weights / (weights.mean() if sample.weight_kind == "aweight" else 1))

    @cached_property
    def _leverage(self) -> Floats:
        """In the last weighted least squares. It is missing outside the estimation sample."""
        sample = self._fitted
        fitted = GlmPredictor(
            self.ws, self.e, GlmPredictOptions.parse(Items(), self.ws)
        )  # with offset
        information = evaluated(fitted._with_trials("", self.glm.information), sample)
        weights = (information * self._precision)[sample.rows]
        # The variance's axes span the directions that were fitted, and undo any collinearity.
        axes = self.e.covariance("V_modelbased" if "V_modelbased" in self.e else "V").root
        if not axes.any() or np.isnan(axes).any():
            return sample.spread(np.full(sample.size, np.nan))
        x = self.linear().gradient(sample.values, sample.size).T @ axes
        copies = sample.weights if sample.weight_kind == "fweight" else None
        copies = np.ones(sample.size) if copies is None else copies
        orthogonal = np.linalg.qr(x * np.sqrt(weights * copies)[:, None]).Q
        return sample.spread((orthogonal**2).sum(axis=1) / copies)

    @property
    def _rest(self) -> Floats:
        return np.where(self._leverage < _ALL_LEVERAGE, 1 - self._leverage, np.nan)

    def _with_trials(
        self, label: str, formula: Callable[..., Quantity], *observed: str
    ) -> Prediction:
        if (trials := self.e.macro("m")).isdecimal():
            return self.of_indexes(label, lambda *x: formula(*x, float(trials)), observed=observed)
        return self.of_indexes(label, formula, observed=[*observed, trials])


class SharePredictOptions(ScoreOptions):
    statistics = ("xb", "cm")

    cm = flag("cm", "the conditional mean, the default")


class FracregPredictor(Predictor[SharePredictOptions]):
    option_class = SharePredictOptions
    default = "cm"

    def prediction(self) -> Prediction:
        if self.statistic != "cm":
            return self.linear()
        link = jets.logistic if self.e.macro("estimator") == "logit" else jets.normal_cdf
        return self.of_indexes(f"Conditional mean of {self.depvar}", link)

    def log_likelihood(self) -> Prediction:
        density = logit_density if self.e.macro("estimator") == "logit" else probit_density
        return self.of_indexes("", density, observed=[self.depvar])
