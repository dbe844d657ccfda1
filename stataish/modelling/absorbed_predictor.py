"""Predictions and margins after absorb() on a likelihood. The index includes the effects."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Floats
from stataish.data.groups import group_codes
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import Column, Part, Values, estimated
from stataish.design.design import build_design
from stataish.design.margins.grid import EFFECTS, EffectDerivatives, Margins
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.absorbed.families import Family
from stataish.estimators.absorbed.influence import FirstStage, Solution, Span
from stataish.estimators.absorbed.likelihood import (
    expected_weights,
    incidental_bias,
    with_informative_weights,
)
from stataish.inference.absorption import as_one_block, effect_data, effects_in
from stataish.inference.covariance import Covariance
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.modelling.absorbing import absorbed_terms, effects_of
from stataish.modelling.estimates.current import estimation_weights
from stataish.modelling.predictor import Predicted, PredictOptions, Predictor, evaluated
from stataish.modelling.variances import Vce, sandwich_variance, variance_data
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Estimates

_FEWEST_PERIODS = 7  # below this, corrected average effects fail their simulation


class EffectOptions(PredictOptions):
    d = flag("d", "the sum of the absorbed effects")


def stored_effects(e: Estimates, name: str, values_of: Values) -> Floats:
    """Their sum in each row; NaN in a group that the fit has not seen."""
    total: Any = 0.0
    for place, term in enumerate(e.macro("absvars").split()):
        table = e.hidden.matrix(f"effects{place}")
        numbers, count = table.numbers(), len(table.columns)
        keys = [np.append(numbers[n], values_of(key)) for n, key in enumerate(term.split("#"))]
        codes, size = group_codes([np.nan_to_num(own, nan=np.inf) for own in keys])
        known = np.full(size, np.nan)
        known[codes[:count]] = numbers[[row.name for row in table.rows].index(name)]
        total = total + known[codes[count:]]
    return np.asarray(total)


class WithEffects(Predictor[Any]):
    """It goes before a model's own predictor among the bases."""

    outcome_family: ClassVar[Family]

    @property
    def is_rowwise(self) -> bool:
        return False

    @property
    def is_default(self) -> bool:
        return super().is_default and not self.options.d

    def of_indexes(
        self,
        label: str,
        formula: Callable[..., Quantity],
        indexes: Sequence[Index] = (),
        observed: Sequence[str] = (),
    ) -> Prediction:
        """The effects are a regressor with coefficient 1. e(V) says nothing of their error."""
        (index,), b = indexes or [self.main_index()], self.e.b
        count, column = len(b.columns), Column((Part(EFFECTS),))
        return Prediction(
            label,
            Matrix.of(np.append(b.numbers(), 1), columns=[*b.columns, Stripe(EFFECTS)]),
            Covariance.unknown(count + 1),
            [replace(index, columns=(*index.columns, column), places=(*index.places, count))],
            formula,
            observed,
            {EFFECTS: partial(stored_effects, self.e, "effects")},
            self.e.macro("absvars").replace("#", " ").split(),
        )

    def columns(self, sample: Sample) -> list[Predicted]:
        if not self.options.d:
            return super().columns(sample)
        self.options.at_most_one("d", *self.options.statistics, *self.options.diagnostics)
        index = Index((), ())
        return [
            Predicted("Absorbed effects", evaluated(self.of_indexes("", _same, [index]), sample))
        ]

    def predictions(self) -> list[Prediction]:
        if self.options.d:
            raise StataError(322, "predict option d not appropriate here")
        return super().predictions()

    def diagnostic(self, sample: Sample) -> Predicted:
        raise StataError(198, f"option {self.statistic} not allowed after absorb()")

    def whole_index(self) -> Prediction:
        """All that the likelihood's index holds."""
        return self.of_indexes("", _same, [self._index(0)])

    def first_stages(self, block: Block, values_of: Values) -> list[FirstStage]:
        return []

    def with_effects(self, found: Margins, of: EffectDerivatives, has_errors: bool) -> Margins:
        e, corrects = self.e, "biascorrect" in self.e
        if not (has_errors or corrects):
            return found
        if has_errors and "prefix" in e:
            hint = "add the option nose, or resample a program that runs the model and margins"
            raise StataError(322, "the error of the effects is not known after a prefix", hint=hint)
        sample, solution, index = self._solution()
        if corrects:
            _check_long_enough(sample, solution.block)
        first, second = of(sample)
        if corrects:
            block = solution.block
            information, skew = expected_weights(self.outcome_family, block, index)
            through = Span(block, information, solution.x).through_effects(first)
            bias = incidental_bias(effects_in(block.data), information, second - through * skew)
            found = replace(found, values=found.values - bias)
        places = [place for place, stripe in enumerate(e.b.columns) if not stripe.note]
        fit = solution.fit(found.values, solution.leverage(found.jacobian[:, places], first))
        assert fit.linearization
        vce = self._vce
        own = (
            sandwich_variance(fit.linearization, vce).covariance if vce.is_robust else fit.variance
        )
        return replace(found, variance=own)

    @property
    def _vce(self) -> Vce:
        kind = self.e.macro("vce")
        if kind == "hac":
            raise StataError(322, "margins with absorb() cannot follow vce(hac)")
        return Vce(kind, self.e.macro("clustvar") * (kind == "cluster"))

    def _solution(self) -> tuple[Sample, Solution, Floats]:
        """The fit again, from the stored effects."""
        e, ws, family = self.e, self.ws, self.outcome_family
        model = type(self)(ws, ws.e, self.option_class())
        whole = model.whole_index()
        sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
        sample = sample.complete([self.depvar, *whole.sources, *self._vce.clusters])
        if (
            sample.observations != e.scalar("N")
            or np.isnan(index := whole.values(sample.values, sample.size)).any()
        ):
            hint = "the error of the effects needs every row of e(sample); or add the option nose"
            raise StataError(459, "data have changed since estimation", hint=hint)
        sets = effects_of(sample, absorbed_terms(ws.data, e.macro("absvars")))
        data: Mapping[str, Any] = {
            **family.data(sample.values(self.depvar)),
            **effect_data(sets),
            **variance_data(sample, self._vce),
        }
        rows = build_design(sample, [], data).rows
        block = with_informative_weights(as_one_block(rows), sets)[0]
        index = index if block.weights is None else np.where(block.weights > 0, index, 0)
        with np.errstate(all="ignore"):
            terms = family.kernel.terms(block, [index])
        values_of = whole.with_computed(sample.values)
        x = regressors(map(Column.named, e.b.columns), values_of)
        stages = model.first_stages(block, values_of)
        return sample, Solution(rows, block, x, terms.first[0], -terms.second[0][0], stages), index


def regressors(columns: Iterable[Column], values_of: Values) -> Floats:
    """The estimated ones but the constant."""
    return np.array([own.values(values_of) for own in estimated(columns) if own.parts])


def _check_long_enough(sample: Sample, block: Block) -> None:
    """The bias left in a row goes with 1 over its group's size squared, so short groups weigh."""
    copies = np.ones(sample.size) if sample.weights is None else sample.weights
    inverses = max((1 / own.totals(copies)).sum() for own in effects_in(block.data))
    if (length := np.sqrt(sample.observations / inverses)) < _FEWEST_PERIODS - 1e-9:
        raise StataError(
            322,
            f"corrected margins need groups of {_FEWEST_PERIODS} observations, "
            f"and these amount to {length:.2f}",
            hint="with fewer, too much bias is left; leave out short groups, or use mundlak()",
        )


def _same(index: Quantity) -> Quantity:
    return index
