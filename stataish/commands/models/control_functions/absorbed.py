"""Predictions from a probit on control functions, with effects in every equation."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from stataish.arrays import Floats
from stataish.commands.models.control_functions.predictions import (
    CfprobitPredictOptions,
    CfprobitPredictor,
)
from stataish.design.columns import Column, Values
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.absorbed.influence import FirstStage, Span
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.modelling import Estimates, Prediction
from stataish.modelling.absorbed_predictor import (
    EffectOptions,
    WithEffects,
    regressors,
    stored_effects,
)


class _Options(CfprobitPredictOptions, EffectOptions):
    pass


class AbsorbedControlPredictor(WithEffects, CfprobitPredictor):
    option_class, outcome_family = _Options, PROBIT

    def with_controls(self, label: str, link: Callable[[Quantity], Quantity]) -> Prediction:
        plain, effects = super().with_controls(label, link), self.of_indexes(label, link)
        computed = {
            name: partial(_less_effects, self.e, number, residual)
            for number, (name, residual) in enumerate(plain.computed.items(), 1)
        }
        return replace(
            plain,
            computed={**computed, **effects.computed},
            computed_from=[*plain.computed_from, *effects.computed_from],
        )

    def whole_index(self) -> Prediction:
        return self.with_controls("", lambda index: index)

    def first_stages(self, block: Block, values_of: Values) -> list[FirstStage]:
        whole, stages = self.whole_index(), []

        def index(name: str, shift: float) -> Floats | float:
            b = whole.b.numbers()[0]
            return whole.indexes[0].values(b, lambda own: values_of(own) + shift * (own == name))

        for number in range(1, len(self.e.macro("modeltypes").split()) + 1):
            stripes = self.e.hidden.matrix(f"first{number}").columns
            name, z = (
                f"cf({stripes[0].equation})",
                regressors(map(Column.named, stripes), values_of),
            )
            span = Span(block, block.weights, z)
            stages.append(FirstStage(span, values_of(name), index(name, 1) - index(name, 0)))
        return stages


def _less_effects(
    e: Estimates, number: int, residual: Callable[[Values], Floats], values_of: Values
) -> Floats:
    return residual(values_of) - stored_effects(e, f"first{number}_effects", values_of)
