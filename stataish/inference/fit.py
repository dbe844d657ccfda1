"""What every estimator returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import field

import numpy as np

from stataish.arrays import Floats
from stataish.inference.covariance import Covariance
from stataish.inference.likelihood import Likelihood
from stataish.inference.maximizer import Maximum, maximize
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass, replace


@dataclass(frozen=True, eq=False)
class Linearization:
    """To first order, the estimation error is ``influence`` times the sum of the scores."""

    scores: Scores
    influence: Floats
    # The k of a robust variance's factor N/(N-k); 0 means no small-sample factor at all.
    minus: int = 1


@dataclass(frozen=True, eq=False)
class Fit:
    """Reported coefficients, without the omitted ones."""

    coefficients: Floats
    variance: Covariance  # valid if the model is right
    linearization: Linearization | None = None
    maximum: Maximum | None = None
    statistics: Mapping[str, float] = field(default_factory=dict)  # by their names in e()
    matrices: Mapping[str, Floats] = field(default_factory=dict)
    # Other estimates made along the way, whose variances the model wants under the same vce().
    companions: Mapping[str, Fit] = field(default_factory=dict)

    likelihood: Likelihood | None = None  # the one whose maximum it is

    def with_statistics(self, **statistics: float) -> Fit:
        return replace(self, statistics={**self.statistics, **statistics})


def fit_likelihood(likelihood: Likelihood, start: Floats, search: Search) -> Fit:
    return fit_at(likelihood, maximize(likelihood, start, search))


def fit_at(likelihood: Likelihood, maximum: Maximum) -> Fit:
    scores = likelihood.scores(maximum.parameters)
    basis = maximum.basis
    if (free := maximum.free) is not None:
        # Rounding would leave a fixed coefficient a tiny variance, and so a huge z.
        moves = abs(basis @ free) > 1e-13 * abs(basis) @ abs(free)
        basis = np.where(moves.any(axis=1, keepdims=True), basis, 0.0)
    return Fit(
        maximum.basis @ maximum.parameters,
        Covariance.of(maximum.covariance, basis),
        Linearization(scores, basis @ maximum.covariance),
        maximum,
        {"ll": maximum.value},
        likelihood=likelihood,
    )
