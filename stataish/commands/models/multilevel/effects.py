"""Predicting each group's intercept from its rows in the estimation sample."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.panel.setting import PanelSetting
from stataish.errors import StataError
from stataish.modelling import Prediction, PredictOptions, Predictor, Sample
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag, text


class EffectOptions(PredictOptions):
    diagnostics: ClassVar[tuple[str, ...]] = ("stdp", "reffects")

    reffects = flag("REFfects|REMeans", "the group's intercept")
    reses = text("RESEs", "with reffects, store their standard errors too", "newvar")


Chosen = TypeVar("Chosen", bound=EffectOptions, covariant=True)


class EffectPredictor(Predictor[Chosen], ABC):
    @abstractmethod
    def posterior(self, fitted: Sample, groups: Integers, index: Floats) -> tuple[Floats, Floats]:
        """Each group's effect and its standard deviation."""

    def effects(self, sample: Sample) -> Floats:
        """Those two as whole columns. They are missing for a group that the fit did not see."""
        setting, linear = PanelSetting(self.e.macro("ivars")), self.linear_with_offset()
        fitted = Sample.of(sample.data, self.ws.estimation_sample(), estimation_weights(self.ws))
        if self.e.macro("prefix") == "svy":  # those weights are the groups'
            fitted = Sample(fitted.data, fitted.mask)
        fitted = fitted.complete([setting.panel, self.depvar, *linear.sources]).not_empty()
        groups, everywhere = (
            setting.numbers(fitted),
            setting.numbers(Sample(sample.data, sample.data.filled(True))),
        )
        found = self.posterior(fitted, groups, evaluated(linear, fitted)[fitted.rows])
        table = np.full((2, everywhere.max() + 1), np.nan)
        table[:, everywhere[fitted.rows]] = np.array(found)[:, groups]
        return np.where(sample.mask, table[:, everywhere], np.nan)

    def linear_with_offset(self) -> Prediction:
        index = replace(self.main_index(), offset=self.e.macro("offset"))
        return self.of_indexes("", lambda xb: xb, [index])

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        return Predicted(f"Predicted intercept of {self.e.macro('ivars')}", self.effects(sample)[0])

    def companions(self, sample: Sample) -> dict[str, Predicted]:
        if not (name := self.options.reses):
            return {}
        if self.statistic != "reffects":
            raise StataError(198, "option reses() is allowed only with reffects")
        return {name.replace("*", "1"): Predicted("S.E. of the intercept", self.effects(sample)[1])}
