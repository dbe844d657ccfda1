"""Predictions after a conditional logit."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.models.panel.setting import PanelSetting
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.panel.blocks import PANEL, in_whole_panels
from stataish.estimators.panel.conditional import residuals
from stataish.inference import jets
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block
from stataish.modelling import Prediction, PredictOptions, Predictor, Rows, Sample
from stataish.modelling.model import sides
from stataish.modelling.predictor import Predicted, evaluated
from stataish.runtime.option_kinds import flag

_OF_FIT = ("residuals", "hat", "rstandard", "dx2", "dbeta", "gdx2", "gdbeta")


class ConditionalPredictOptions(PredictOptions):
    statistics = ("xb", "pu0")
    diagnostics = ("stdp", "pc1", "score", *_OF_FIT)

    pc1 = flag("Pc1", "the chance of being the group's one success, the default")
    pu0 = flag("pu0", "the probability when the group's effect is zero")
    score = flag("SCores", "the derivative of the log likelihood in the index")
    residuals = flag("Residuals", "the Pearson residual")
    hat = flag("Hat", "the leverage")
    rstandard = flag("RSTAndard", "the Pearson residual adjusted for leverage")
    dx2 = flag("DX2", "the row's lack of fit")
    dbeta = flag("DBeta", "the row's influence on the coefficients")
    gdx2 = flag("GDX2", "the group's lack of fit")
    gdbeta = flag("GDBeta", "the group's influence on the coefficients")


class ConditionalPredictor(Predictor[ConditionalPredictOptions]):
    option_class, default = ConditionalPredictOptions, "pc1"

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        return self.of_indexes(f"Pr({self.depvar}|fixed effect is 0)", jets.logistic)

    def diagnostic(self, sample: Sample) -> Predicted:
        if self.statistic == "stdp":
            return super().diagnostic(sample)
        setting, asked = PanelSetting(self.e.macro("group")), sample.mask
        if self.statistic != "pc1":
            sample = replace(sample, mask=self.ws.estimation_sample()).complete([self.depvar])
        sample = sample.complete([setting.panel, *self.linear().sources]).not_empty()
        groups, index = setting.numbers(sample), evaluated(self.linear(), sample)[sample.rows]
        if self.statistic == "pc1":
            label = f"Pr({self.depvar}|single outcome w/i {setting.panel})"
            return Predicted(label, sample.spread(shares_within(index, groups)))
        if self.statistic == "score":
            values = _scores(index, groups, sides(sample.values(self.depvar)))
        else:
            values = self._of_fit(sample, groups, shares_within(index, groups))
        return Predicted(self.statistic, np.where(asked, sample.spread(values), np.nan))

    def _of_fit(self, sample: Sample, groups: Integers, p: Floats) -> Floats:
        """Pregibon's diagnostics for matched sets."""
        e = self.e
        if "multiple" in e or "wtype" in e:
            message = f"option {self.statistic} needs one success in each group, and no weights"
            raise StataError(198, message)
        x = self.linear().gradient(sample.values, sample.size)
        x -= np.array([np.bincount(groups, p * column)[groups] for column in x])
        hat = p * e.covariance("V_modelbased" if "V_modelbased" in e else "V").mapped(x.T).diagonal
        pearson = ((sample.values(self.depvar) != 0) - p) / np.sqrt(p)
        dx2 = pearson**2 / (1 - hat)
        values = {
            "residuals": pearson,
            "hat": hat,
            "rstandard": pearson / np.sqrt(1 - hat),
            "dx2": dx2,
            "dbeta": dx2 * hat / (1 - hat),
        }[self.statistic.removeprefix("g")]
        return np.asarray(
            np.bincount(groups, values)[groups] if self.statistic[0] == "g" else values
        )


def shares_within(index: Floats, groups: Integers) -> Floats:
    top = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(top, groups, index)
    odds = np.exp(index - top[groups])
    return np.asarray(odds / np.bincount(groups, odds)[groups])


def _scores(index: Floats, groups: Integers, side: Floats) -> Floats:
    data = {PANEL: groups, SIDE: side, "row": np.arange(len(index))}
    rows = in_whole_panels(Rows([Block(Regressors(index[None]), data)], np.zeros(1)))
    scores = np.empty(len(index))
    for places, own in rows.map(lambda b: (b.data["row"], residuals(b, b.x.dense[0]))):
        scores[places] = own
    return scores
