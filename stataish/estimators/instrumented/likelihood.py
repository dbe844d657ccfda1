"""The joint likelihood of the outcome and the endogenous variables.

It factors as f(y1 | y2, x) f(y2 | x). The first factor is a tobit or probit in one index over
all stored columns, c = z d + v a. The second needs only their cross-products. So a pass over
the data costs about as much as a probit's, whatever the number of equations.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from stataish.arrays import Floats
from stataish.estimators.instrumented.errors import ErrorForm, conditional
from stataish.estimators.instrumented.system import System
from stataish.inference import jets
from stataish.inference.algebra import sandwich
from stataish.inference.distributions import LOG_ROOT_2PI
from stataish.inference.equations import LONE, Equation, split
from stataish.inference.likelihood import Derivatives, IndexLikelihood, Kernel
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class JointLikelihood:
    """In the parameters (d, each column of Pi, those of the error form)."""

    rows: Rows
    system: System
    kernel: Kernel  # in the conditional mean and log standard deviation of y1*
    form: ErrorForm
    is_rowwise = True

    @cached_property
    def equations(self) -> Sequence[Equation]:
        system = self.system
        return [system.structural, *[system.reduced] * system.count, *[LONE] * len(self.form.names)]

    def value(self, parameters: Floats) -> float:
        direct, residuals, ancillary = self._unpack(parameters)
        errors = conditional(self.form.covariance(list(ancillary)))
        if not np.isfinite(errors.log_sd + errors.log_determinant):
            return np.nan
        outcome = self._outcome.value(np.append(direct + residuals @ errors.slopes, errors.log_sd))
        return outcome + float(self._density(errors.precision, errors.log_determinant, residuals))

    def derivatives(self, parameters: Floats) -> Derivatives:
        direct, residuals, ancillary = self._unpack(parameters)
        errors = conditional(self.form.covariance(jets.variables(ancillary)))
        slopes, precision = _stacked(errors.slopes), _stacked(errors.precision)
        at = self._outcome.derivatives(
            np.append(direct + residuals @ slopes.value, errors.log_sd.value)
        )
        x = self.system.reduced.loading
        by_index, by_log_sd = at.gradient[:-1], at.gradient[-1]

        # The outcome's part, through the Jacobian of (c, log sd).
        of_index = [
            self.system.structural.loading,
            np.kron(-slopes.value, x),
            residuals @ slopes.first,
        ]
        of_log_sd = np.pad(errors.log_sd.first, (len(parameters) - len(ancillary), 0))
        jacobian = np.vstack([np.hstack(of_index), of_log_sd])
        gradient, hessian = at.gradient @ jacobian, sandwich(jacobian.T, at.hessian)

        # The curvature of that map, and the density of v.
        pi = slice(self.system.structural.size, -len(ancillary))
        rest = slice(-len(ancillary), None)
        density = self._density(errors.precision, errors.log_determinant, residuals)
        x_by_v = x.T @ self.rows.gram @ residuals
        crossed = np.einsum("kl,ljm->jkm", x_by_v, precision.first)
        crossed -= np.einsum("k,jm->jkm", by_index @ x, slopes.first)
        gradient[pi] += (x_by_v @ precision.value).T.ravel()
        gradient[rest] += density.first
        hessian[pi, pi] -= np.kron(precision.value, sandwich(x.T, self.rows.gram))
        hessian[pi, rest] += crossed.reshape(-1, len(ancillary))
        hessian[rest, pi] = hessian[pi, rest].T
        hessian[rest, rest] += np.tensordot(by_index @ residuals, slopes.second, 1)
        hessian[rest, rest] += by_log_sd * errors.log_sd.second + density.second
        return Derivatives(at.value + density.value, gradient, hessian)

    def scores(self, parameters: Floats) -> Scores:
        direct, residuals, ancillary = self._unpack(parameters)
        errors = conditional(self.form.covariance(jets.variables(ancillary)))
        slopes, precision = _stacked(errors.slopes), _stacked(errors.precision)
        row_terms = self._outcome.row_terms(
            np.append(direct + residuals @ slopes.value, errors.log_sd.value)
        )

        def multipliers(block: Block) -> list[Floats]:
            by_mean, by_log_sd = row_terms(block).first
            v = block.x.times(residuals)
            reduced = precision.value @ v - np.outer(slopes.value, by_mean)
            squares = np.tensordot(precision.first, v[:, None] * v, ([0, 1], [0, 1]))
            lone = slopes.first.T @ v * by_mean + np.outer(errors.log_sd.first, by_log_sd)
            lone -= 0.5 * (squares + errors.log_determinant.first[:, None])
            return [by_mean, *reduced, *lone]

        return Scores(self.rows, self.equations, multipliers)

    def standardized_index(self, parameters: Floats) -> Floats:
        """The conditional mean over its standard deviation, on the stored columns."""
        direct, residuals, ancillary = self._unpack(parameters)
        errors = conditional(self.form.covariance(list(ancillary)))
        index: Floats = (direct + residuals @ errors.slopes) * np.exp(-errors.log_sd)
        return index

    @cached_property
    def _outcome(self) -> IndexLikelihood:
        identity = np.eye(len(self.rows.centres))
        return IndexLikelihood(self.rows, self.kernel, [Equation(identity, identity), LONE])

    def _unpack(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """z d and v as combinations of the stored columns, and the error form's parameters."""
        system = self.system
        structural, *reduced = split(self.equations, parameters)[: system.count + 1]
        residuals = system.endogenous - system.reduced.loading @ np.column_stack(reduced)
        return (
            system.structural.loading @ structural,
            residuals,
            parameters[-len(self.form.names) :],
        )

    def _density(self, precision: list[list[Any]], log_determinant: Any, residuals: Floats) -> Any:
        """The sum of log f(y2 | x)."""
        products = sandwich(residuals.T, self.rows.gram)
        squares = sum(precision[i][j] * products[i, j] for i, j in np.ndindex(products.shape))
        each = 0.5 * log_determinant + self.system.count * LOG_ROOT_2PI
        return -0.5 * squares - self.rows.total_weight * each


class _Stacked(NamedTuple):
    """A vector or matrix of jets as arrays, with the derivatives' axes last."""

    value: Floats
    first: Floats
    second: Floats


def _stacked(entries: list[Any]) -> _Stacked:
    parts = [_stacked(entry) if isinstance(entry, list) else entry for entry in entries]
    return _Stacked(
        np.array([part.value for part in parts]),
        np.array([part.first for part in parts]),
        np.array([part.second for part in parts]),
    )
