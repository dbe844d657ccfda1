"""What steers the maximizer, and what it tells of its progress."""

from __future__ import annotations

from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Iteration:
    number: int
    value: float
    concave: bool
    backed_up: bool


class Observer:
    """Hears of each step. This one stays silent; the iteration log is another."""

    def stage(self, title: str) -> None:
        """A model with several fits names each before it starts."""

    def iteration(self, iteration: Iteration) -> None:
        """Told at each point reached, the starting values included."""


@dataclass(frozen=True)
class Search:
    iterations: int = 300
    coefficient_tolerance: float = 1e-6
    value_tolerance: float = 1e-7
    gradient_tolerance: float = 1e-5  # for g inv(-H) g'
    observer: Observer = field(default_factory=Observer)
    patience: int | None = None  # the most not-concave or backed-up iterations in a row

    def preliminary(self, *, logged: bool = False) -> Search:
        """For a fit that only prepares the main one, which the user's settings are meant for."""
        return replace(Search(), observer=self.observer) if logged else Search()
