"""Ways to state the covariance of the errors (u, v1, ..., vp) by free parameters."""

from collections.abc import Sequence
from itertools import combinations, combinations_with_replacement
from typing import Protocol

import numpy as np

from stataish.arrays import Floats
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.records import dataclass


class ErrorForm(Protocol):
    @property
    def names(self) -> list[str]: ...

    @property
    def endogeneity(self) -> list[str]:
        """The parameters that are all zero when u is independent of v."""

    def covariance(self, parameters: Sequence[Quantity]) -> list[list[Quantity]]: ...

    def parameters(self, covariance: Floats) -> Floats: ...


@dataclass(frozen=True)
class Correlations:
    """Inverse hyperbolic tangents of the correlations, then logs of the standard deviations."""

    count: int
    unit_variance: bool  # of u, as in a probit

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [(i, j) for j, i in combinations(range(self.count + 1), 2)]

    @property
    def names(self) -> list[str]:
        scales = [f"lnsigma{i + 1}" for i in range(self.unit_variance, self.count + 1)]
        return [*(f"athrho{i + 1}_{j + 1}" for i, j in self.pairs), *scales]

    @property
    def endogeneity(self) -> list[str]:
        return self.names[: self.count]

    def covariance(self, parameters: Sequence[Quantity]) -> list[list[Quantity]]:
        sds = [1.0] * self.unit_variance + [jets.exp(x) for x in parameters[len(self.pairs) :]]
        matrix = [[left * right for right in sds] for left in sds]
        for (i, j), parameter in zip(self.pairs, parameters, strict=False):
            matrix[i][j] = matrix[j][i] = matrix[i][j] * jets.tanh(parameter)
        return matrix

    def parameters(self, covariance: Floats) -> Floats:
        return np.array(self.of_entries([list(row) for row in covariance]))

    def of_entries(self, covariance: list[list[Quantity]]) -> list[Quantity]:
        sds = [row[place] ** 0.5 for place, row in enumerate(covariance)]
        angles = [jets.arctanh(covariance[i][j] / (sds[i] * sds[j])) for i, j in self.pairs]
        return angles + [jets.log(sd) for sd in sds[self.unit_variance :]]


class Regression:
    """For one endogenous variable: u = alpha v + e, with the logs of sd(e) and sd(v)."""

    @property
    def names(self) -> list[str]:
        return ["alpha", "lns", "lnv"]

    @property
    def endogeneity(self) -> list[str]:
        return ["alpha"]

    def covariance(self, parameters: Sequence[Quantity]) -> list[list[Quantity]]:
        alpha, log_s, log_v = parameters
        shared = alpha * (variance := jets.exp(2 * log_v))
        return [[jets.exp(2 * log_s) + alpha * shared, shared], [shared, variance]]

    def parameters(self, covariance: Floats) -> Floats:
        alpha = covariance[1, 0] / covariance[1, 1]
        unexplained = covariance[0, 0] - alpha * covariance[1, 0]
        return np.array([alpha, 0.5 * np.log(unexplained), 0.5 * np.log(covariance[1, 1])])


@dataclass(frozen=True)
class Cholesky:
    """The lower triangle of S in S S', column by column."""

    count: int

    @property
    def entries(self) -> list[tuple[int, int]]:
        return [(i, j) for j, i in combinations_with_replacement(range(self.count + 1), 2)]

    @property
    def names(self) -> list[str]:
        return [f"s{i + 1}{j + 1}" for i, j in self.entries]

    @property
    def endogeneity(self) -> list[str]:
        return self.names[1 : self.count + 1]

    def covariance(self, parameters: Sequence[Quantity]) -> list[list[Quantity]]:
        root = dict(zip(self.entries, parameters, strict=True))
        places = range(self.count + 1)
        return [
            [sum(root[i, k] * root[j, k] for k in range(min(i, j) + 1)) for j in places]
            for i in places
        ]

    def parameters(self, covariance: Floats) -> Floats:
        root = np.linalg.cholesky(covariance)
        return np.array([root[entry] for entry in self.entries])


@dataclass(frozen=True)
class Conditional:
    """The errors as the likelihood uses them: u given v, and v alone."""

    slopes: list[Quantity]  # of u on v
    log_sd: Quantity  # of u given v; NaN unless the covariance is positive definite
    precision: list[list[Quantity]]  # of v
    log_determinant: Quantity  # of the covariance of v


def conditional(covariance: list[list[Quantity]]) -> Conditional:
    """By sweeping out each v in turn."""
    swept, log_determinant = covariance, 0.0
    places = range(len(covariance))
    for k in places[1:]:
        log_determinant += jets.log(swept[k][k])
        inverse = 1.0 / swept[k][k]
        ratios = [-inverse if i == k else swept[i][k] * inverse for i in places]
        swept = [
            [
                ratios[i + j - k] if k in (i, j) else swept[i][j] - ratios[i] * swept[k][j]
                for j in places
            ]
            for i in places
        ]
    precision = [[-entry for entry in row[1:]] for row in swept[1:]]
    return Conditional(swept[0][1:], 0.5 * jets.log(swept[0][0]), precision, log_determinant)
