"""A variance matrix in the form that keeps its digits."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import block_diagonal, is_finite
from stataish.records import dataclass, replace

NO_SHARE = 1e-10  # a variance below this share of what the model expects is rounding error
_DEFINITE = 1e-6  # a pivot of the correlations above this owes nothing to rounding
_ROUNDING = 1e-14
_MANY = 200  # estimates
_SURE = 1e-3  # an error above this share of the model's owes nothing to rounding
# How far below its terms a standard error may cancel, and keep four digits.
_REACH_OF_AXES, _REACH_OF_MATRIX = 1e11, 1e6


@dataclass(frozen=True, eq=False)
class Covariance:
    """The matrix ``axes @ diag(weights) @ axes.T``.

    Beside a regressor far from zero, the terms of g'Vg are huge and cancel. The terms of
    ``g @ axes`` are their square roots, so that half as many digits are lost. Factor a matrix
    while it is in working coefficients, then map it to the reported ones.

    A weight is 1, or 0 for a direction in which the model expects variance and this estimate,
    from too few clusters perhaps, has none. Only a user's own matrix can have weights of -1.
    """

    axes: Floats  # a row for each estimate; NaN if its variance is unknown
    weights: Floats
    reach: float = _REACH_OF_AXES

    @staticmethod
    def of(matrix: Floats, basis: Floats | None = None) -> Covariance:
        """Of ``basis @ c``, where c has this variance."""
        sizes = np.sqrt(abs(matrix.diagonal()))
        varies = np.isfinite(sizes) & (sizes > 0)
        all_vary, own = np.count_nonzero(varies) == len(varies), sizes[varies, None]
        scaled = (matrix if all_vary else matrix[np.ix_(varies, varies)]) / (own * own.T)
        if not is_finite(scaled):
            return Covariance.unknown(len(matrix if basis is None else basis))
        root, weights = _factored(scaled)
        axes = np.multiply(root, own, order="C")
        if not all_vary:
            axes, known = np.zeros((len(matrix), len(weights))), axes
            axes[varies], axes[~np.isfinite(sizes)] = known, np.nan
        found = Covariance(axes, weights)
        return found if basis is None else found.mapped(basis)

    @staticmethod
    def of_reported(matrix: Floats) -> Covariance:
        """For a matrix that is all that is left of an estimate, such as a program's e(V)."""
        return replace(Covariance.of(matrix), reach=_REACH_OF_MATRIX)

    @staticmethod
    def of_axes(axes: Floats) -> Covariance:
        return Covariance(axes, np.ones(axes.shape[1]))

    @staticmethod
    def unknown(size: int) -> Covariance:
        return Covariance.of_axes(np.full((size, 1), np.nan))

    @staticmethod
    def joined(parts: Sequence[Covariance]) -> Covariance:
        """Of independent estimates, end to end."""
        axes = block_diagonal([part.axes for part in parts])
        return Covariance(axes, np.concatenate([part.weights for part in parts]))

    def __add__(self, other: Covariance) -> Covariance:
        weights, reach = np.append(self.weights, other.weights), min(self.reach, other.reach)
        return Covariance(np.hstack([self.axes, other.axes]), weights, reach)

    def __mul__(self, factor: float) -> Covariance:
        return replace(self, axes=self.axes * np.sqrt(factor))

    def __getitem__(self, places: Sequence[int] | slice) -> Covariance:
        return replace(self, axes=self.axes[places if isinstance(places, slice) else list(places)])

    def mapped(self, jacobian: Floats) -> Covariance:
        """Of ``jacobian @ b``. An unknown variance spoils only the rows that use it."""
        is_known = is_finite(self.axes)
        axes = jacobian @ (self.axes if is_known else np.nan_to_num(self.axes))
        axes[_lengths(axes) < _ROUNDING * self.terms(jacobian)] = 0
        if not is_known:
            axes[jacobian[:, np.isnan(self.axes).any(axis=1)].any(axis=1)] = np.nan
        return replace(self, axes=axes)

    @cached_property
    def diagonal(self) -> Floats:
        squares = self.axes * self.axes
        variances = squares @ self.weights
        return np.where(abs(variances) < NO_SHARE * squares.sum(axis=1), 0.0, variances)

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.where(self.diagonal < 0, np.nan, self.diagonal))

    @cached_property
    def matrix(self) -> Floats:
        varies = self.diagonal != 0  # a model of many cells may have more empty ones than not
        if not varies.all():
            whole = np.zeros((len(varies),) * 2)
            whole[np.ix_(varies, varies)] = replace(self, axes=self.axes[varies]).matrix
            is_unknown = np.isnan(self.diagonal)
            whole[is_unknown], whole[:, is_unknown] = np.nan, np.nan
            return whole
        if len(self.axes) > _MANY and np.isin(self.weights, (0, 1)).all() and self.weights.any():
            product = (own := self.axes[:, self.weights > 0]) @ own.T  # BLAS computes half of it
        else:
            product = self.axes * self.weights @ self.axes.T
            product = (product + product.T) / 2
        root = np.sqrt(abs(self.diagonal))
        for start in range(0, len(root), _MANY):  # in strips, to make no more large matrices
            strip, sizes = (
                product[start : start + _MANY],
                np.outer(root[start : start + _MANY], root),
            )
            strip[(abs(strip) < _ROUNDING * sizes) | (sizes == 0)] = 0
        return product

    @property
    def rank(self) -> int:
        """Exact for ``of`` and ``judged_by``, and otherwise an upper bound."""
        return min(
            int(np.count_nonzero(self.weights)), int(np.count_nonzero(abs(self.diagonal) > 0))
        )

    @property
    def is_reported(self) -> bool:
        return self.reach == _REACH_OF_MATRIX

    def amounts_to(self, matrix: Floats) -> bool:
        """A check that is much quicker than multiplying the axes out."""
        own, other = self.diagonal, matrix.diagonal()
        is_near = (abs(own - other) <= 1e-12 * abs(other)).all()
        if not (is_near or np.allclose(own, other, rtol=1e-12, atol=0, equal_nan=True)):
            return False
        known = self.diagonal > 0
        probe, axes = np.cos(np.flatnonzero(known)) / self.errors[known], self.axes[known]
        gap = axes @ (probe @ axes * self.weights) - matrix[np.ix_(known, known)] @ probe
        return bool((abs(gap) < 1e-9 * self.errors[known]).all())

    def loses_digits(self, jacobian: Floats) -> bool:
        """Whether rounding leaves a standard error of ``jacobian @ b`` fewer than four digits."""
        errors = _lengths(self.mapped(jacobian).axes)
        is_lost = self.terms(jacobian) > self.reach * errors
        return bool((is_lost if self.is_reported else is_lost & (errors > 0)).any())

    def terms(self, jacobian: Floats) -> Floats:
        """What the standard errors of ``jacobian @ b`` would be if nothing cancelled."""
        lengths = _lengths(self.axes)
        return abs(jacobian) @ (lengths if is_finite(lengths) else np.nan_to_num(lengths))

    def whitened(self, directions: Floats) -> Floats:
        """Their coordinates along axes of unit variance: a row for each axis."""
        root = self.root
        sizes = _lengths(root)[:, None]
        scale = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 0)
        if len(root) == root.shape[1] > _MANY:  # at a sixth of the cost
            return np.asarray(np.linalg.solve(root * scale, directions * scale), float)
        orthogonal, triangle = np.linalg.qr(root * scale)
        return np.asarray(np.linalg.solve(triangle, orthogonal.T @ (directions * scale)), float)

    @cached_property
    def root(self) -> Floats:
        """The axes that have variance, in no more columns than there are estimates that vary."""
        axes, varies = self.axes[:, self.weights > 0], self.diagonal > 0
        if axes.shape[1] <= varies.sum():
            return axes
        root = np.zeros((len(axes), varies.sum()))
        root[varies] = np.linalg.qr(axes[varies].T).R.T
        return root

    def judged_by(self, model: Covariance, floor: float = 0.0) -> Covariance:
        """Without the directions that hold only noise, by the measure of the model's variance.

        A matrix cannot show that by itself: its diagonal may be noise too. ``floor`` is the
        size of any noise beyond rounding, in the model's standard errors.
        """
        is_blind = (model.diagonal == 0) & (self.diagonal > 0)
        if np.isnan(self.diagonal + model.diagonal).any() or is_blind.any() or not model.rank:
            return self
        own = self.root
        left, sizes, right = np.linalg.svd(model.whitened(own))
        largest = sizes.max(initial=0)
        floor = max(floor, 1e-6, 1e-7 * largest)
        if ((sizes > floor) & (sizes < _SURE)).any():  # whitening magnifies the axes' own rounding
            magnified = np.linalg.norm(model.whitened(np.diag(model.errors)))
            floor = max(floor, min(_SURE, float(10 * _ROUNDING * magnified * largest)))
        rank = int((sizes > floor).sum())
        unseen = model.root @ left[:, rank:] * (largest if rank else 1)
        axes = np.hstack([own if rank == own.shape[1] else own @ right[:rank].T, unseen])
        return Covariance(axes, np.where(np.arange(axes.shape[1]) < rank, 1.0, 0.0))


def _lengths(axes: Floats) -> Floats:
    return np.asarray(np.sqrt(np.einsum("ij,ij->i", axes, axes)))


def _factored(correlations: Floats) -> tuple[Floats, Floats]:
    """Axes and weights. There is always one axis, to carry NaN."""
    if not len(correlations):
        return np.zeros((0, 1)), np.zeros(1)
    try:
        root = np.asarray(np.linalg.cholesky(correlations), float)
        if root.diagonal().min() ** 2 > _DEFINITE:
            return root, np.ones(len(root))
    except np.linalg.LinAlgError:
        pass
    values, vectors = np.linalg.eigh(correlations)
    kept = (values > 1e-13 * values.max()) | (values < -NO_SHARE)
    return vectors[:, kept] * np.sqrt(abs(values[kept])), np.sign(values[kept])
