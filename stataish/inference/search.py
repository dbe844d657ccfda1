"""What steers the maximizer, and what it tells of its progress."""

from __future__ import annotations

from dataclasses import field

import numpy as np

from stataish.arrays import Floats
from stataish.inference.constraints import Constraints
from stataish.inference.likelihood import Derivatives
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Iteration:
    """``point`` and ``at`` are in working coefficients; the properties are in reported ones."""

    number: int
    concave: bool
    backed_up: bool
    step: float  # the multiple of the last direction that led here
    scaled_gradient: float  # g inv(-H) g'
    point: Floats
    at: Derivatives
    basis: Floats

    @property
    def value(self) -> float:
        return self.at.value

    @property
    def coefficients(self) -> Floats:
        return self.basis @ self.point

    @property
    def gradient(self) -> Floats:
        return np.asarray(np.linalg.solve(self.basis.T, self.at.gradient), np.float64)

    @property
    def hessian(self) -> Floats:
        return np.linalg.solve(self.basis.T, np.linalg.solve(self.basis.T, self.at.hessian).T)


class Observer:
    """Hears of each step. This one stays silent; the iteration log is another."""

    def stage(self, title: str) -> None:
        """A model with several fits names each before it starts."""

    def technique(self, name: str, *, first: bool) -> None:
        """Told of each change of technique, when there are several."""

    def iteration(self, iteration: Iteration) -> None:
        """Told at each point reached, the starting values included."""

    def reading(self, lead: str, value: float, name: str = "") -> None:
        """Progress outside the maximizer: the criterion's value, unless another is named."""

    def brief(self) -> Observer:
        """The observer of a preliminary fit, whose coefficients are not the model's."""
        return self


@dataclass(frozen=True, eq=False)
class Search:
    """``start`` and ``constraints`` are over the reported coefficients, less the omitted ones."""

    iterations: int = 300
    coefficient_tolerance: float = 1e-6
    value_tolerance: float = 1e-7
    gradient_tolerance: float = 1e-5  # for g inv(-H) g'
    observer: Observer = field(default_factory=Observer)
    start: Floats | None = None  # NaN keeps the model's own starting value
    constraints: Constraints | None = None
    techniques: tuple[tuple[str, int], ...] = (("nr", 5),)  # in turn, for so many iterations
    difficult: bool = False
    # Stands in for gradient_tolerance, with the technique's own matrix in place of H.
    quasi_tolerance: float | None = None

    @property
    def has_complete_start(self) -> bool:
        """If so, the start that a model passes to the maximizer matters only for its length."""
        return self.start is not None and not np.isnan(self.start).any()

    def preliminary(self, *, logged: bool = False) -> Search:
        """For a fit that only prepares the main one, which the user's settings are meant for."""
        return Search(observer=self.observer.brief()) if logged else Search()
