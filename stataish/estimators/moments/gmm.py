"""The generalized method of moments: residuals as nearly orthogonal to instruments as can be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.moments.residuals import Rescaled, Residuals, descend, table_of
from stataish.inference.algebra import block_diagonal, inverse_if_definite, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import LONE, Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.likelihood import Derivatives
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Weighting:
    """How each step weighs the moments. The defaults give the two-step estimator."""

    initial: Floats | None = None  # over the instruments as typed; None for (Z'Z/N)^-1
    starts_independent: bool = False
    variance: Callable[[Linearization], Floats] | None = None  # of totals; None if unadjusted
    is_independent: bool = False  # whether different equations' moments count as uncorrelated
    is_centred: bool = False
    steps: int = 2
    tolerances: tuple[float, float] | None = None  # of the coefficients and the weights, to iterate


@dataclass(frozen=True, eq=False)
class Moments:
    """The means of each residual times its own working instruments."""

    rows: Rows
    residuals: Residuals
    instruments: Sequence[Equation]

    @property
    def basis(self) -> Floats:
        return block_diagonal([own.basis for own in self.instruments])

    @property
    def inverse_basis(self) -> Floats:
        return np.asarray(np.linalg.inv(self.basis), np.float64)

    def scores(self, parameters: Floats) -> Scores:
        return Scores(self.rows, self.instruments, self.residuals.values(parameters))

    def means(self, parameters: Floats) -> Floats:
        return self.scores(parameters).total() / self.rows.total_weight

    def linearized(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The means, and their derivatives with a row for each."""
        jets, z, x = self.residuals.jets(parameters), self.instruments, self.residuals.equations

        def sums(block: Block) -> Floats:
            own = jets(block)
            return table_of(
                block, z, [LONE, *x], lambda r, j: own[r].slopes.get(j - 1) if j else own[r].value
            )

        both = self.rows.sum(sums) / self.rows.total_weight
        return both[:, 0], both[:, 1:]

    def unadjusted(self, parameters: Floats | None) -> Floats:
        """Their variance times N, if the residuals' covariances are constants: or else all 1."""
        rows, z = self.rows, self.instruments
        sigma = np.ones((len(z), len(z)))
        if parameters is not None:
            values, lone = self.residuals.values(parameters), [LONE] * len(z)
            sigma = Scores(rows, lone, values).outer_product(1) / rows.total_weight
        gram = rows.gram / rows.total_weight
        pairs = [[(r, s) for s in range(len(z))] for r in range(len(z))]
        return np.block(
            [[sigma[r, s] * z[r].loading.T @ gram @ z[s].loading for r, s in own] for own in pairs]
        )

    def spread(self, parameters: Floats, how: Weighting) -> Floats:
        """Their variance times N."""
        if how.variance is None:
            return self.separated(self.unadjusted(parameters), how.is_independent)
        rows, scores = self.rows, self.scores(parameters)
        linear = Linearization(scores, np.eye(len(self.basis)), minus=0)
        if how.is_centred:  # one more score, always 1, lets the influence subtract the means
            values = scores.multipliers
            scores = Scores(rows, [*self.instruments, LONE], lambda b: [*values(b), b.x.dense[0]])
            influence = np.column_stack([linear.influence, -self.means(parameters)])
            linear = Linearization(scores, influence, minus=0)
        found = how.variance(linear) * rows.observations / rows.total_weight**2
        return self.separated(found, how.is_independent)

    def separated(self, matrix: Floats, is_independent: bool) -> Floats:
        within = block_diagonal([np.ones((own.size, own.size)) for own in self.instruments])
        return matrix * within if is_independent else matrix


@dataclass(frozen=True, eq=False)
class Criterion:
    """Minus the quadratic form Q, scaled to be about a log likelihood."""

    moments: Moments
    weights: Floats
    scale: float

    @property
    def rows(self) -> Rows:
        return self.moments.rows

    @property
    def equations(self) -> Sequence[Equation]:
        return self.moments.residuals.equations

    @cached_property
    def root(self) -> Floats:
        """Of the scaled weights. Products through it keep digits that G'WG would cancel."""
        return np.asarray(Covariance.of(self.weights).root.T * np.sqrt(self.scale))

    def value(self, parameters: Floats) -> float:
        means = self.root @ self.moments.means(parameters)
        return float(-means @ means / 2)

    def derivatives(self, parameters: Floats) -> Derivatives:
        means, slopes = (self.root @ own for own in self.moments.linearized(parameters))
        return Derivatives(float(-means @ means / 2), -means @ slopes, -slopes.T @ slopes)

    def scores(self, parameters: Floats) -> Scores:
        return self.moments.scores(parameters)

    def minimum(self, start: Floats, search: Search) -> Maximum:
        log = Rescaled(search.observer, lambda value: abs(2 * value / self.scale))
        return descend(self, start, replace(search, observer=log))


def fit_gmm(moments: Moments, start: Floats, search: Search, how: Weighting) -> Fit:
    size, basis = moments.rows.observations, moments.basis
    is_exact = len(basis) == len(start)  # then the weights do not matter
    weights = _initial_weights(moments, how, is_exact)
    # The first weights are in the residuals' units, which the search must not depend on.
    with np.errstate(all="ignore"):
        reported = _given(moments, start, search)
        unit = np.sum(weights * moments.separated(moments.unadjusted(reported), True)) / len(basis)
    criterion = Criterion(moments, weights, size / unit if unit > 0 else size)
    search.observer.stage("Step 1")
    maximum, step, settled = criterion.minimum(start, search), 1, how.tolerances is None
    while step < how.steps and (maximum.converged or not search.iterations):
        step, before = step + 1, (maximum, weights)
        if (better := inverse_if_definite(moments.spread(maximum.parameters, how))) is None:
            if is_exact:
                settled = True
                break
            hint = "there may be too few clusters, or an indicator of a single observation"
            raise StataError(506, "the GMM weight matrix is not positive definite", hint=hint)
        search.observer.stage(f"Step {step}")
        criterion = Criterion(moments, weights := better, size)
        maximum = criterion.minimum(maximum.parameters, replace(search, start=None))
        changes = (
            _change(*(own.basis @ own.parameters for own in (maximum, before[0]))),
            _change(sandwich(basis, weights), sandwich(basis, before[1])),
        )
        if how.tolerances and (settled := bool(np.less(changes, how.tolerances).all())):
            break
    maximum = replace(maximum, converged=maximum.converged and settled)
    return _fit_at(criterion, maximum, how, step)


def _fit_at(criterion: Criterion, maximum: Maximum, how: Weighting, steps: int) -> Fit:
    moments, weights, rows = criterion.moments, criterion.weights, criterion.rows
    point, basis, size = maximum.parameters, maximum.basis, rows.observations
    means, slopes = moments.linearized(point)
    response = -(maximum.covariance @ (criterion.root @ slopes).T) @ criterion.root
    variance = Covariance.of(maximum.covariance, basis)
    if steps == 1:  # the weights are then no estimate of the moments' inverse variance
        variance = Covariance.of(moments.unadjusted(point) / size, basis @ response)
    linear = Linearization(moments.scores(point), basis @ response / rows.total_weight, minus=0)
    free = len(point) if maximum.free is None else maximum.free.shape[1]
    q, inverse = abs(2 * maximum.value / criterion.scale), moments.inverse_basis
    statistics = {"Q": q, "J": size * q, "J_df": len(means) - free, "n_moments": len(means)}
    matrices = {
        "W": sandwich(moments.basis, weights),
        "S": sandwich(inverse.T, moments.spread(point, how)),
    }
    statistics["iterations"] = steps
    return Fit(basis @ point, variance, linear, maximum, statistics, matrices)


def _initial_weights(moments: Moments, how: Weighting, is_exact: bool) -> Floats:
    if how.initial is not None and not is_exact:
        return sandwich(moments.inverse_basis, how.initial)
    products = moments.separated(moments.unadjusted(None), how.starts_independent or is_exact)
    if (weights := inverse_if_definite(products)) is None:
        hint = "equations that share instruments need winitial(unadjusted, independent)"
        raise StataError(506, "the initial weight matrix is not positive definite", hint=hint)
    return weights


def _given(moments: Moments, start: Floats, search: Search) -> Floats:
    """Where the search will start, in working coefficients."""
    if search.start is None:
        return start
    basis = block_diagonal([own.basis for own in moments.residuals.equations])
    reported = np.where(np.isnan(search.start), basis @ start, search.start)
    return np.asarray(np.linalg.solve(basis, reported), np.float64)


def _change(new: Floats, old: Floats) -> float:
    return float(np.max(np.abs(new - old) / (np.abs(old) + 1)))
