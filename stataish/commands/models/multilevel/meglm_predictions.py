"""Predictions after a generalized linear model with a random intercept."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.commands.models.multilevel.effects import EffectOptions, EffectPredictor
from stataish.commands.models.panel.integration import marginal
from stataish.commands.models.panel.model import mean_data, stored_glm
from stataish.errors import StataError
from stataish.estimators.generalized.families import OUTCOME, TRIALS
from stataish.estimators.panel.blocks import COPIES, PANEL, Runs
from stataish.estimators.panel.intercepts import kernel_of
from stataish.estimators.panel.quadrature import Panels, Quadrature
from stataish.inference.jets import Quantity
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block
from stataish.modelling import Prediction, Sample
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import choice, flag, unsupported

_RESIDUALS = ("pearson", "deviance")


class MeglmPredictOptions(EffectOptions, RuleOptions):
    statistics = ("xb", "mu", "pr", "eta")
    diagnostics = (*EffectOptions.diagnostics, *_RESIDUALS)

    mu = flag("mu", "the mean, the default")
    eta = flag("eta|FITted", "the linear prediction with the group's intercept")
    pearson = flag("PEArson", "the Pearson residual")
    deviance = flag("DEViance", "the deviance residual")
    conditional = choice(
        "CONDitional",
        "the intercepts: posterior means, modes, or zero",
        "EBMEANs",
        "EBMODEs",
        "FIXEDonly",
    )
    fixedonly = flag("FIXEDonly", "set the intercepts to zero")
    marginal = flag("MARGinal", "average over the intercepts, as margins does by default")
    ebmeans = flag("EBMEANs", "the same as conditional(ebmeans)")
    ebmodes = flag("EBMODEs", "the same as conditional(ebmodes)")
    scores = unsupported("SCores")

    @property
    def intercepts(self) -> str:
        names = ("conditional", "fixedonly", "marginal", "ebmeans", "ebmodes")
        self.at_most_one(*names)
        return self.conditional or "".join(self.given(*names))


class MeglmPredictor(EffectPredictor[MeglmPredictOptions]):
    option_class, default = MeglmPredictOptions, "mu"

    @property
    def statistic(self) -> str:
        if self.options.pr and self.e.macro("family") == "poisson":
            raise StataError(198, "option pr is allowed only with a binomial outcome")
        return super().statistic

    @property
    def trials(self) -> str:
        return self.e.macro("binomial") or "1"

    def prediction(self) -> Prediction:
        """As margins takes it, which cannot hold the groups' intercepts at their estimates."""
        glm, intercepts = stored_glm(self.e), self.options.intercepts
        if intercepts.startswith("eb"):
            raise StataError(
                322, f"{intercepts} not appropriate here", hint="use marginal or fixedonly"
            )
        if self.statistic in ("xb", "eta"):
            return self.linear()
        is_fixed, is_variable = intercepts == "fixedonly", not self.trials.isdecimal()
        counts, averaged = self.statistic == "mu", marginal(glm.link, glm.mean)

        def mean(xb: Quantity, variance: Quantity, *trials: Floats) -> Quantity:
            one = glm.mean(xb) + 0 * variance if is_fixed else averaged(xb, variance)
            return one * (trials[0] if trials else float(self.trials) if counts else 1.0)

        label = "Predicted mean, fixed portion only" if is_fixed else "Marginal predicted mean"
        return self.of_indexes(
            label, mean, self.all_indexes(), [self.trials] * (counts and is_variable)
        )

    def columns(self, sample: Sample) -> list[Predicted]:
        statistic, intercepts = self.statistic, self.options.intercepts
        if statistic in _RESIDUALS and intercepts == "marginal":
            raise StataError(198, f"option marginal not allowed with {statistic}")
        if statistic == "reffects" and intercepts in ("marginal", "fixedonly"):
            raise StataError(198, f"option {intercepts} not allowed with reffects")
        if statistic == "reffects":
            return super().columns(sample)
        is_plain = statistic in ("xb", "stdp") or intercepts in ("marginal", "fixedonly")
        is_plain &= statistic not in _RESIDUALS
        found = super().columns(sample) if is_plain else [self._conditional(sample)]
        return self.options.ruled(self.e, "pr" if statistic == "mu" else statistic, sample, found)

    def _conditional(self, sample: Sample) -> Predicted:
        glm, statistic = stored_glm(self.e), self.statistic
        index = evaluated(self.linear(), sample)
        if self.options.intercepts != "fixedonly":
            index += self.effects(sample)[0]
        if statistic == "eta":
            return Predicted("Predicted linear predictor", index)
        if statistic == "pr":
            return Predicted("Predicted probability", glm.mean(index))
        trials = (
            float(self.trials) if self.trials.isdecimal() else sample.data[self.trials].numbers()
        )
        mean = glm.mean(index) * trials
        if statistic == "mu":
            return Predicted("Predicted mean", mean)
        known = replace(sample, mask=~np.isnan(mean)).complete([self.depvar])
        data, mean = self._outcome(known), mean[known.rows]
        y, n = data[OUTCOME], data[TRIALS]
        if statistic == "pearson":
            return Predicted(
                "Pearson residuals", known.spread((y - mean) / np.sqrt(glm.variance(mean, n)))
            )
        residual = np.sign(y - mean) * np.sqrt(abs(glm.deviance(mean, y, n)))
        return Predicted("Deviance residuals", known.spread(residual))

    def _outcome(self, sample: Sample) -> dict[str, Floats]:
        is_binary = self.e.macro("family") == "bernoulli"
        return mean_data(stored_glm(self.e), sample, self.depvar, self.trials, is_binary=is_binary)

    def posterior(self, fitted: Sample, groups: Integers, index: Floats) -> tuple[Floats, Floats]:
        e, copies = self.e, {} if fitted.weights is None else {COPIES: fitted.weights}
        data = {**self._outcome(fitted), PANEL: groups, **copies}
        block = Block(Regressors(index[None]), data).take(np.argsort(groups, kind="stable"))
        kernel = kernel_of(stored_glm(e), is_binary=e.macro("family") == "bernoulli")
        sigma = float(np.sqrt(e.b.numbers()[0, -1]))
        panels = Panels(Runs.of(block), kernel, [block.x.dense[0]], sigma)
        rule = Quadrature.plain(max(int(e.scalar("n_quad")), 3))
        centres, spreads = (
            panels.mode() if self.options.intercepts == "ebmodes" else rule.moments(panels)
        )
        return sigma * centres, sigma * spreads
