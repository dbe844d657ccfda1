"""Predictions from a probit on control functions, with effects in every equation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from stataish.arrays import Floats
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.data.matrix import Matrix
from stataish.design.columns import Column, Values
from stataish.design.predictions import Index
from stataish.errors import StataError
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.absorbed.influence import FirstStage, Span
from stataish.inference.jets import Quantity, normal_cdf
from stataish.inference.rows import Block
from stataish.modelling import Estimates, Prediction, Sample
from stataish.modelling.absorbed_predictor import (
    EffectOptions,
    WithEffects,
    regressors,
    stored_effects,
)
from stataish.modelling.predictor import Predicted
from stataish.runtime.option_kinds import flag


class _Options(RuleOptions, EffectOptions):
    statistics = ("xb", "xbv", "pr")

    xbv = flag("xbv", "the linear prediction with the control functions")


class AbsorbedControlPredictor(WithEffects):
    option_class, outcome_family, default = _Options, PROBIT, "pr"

    def prediction(self) -> Prediction:
        if self.statistic == "pr":
            return self.with_controls(f"Pr({self.depvar})", normal_cdf)
        return self.whole_index() if self.statistic == "xbv" else self.linear()

    def main_index(self) -> Index:
        if self.options.equation not in (None, "#1", self.depvar):
            raise StataError(303, "only the main equation has a prediction; see option xbv")
        return super().main_index()

    def columns(self, sample: Sample) -> list[Predicted]:
        return list(self.options.ruled(self.e, self.statistic, sample, super().columns(sample)))

    def with_controls(self, label: str, link: Callable[[Quantity], Quantity]) -> Prediction:
        e, columns = self.e, tuple(map(Column.named, self.e.b.columns))
        plain = self.of_indexes(label, link, [Index(columns, tuple(range(len(columns))))])
        computed, read = dict(plain.computed), list(plain.computed_from)
        for number, b in self._stages():
            name = b.columns[0].equation
            computed[f"cf({name})"] = partial(_residual, e, number)
            stage = [Column.named(name), *map(Column.named, b.columns)]
            read += [part.source for column in stage for part in column.parts]
        return replace(plain, computed=computed, computed_from=list(dict.fromkeys(read)))

    def _stages(self) -> list[tuple[int, Matrix]]:
        numbers = range(1, len(self.e.macro("endog").split()) + 1)
        return [(number, self.e.hidden.matrix(f"first{number}")) for number in numbers]

    def whole_index(self) -> Prediction:
        return self.with_controls("Linear prediction with control functions", lambda index: index)

    def first_stages(self, block: Block, values_of: Values) -> list[FirstStage]:
        whole, stages = self.whole_index(), []

        def index(name: str, shift: float) -> Floats | float:
            b = whole.b.numbers()[0]
            return whole.indexes[0].values(b, lambda own: values_of(own) + shift * (own == name))

        for _, stage in self._stages():
            stripes = stage.columns
            name, z = (
                f"cf({stripes[0].equation})",
                regressors(map(Column.named, stripes), values_of),
            )
            span = Span(block, block.weights, z)
            stages.append(FirstStage(span, values_of(name), index(name, 1) - index(name, 0)))
        return stages


def _residual(e: Estimates, number: int, values_of: Values) -> Floats:
    b = e.hidden.matrix(f"first{number}")
    name = b.columns[0].equation
    index = Index.of_equation(b, name).values(b.numbers()[0], values_of)
    effects = stored_effects(e, f"first{number}_effects", values_of)
    return Column.named(name).values(values_of) - index - effects
