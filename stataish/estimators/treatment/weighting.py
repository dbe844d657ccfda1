"""Regression adjustment and inverse-probability weighting, as one set of estimating equations."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from stataish.arrays import Array, Floats
from stataish.cluster.spread import rowwise
from stataish.errors import StataError
from stataish.estimators.treatment.overlap import NoOverlap
from stataish.inference.equations import LONE, Equation, joint_basis, split
from stataish.inference.fit import Fit, Linearization
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.variance import robust_variance
from stataish.records import dataclass

OUTCOME, ARM = "outcome", "arm"  # keys in Block.data; arm 0 is the control
_IMAGINARY = 1e-30  # a step along that axis gives a derivative that is exact to rounding
_MOST_STEPS = 60


def mean_of(link: str, index: Array) -> Array:
    if link == "logit":
        return np.asarray(1 / (1 + np.exp(-index)))
    if link == "probit":
        return np.asarray(special.ndtr(index))
    return np.exp(index) if link == "poisson" else index


def chances_of(link: str, indexes: Sequence[Array]) -> list[Array]:
    """Of every arm, from the indexes of all but the control."""
    if len(indexes) == 1:
        return [mean_of(link, -indexes[0]), mean_of(link, indexes[0])]
    odds = [np.exp(index) for index in indexes]
    return [own / (1 + sum(odds)) for own in (np.ones_like(odds[0]), *odds)]


def _score(link: str, index: Array, observed: Array) -> Array:
    if link != "probit":
        return np.asarray(observed - mean_of(link, index))
    log_density = -(index**2 + np.log(2 * np.pi)) / 2
    up, down = (np.exp(log_density - special.log_ndtr(side * index)) for side in (1, -1))
    return np.asarray(observed * up - (1 - observed) * down)


@dataclass(frozen=True, eq=False)
class Weighting:
    """The parameters are each arm's mean, each arm's outcome model, then the treatment model."""

    method: str  # ra, ipw, ipwra or aipw; logit alone is the treatment model for matching
    arms: int
    outcomes: Sequence[Equation]  # one for each arm, or none
    outcome_link: str
    treatment: Equation | None
    treatment_link: str
    among: int | None = None  # the arm that the means are over; None for everybody

    @property
    def equations(self) -> list[Equation]:
        treatments = [self.treatment] * (self.arms - 1) if self.treatment else []
        return [*[LONE] * self.arms, *self.outcomes, *treatments]

    def indexes(self, block: Block, parameters: Floats) -> list[Array]:
        pairs = zip(self.equations, split(self.equations, parameters), strict=True)
        return [equation.index(own)(block) for equation, own in pairs]

    def multipliers(self, block: Block, indexes: Sequence[Array]) -> list[Array]:
        y, arms, link = block.data[OUTCOME], range(self.arms), self.outcome_link
        took = [1.0 * (block.data[ARM] == arm) for arm in arms]
        counted = np.ones(len(y)) if self.among is None else took[self.among]
        weights: list[Array] = took
        choosing: list[Array] = []
        if self.treatment:
            own = indexes[1 - self.arms :]
            chances = chances_of(self.treatment_link, own)
            target = 1 if self.among is None else chances[self.among]
            weights = [took[arm] * target / chances[arm] for arm in arms]
            choosing = [took[arm] - chances[arm] for arm in arms[1:]]
            if self.arms == 2:
                choosing = [_score(self.treatment_link, own[0], took[1])]
        if not self.outcomes:
            return [*(weights[arm] * (y - indexes[arm]) for arm in arms), *choosing]
        fitted = [mean_of(link, indexes[self.arms + arm]) for arm in arms]
        means = [counted * (fitted[arm] - indexes[arm]) for arm in arms]
        if self.method == "aipw":
            means = [means[arm] + weights[arm] * (y - fitted[arm]) for arm in arms]
            weights = took
        fitting = [weights[arm] * _score(link, indexes[self.arms + arm], y) for arm in arms]
        return [*means, *fitting, *choosing]

    def scores(self, rows: Rows, parameters: Floats) -> Scores:
        return Scores(
            rows, self.equations, lambda b: self.multipliers(b, self.indexes(b, parameters))
        )

    def jacobian(self, rows: Rows, parameters: Floats, moved: range) -> Floats:
        """Of those equations' totals in their own parameters."""
        equations = self.equations

        def of_block(block: Block) -> Floats:
            indexes = self.indexes(block, parameters)
            x = {
                i: np.ones((1, len(block.x)))
                if equations[i].is_lone
                else block.x.times(equations[i].loading)
                for i in moved
            }
            columns = []
            for j in moved:
                nudged = [own + 1j * _IMAGINARY * (i == j) for i, own in enumerate(indexes)]
                slopes = [own.imag / _IMAGINARY for own in self.multipliers(block, nudged)]
                columns.append(
                    np.vstack([x[i] * block.weighted(slopes[i]) @ x[j].T for i in moved])
                )
            return np.hstack(columns)

        return rows.sum(of_block)

    def solved(self, rows: Rows, start: Floats, moved: range, what: str) -> Floats:
        """Newton's method in some equations, which must not depend on any still unsolved."""
        ends = np.cumsum([0, *(equation.size for equation in self.equations)])
        own, parameters = slice(ends[moved.start], ends[moved.stop]), start.copy()
        for _ in range(_MOST_STEPS):
            jacobian = self.jacobian(rows, parameters, moved)
            if not np.isfinite(inverse := _inverse(jacobian)).all():
                break
            step = inverse @ self.scores(rows, parameters).total()[own]
            parameters[own] -= step
            sizes = np.sqrt(abs(jacobian.diagonal()) / rows.total_weight)
            if abs(step * sizes).max() <= 1e-11 * (1 + abs(parameters[own] * sizes).max()):
                return parameters
        hint = "a covariate may predict it perfectly, or not vary within a treatment level"
        raise StataError(459, f"the {what} model cannot be estimated", hint=hint)

    def treatment_model(self, rows: Rows, tolerance: float, arms: int | None = None) -> Floats:
        """All the parameters, of which only the treatment model's are solved.

        Every row needs some chance of each of the first ``arms``, by default of all.
        """
        count = len(self.equations)
        start = np.zeros(sum(equation.size for equation in self.equations))
        if not self.treatment:
            return start
        found = self.solved(rows, start, range(count + 1 - self.arms, count), "treatment")

        def is_extreme(block: Block) -> Array:
            chances = chances_of(self.treatment_link, self.indexes(block, found)[1 - self.arms :])
            return np.asarray(np.min(chances[:arms], axis=0) < tolerance)

        if extreme := rows.count(is_extreme):
            reason = f"{extreme:.0f} propensity scores are less than {tolerance:.2e}"
            marked = rowwise(lambda own: np.concatenate([*map(is_extreme, own)]), rows.blocks)
            raise NoOverlap(reason, marked)
        return found


def _inverse(matrix: Floats) -> Floats:
    """NaN if it is singular, whatever the units of the covariates."""
    sizes = np.sqrt(abs(matrix.diagonal()))
    if not (sizes > 0).all() or not np.isfinite(matrix).all():
        return np.full_like(matrix, np.nan)
    scale = np.outer(sizes, sizes)
    if np.linalg.cond(matrix / scale) > 1e13:
        return np.full_like(matrix, np.nan)
    return np.asarray(np.linalg.inv(matrix / scale) / scale)


def fit_weighting(rows: Rows, model: Weighting, effects: Floats, tolerance: float) -> Fit:
    """``effects`` turns the arms' means into what is reported."""
    arms, equations = model.arms, model.equations
    parameters = model.treatment_model(rows, tolerance)
    if model.outcomes:
        if model.outcome_link == "poisson":
            level = np.log(rows.mean(OUTCOME))
            start = np.concatenate([own.at_constant(level) for own in model.outcomes])
            parameters[arms : arms + len(start)] = start
        parameters = model.solved(rows, parameters, range(arms, 2 * arms), "outcome")
    parameters = model.solved(rows, parameters, range(arms), "outcome")
    basis = joint_basis(equations)
    basis[:arms, :arms] = effects
    jacobian = model.jacobian(rows, parameters, range(len(equations)))
    sizes = np.sqrt(abs(jacobian.diagonal()))
    scale = np.outer(sizes, sizes)
    influence = -basis @ (np.linalg.inv(jacobian / scale) / scale)
    linear = Linearization(model.scores(rows, parameters), influence, minus=0)
    return Fit(basis @ parameters, robust_variance(linear), linear)
