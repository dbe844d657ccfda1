"""From an evaluator to what the maximizer climbs. What it does not give is found numerically.

An evaluator is called with a ``Trial`` and the order of the derivatives wanted, and gives:

| method | values | first | hessian |
|---|---|---|---|
| lf, lf0, lf1, lf2 | (n,), each from its own row's indexes | (equations, n) | (k, k) |
| gf0, gf1, gf2 | (n,), from anything | (k, n) | (k, k) |
| d0, d1, d2 | one number, already weighted | (k,) | (k, k) |

NaN among the values means that the point is not feasible.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NoReturn, TypeAlias

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.programmed.differences import Differences, Evaluation, first_steps
from stataish.estimators.programmed.indexes import ROW, Indexes, Trial
from stataish.inference.algebra import sandwich
from stataish.inference.equations import LONE
from stataish.inference.likelihood import Derivatives, IndexLikelihood, RowTerms
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass

Evaluate: TypeAlias = Callable[[Trial, int], Evaluation]
METHODS = ("lf", *(f"{kind}{order}" for kind in ("lf", "gf", "d") for order in range(3)))


def programmed_likelihood(
    method: str, evaluate: Evaluate, indexes: Indexes, rows: Rows | None = None
) -> Programmed:
    """``rows`` are a reweighting of those of ``indexes``, which the d methods cannot follow."""
    kind = method.rstrip("012")
    made = {"lf": _ThroughIndexes, "gf": _ByRow, "d": _Total}[kind]
    return made(evaluate, int(method.removeprefix(kind) or 0), indexes, rows or indexes.rows)


class Programmed:
    """A ``Likelihood``. Its parameters are working coefficients, as the maximizer's are."""

    def __init__(self, evaluate: Evaluate, order: int, indexes: Indexes, rows: Rows) -> None:
        self.evaluate, self.order, self.indexes, self.summed = evaluate, order, indexes, rows
        self.equations = indexes.equations
        self.steps = first_steps(len(indexes.basis))
        self._last: tuple[Floats, Floats | None] | None = None  # a point, and its rows' scores

    @property
    def rows(self) -> Rows | None:
        return self.summed

    def value(self, parameters: Floats) -> float:
        return self.total(self.evaluate(self.trial(parameters), 0).values)

    def derivatives(self, parameters: Floats) -> Derivatives:
        at = self.evaluate(self.trial(parameters), self.order)
        if not np.isfinite(value := self.total(at.values)):
            unknown = parameters * np.nan
            return Derivatives(np.nan, unknown, np.outer(unknown, unknown))
        gradient, hessian, scores = self.differentiate(parameters, at)
        self._last = parameters, scores
        return Derivatives(value, gradient, (hessian + hessian.T) / 2)

    def scores(self, parameters: Floats) -> Scores:
        """They are computed now, since the evaluator may not be callable later."""
        if self._last is None or not np.array_equal(self._last[0], parameters):
            self.derivatives(parameters)
        return self.as_scores(self._last[1] if self._last else None)

    def index_scores(self, coefficients: Floats) -> Floats:
        """A row for each equation, at reported coefficients; NaN where the likelihood is."""
        trial, order = Trial(self.indexes, coefficients), min(self.order, 1)
        at = self.evaluate(trial, order)
        if order:
            given = at.first if isinstance(self, _ThroughIndexes) else at.scores
            return _no_scores() if given is None else given
        known = np.isfinite(at.values)

        def probe(move: Floats) -> Evaluation:
            return Evaluation(np.where(known, self.evaluate(trial.shifted(move), 0).values, 0.0))

        steps = first_steps(len(self.equations))
        first = Differences(probe, np.where(known, at.values, 0.0), steps).first()
        return np.where(known, first, np.nan)

    def differentiate(
        self, parameters: Floats, at: Evaluation
    ) -> tuple[Floats, Floats, Floats | None]:
        """The gradient, the Hessian, and each row's scores if they can be had."""
        raise NotImplementedError

    def as_scores(self, scores: Floats | None) -> Scores:
        if scores is None:
            return Scores(self.summed, self.equations, _no_scores)
        return Scores(self.summed, self.equations, lambda block: list(scores[:, block.data[ROW]]))

    def trial(self, parameters: Floats) -> Trial:
        return Trial(self.indexes, self.indexes.basis @ parameters)

    def total(self, values: Floats) -> float:
        return self.summed.sum(lambda block: block.total(values[block.data[ROW]]))

    def working(self, hessian: Floats | None) -> Floats:
        assert hessian is not None
        return sandwich(self.indexes.basis.T, hessian)


class _ThroughIndexes(Programmed):
    """The cost of numerical derivatives grows with the equations, not with the coefficients."""

    def __init__(self, evaluate: Evaluate, order: int, indexes: Indexes, rows: Rows) -> None:
        super().__init__(evaluate, order, indexes, rows)
        self.steps = first_steps(len(self.equations))
        self.unused = np.ones(indexes.size, dtype=bool)  # by a replicate, where anything goes
        for used in rows.map(lambda block: block.data[ROW]):
            self.unused[used] = False

    def differentiate(self, parameters: Floats, at: Evaluation) -> tuple[Floats, Floats, Floats]:
        trial, known, count = self.trial(parameters), self.indexes.known, len(self.equations)
        differences = Differences(
            lambda move: self._used(self.evaluate(trial.shifted(move), self.order)),
            self._used(at).values,
            self.steps,
        )
        given = differences.first() if at.first is None or not self.order else at.first
        first = np.array([known(own, number) for number, own in enumerate(given)])
        if self.order == 2:
            return self.as_scores(first).total(), self.working(at.hessian), first
        slopes = [differences.slope_of_first(i) for i in range(count * self.order)]

        def second(i: int, j: int) -> Floats:
            found = (slopes[i][j] + slopes[j][i]) / 2 if slopes else differences.second(i, j)
            return known(found, i, j)

        lower = [[second(i, j) for j in range(i + 1)] for i in range(count)]
        kernel = _Computed(RowTerms(at.values, list(first), lower))
        sums = IndexLikelihood(self.summed, kernel, self.equations).derivatives(parameters)
        return sums.gradient, sums.hessian, first

    def _used(self, at: Evaluation) -> Evaluation:
        return (
            replace(at, values=np.where(self.unused, 0.0, at.values)) if self.unused.any() else at
        )


@dataclass(frozen=True)
class _Computed:
    """A kernel that only hands each block its part of what is already known."""

    known: RowTerms

    def value(self, block: Block, indexes: Sequence[Floats]) -> Floats:
        return np.asarray(self.known.value[block.data[ROW]])

    def terms(self, block: Block, indexes: Sequence[Floats]) -> RowTerms:
        rows, known = block.data[ROW], self.known
        second = [[own[rows] for own in line] for line in known.second]
        return RowTerms(known.value[rows], [own[rows] for own in known.first], second)


class _Total(Programmed):
    """Differences are taken in the working coefficients, which are far less collinear."""

    @property
    def rows(self) -> Rows | None:
        return None

    def total(self, values: Floats) -> float:
        return float(np.sum(values))

    def differentiate(
        self, parameters: Floats, at: Evaluation
    ) -> tuple[Floats, Floats, Floats | None]:
        return (*self.in_coefficients(parameters, at), at.scores)

    def in_coefficients(self, parameters: Floats, at: Evaluation) -> tuple[Floats, Floats]:
        """The first derivatives, in the shape of the values, and the total's Hessian."""

        def working(found: Evaluation) -> Evaluation:
            if found.first is None or not self.order:
                return Evaluation(found.values)
            return Evaluation(found.values, self.indexes.basis.T @ found.first)

        differences = Differences(
            lambda move: working(self.evaluate(self.trial(parameters + move), self.order)),
            at.values,
            self.steps,
        )
        first, places = working(at).first, range(len(parameters))
        if first is None:
            hessian = np.zeros((len(places),) * 2)
            for i, j in combinations_with_replacement(places, 2):
                hessian[i, j] = hessian[j, i] = self.total(differences.second(i, j))
            return differences.first(), hessian
        if self.order == 2:
            return first, self.working(at.hessian)
        return first, np.array([[*map(self.total, differences.slope_of_first(i))] for i in places])


class _ByRow(_Total):
    @property
    def rows(self) -> Rows | None:
        return self.summed

    def total(self, values: Floats) -> float:
        return Programmed.total(self, values)

    def differentiate(self, parameters: Floats, at: Evaluation) -> tuple[Floats, Floats, Floats]:
        first, hessian = self.in_coefficients(parameters, at)
        return np.array([*map(self.total, first)]), hessian, first

    def as_scores(self, scores: Floats | None) -> Scores:
        return replace(super().as_scores(scores), equations=[LONE] * len(self.steps))


def _no_scores(*_: Block) -> NoReturn:
    hint = "only the lf and gf methods give each observation's share"
    raise StataError(198, "scores are not available with this evaluator", hint=hint)
