"""Weighted means of a prediction and of its slopes, with their exact derivatives in b."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.design.columns import CONSTANT, Values
from stataish.design.design import build_design
from stataish.design.margins.scenario import RowWeights, Scenario, SetTerm, set_terms
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.inference import jets
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass


@dataclass(frozen=True)
class Slope:
    source: str
    per_log: bool = False  # with respect to the variable's logarithm


def source_rows(
    sample: Sample, predictions: Sequence[Prediction], more: Mapping[str, Floats], threads: int
) -> Rows:
    """Blocks that hold the variables as they are; no indicator column is ever made."""
    sources = dict.fromkeys(s for each in predictions for s in (*each.sources, *each.observed))
    data = {source: sample.values(source) for source in sources} | dict(more)
    return build_design(sample, [], data, threads).rows


def in_logs(prediction: Prediction) -> Prediction:
    return replace(prediction, formula=lambda *arguments: jets.log(prediction.formula(*arguments)))


def average(
    rows: Rows, prediction: Prediction, scenario: Scenario, slopes: Sequence[Slope] = ()
) -> Floats:
    """A row for each slope, or one for the prediction itself: the mean, then its gradient in b."""
    evaluate = _evaluator(prediction, scenario, curved=bool(slopes))

    def sums(block: Block) -> Floats:
        (jet, indexes), weights = evaluate(block), block.weighted(block.x.dense[0])
        result = np.zeros((len(slopes) or 1, 1 + len(prediction.b.columns)))
        if slopes:
            _add_slopes(result, jet, indexes, slopes, weights)
            return result
        result[0, 0] = np.dot(jet.value, weights)
        for place, first in jet.slopes.items():
            indexes[place].add_gradient(result[0, 1:], first * weights)
        return result

    return rows.sum(sums) / rows.total_weight


def row_terms(
    rows: Rows, prediction: Prediction, scenario: Scenario, slopes: Sequence[Slope] = ()
) -> Floats:
    """What ``average`` takes the means of, with a column for each row of the data."""
    evaluate = _evaluator(prediction, scenario, curved=False)

    def terms(block: Block) -> Floats:
        jet, indexes = evaluate(block)
        pairs = list(zip(jet.first, indexes, strict=True))
        found = [sum(first * index.slope(slope) for first, index in pairs) for slope in slopes]
        return np.array([np.broadcast_to(own, len(block.x)) for own in found or [jet.value]])

    return np.hstack(list(rows.map(terms)))


def _evaluator(
    prediction: Prediction, scenario: Scenario, curved: bool
) -> Callable[[Block], tuple[jets.Jet, list[_BlockIndex]]]:
    b = prediction.b.numbers()[0]
    terms = [
        set_terms(index, b, Scenario() if index.held else scenario) for index in prediction.indexes
    ]

    def evaluate(block: Block) -> tuple[jets.Jet, list[_BlockIndex]]:
        observed = prediction.with_computed(block.data.__getitem__)
        current = scenario.applied_to(observed)
        pairs = zip(prediction.indexes, terms, strict=True)
        indexes = [
            _BlockIndex(index, own, observed if index.held else current) for index, own in pairs
        ]
        # A free parameter stays one number, as it does for predict.
        values = [
            np.broadcast_to(own.value, len(block.x))
            if place == 0 or own.index.columns != (CONSTANT,)
            else own.value
            for place, own in enumerate(indexes)
        ]
        arguments = [jets.Jet.variable(x, p, len(values), curved) for p, x in enumerate(values)]
        jet = prediction.formula(*arguments, *map(observed, prediction.observed)) + 0 * arguments[0]
        return jet, indexes

    return evaluate


def _add_slopes(
    result: Floats,
    jet: jets.Jet,
    indexes: Sequence[_BlockIndex],
    slopes: Sequence[Slope],
    weights: Floats,
) -> None:
    """The slope is the sum of f_j D_j, where D_j is index j's own derivative in the variable."""
    for j, index in enumerate(indexes):
        first = RowWeights(jet.slopes.get(j, 0.0) * weights)
        moves = {row: index.slope(own) for row, own in enumerate(slopes) if index.reads(own.source)}
        for row, moved in moves.items():
            result[row, 0] += first.total(moved)
            for term, cell, derivative in index.derivatives(slopes[row]):
                term.add_gradient(result[row, 1:], first, cell, derivative)
        for k, other in enumerate(indexes):
            if (bent := jet.curvatures.get((max(j, k), min(j, k)))) is not None:
                _add_through(result[:, 1:], other, bent * weights, moves)


def _add_through(
    gradients: Floats, index: _BlockIndex, bent: Floats, moves: Mapping[int, Any]
) -> None:
    """By way of f_j, which moves with this index. The D_j that do not vary share one total."""
    steady = {row: moved for row, moved in moves.items() if not np.ndim(moved)}
    if steady:
        index.add_gradient(shared := np.zeros(gradients.shape[1]), bent)
        gradients[list(steady)] += np.outer(list(steady.values()), shared)
    for row in moves.keys() - steady:
        index.add_gradient(gradients[row], bent * moves[row])


class _BlockIndex:
    """An index over one block of rows."""

    def __init__(self, index: Index, terms: Sequence[SetTerm], values: Values) -> None:
        self.index, self.values = index, values
        self.parts = [(term, term.cell(values), term.product(values)) for term in terms]
        self.sources = {index.offset_source, *(own for term in terms for own in term.continuous)}
        self.value: Any = index.offset_values(values)
        for term, cell, product in self.parts:
            self.value = self.value + term.slopes[cell] * product

    def reads(self, source: str) -> bool:
        return not self.index.held and source in self.sources

    def slope(self, slope: Slope) -> Any:
        """Through its terms and its offset."""
        if not self.reads(slope.source):
            return 0.0
        total = self._scaled(self.index.offset_derivative(self.values, slope.source), slope)
        for term, cell, derivative in self.derivatives(slope):
            total = total + term.slopes[cell] * derivative
        return total

    def derivatives(self, slope: Slope) -> list[tuple[SetTerm, Integers | int, Any]]:
        """Of each term's product."""
        return [
            (term, cell, self._scaled(term.product_derivative(self.values, slope.source), slope))
            for term, cell, _ in self.parts
            if slope.source in term.continuous
        ]

    def add_gradient(self, gradient: Floats, weights: Floats) -> None:
        own = RowWeights(weights)
        for term, cell, product in self.parts:
            term.add_gradient(gradient, own, cell, product)

    def _scaled(self, derivative: Any, slope: Slope) -> Any:
        return derivative * self.values(slope.source) if slope.per_log else derivative
