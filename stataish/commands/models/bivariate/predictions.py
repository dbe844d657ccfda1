"""Predictions after biprobit, heckprobit and heckman."""

from collections.abc import Callable
from dataclasses import replace
from typing import ClassVar

import numpy as np

from stataish.arrays import Floats
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.bivariate.normal_errors import (
    biprobit_density,
    heckman_density,
    heckprobit_density,
)
from stataish.inference import jets
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.jets import Quantity
from stataish.modelling import Prediction, Predictor, ScoreOptions
from stataish.runtime.option_kinds import flag

_CELLS = ("p11", "p10", "p01", "p00")


def _cell(name: str) -> Callable[..., Quantity]:
    one, two = (2.0 * int(digit) - 1 for digit in name[1:])
    return lambda a, b, athrho: jets.bivariate_normal(
        one * a, two * b, one * two * jets.tanh(athrho)
    )


def _sides(values: Floats) -> Floats:
    return np.where(values != 0, 1.0, -1.0)


def _mills(index: Quantity) -> Quantity:
    return jets.exp(-0.5 * index * index - LOG_ROOT_2PI - jets.log_normal_cdf(index))


class _CellOptions(ScoreOptions):
    p11 = flag("p11", "the probability that both outcomes are successes")
    p10 = flag("p10", "that only the first is")
    p01 = flag("p01", "that only the second is")
    p00 = flag("p00", "that neither is")


class BiprobitPredictOptions(_CellOptions):
    statistics = ("xb", *_CELLS, "pmarg1", "pmarg2", "pcond1", "pcond2", "xb2")

    xb = flag("xb|xb1", "the linear prediction of the first equation")
    xb2 = flag("xb2", "that of the second")
    pmarg1 = flag("pmarg1", "the probability that the first outcome is a success")
    pmarg2 = flag("pmarg2", "that the second is")
    pcond1 = flag("pcond1", "that the first is, given that the second is")
    pcond2 = flag("pcond2", "that the second is, given that the first is")


class BiprobitPredictor(Predictor[ScoreOptions]):
    option_class: ClassVar[type[ScoreOptions]] = BiprobitPredictOptions
    default = "p11"
    covariate_equations = 2
    synonyms: ClassVar[dict[str, str]] = {}

    @property
    def outcomes(self) -> list[str]:
        return self.depvar.split()

    def prediction(self) -> Prediction:
        name, indexes = self.synonyms.get(self.statistic, self.statistic), self.all_indexes()
        if name in _CELLS:
            events = (f"{y}={digit}" for y, digit in zip(self.outcomes, name[1:], strict=True))
            return self.of_indexes(f"Pr({','.join(events)})", _cell(name), indexes)
        if name == "xb":
            return self.linear()
        own = int(name[-1]) - 1
        if name == "xb2":
            return self.of_indexes("Linear prediction", lambda xb: xb, [indexes[own]])
        if name.startswith("pmarg"):
            return self.of_indexes(f"Pr({self.outcomes[own]}=1)", jets.normal_cdf, [indexes[own]])
        label = f"Pr({self.outcomes[own]}=1|{self.outcomes[1 - own]}=1)"
        return self.of_indexes(
            label, lambda *x: _cell("p11")(*x) / jets.normal_cdf(x[1 - own]), indexes
        )

    def log_likelihood(self) -> Prediction:
        def density(*x: Quantity) -> Quantity:
            return biprobit_density(x[0], x[1], x[2], _sides(x[3]), _sides(x[4]))

        return self.of_indexes("", density, self.all_indexes(), self.outcomes)


class HeckprobitPredictOptions(_CellOptions):
    statistics = ("xb", *_CELLS, "pmargin", "pcond", "psel", "xbsel")

    pmargin = flag("PMargin", "the probability of a success, the default")
    pcond = flag("PCond", "the same, given selection")
    psel = flag("PSel", "the probability of selection")
    xbsel = flag("XBSel", "the linear prediction of the selection equation")


class HeckprobitPredictor(BiprobitPredictor):
    option_class: ClassVar[type[ScoreOptions]] = HeckprobitPredictOptions
    default = "pmargin"
    synonyms: ClassVar = {"pmargin": "pmarg1", "pcond": "pcond1", "psel": "pmarg2", "xbsel": "xb2"}

    @property
    def outcomes(self) -> list[str]:
        return [*self.depvar.split(), "select"][:2]

    def log_likelihood(self) -> Prediction:
        return self.selected_density(
            lambda *x: heckprobit_density(x[0], x[1], x[2], _sides(x[3]), x[4])
        )

    def selected_density(self, density: Callable[..., Quantity]) -> Prediction:
        """The outcome may be missing, and without a selection variable that means not selected."""
        names, indexes = self.depvar.split(), self.all_indexes()

        def formula(*x: Quantity) -> Quantity:
            y = x[len(indexes)]
            selection = _sides(x[-1] if len(names) > 1 else ~np.isnan(y))
            return density(*x[: len(indexes)], np.where(selection > 0, y, 0), selection)

        return replace(self.of_indexes("", formula, indexes, names), may_be_missing=names[:1])


class HeckmanPredictOptions(ScoreOptions):
    statistics = ("xb", "ycond", "yexpected", "mills", "psel", "xbsel")

    ycond = flag("YCond", "the expected outcome, given selection")
    yexpected = flag("YExpected", "the expected outcome, counting 0 where it is not selected")
    mills = flag("Mills|NShazard", "the inverse Mills ratio")
    psel = flag("PSel", "the probability of selection")
    xbsel = flag("XBSel", "the linear prediction of the selection equation")


class HeckmanPredictor(HeckprobitPredictor):
    option_class = HeckmanPredictOptions
    default = "xb"

    def prediction(self) -> Prediction:
        name, y, indexes = self.statistic, self.outcomes[0], self.all_indexes()
        if name == "mills":
            return self.of_indexes("Inverse Mills ratio", _mills, indexes[1:2])
        if name not in ("ycond", "yexpected"):
            return super().prediction()

        def expected(xb: Quantity, zg: Quantity, *more: Quantity) -> Quantity:
            slope = jets.tanh(more[0]) * jets.exp(more[1]) if more[1:] else more[0]
            return (xb + slope * _mills(zg)) * (jets.normal_cdf(zg) if name == "yexpected" else 1.0)

        if self.e.macro("method") == "twostep":
            indexes[2] = Index.of_parameter(len(self.e.b.columns) - 1)
        return self.of_indexes(
            f"E({y}|Zg>0)" if name == "ycond" else f"E({y}*|Pr({self.outcomes[1]}))",
            expected,
            indexes,
        )

    def log_likelihood(self) -> Prediction:
        if self.e.macro("method") == "twostep":
            raise StataError(198, "option scores not allowed after twostep")
        return self.selected_density(heckman_density)
