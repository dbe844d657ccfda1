"""The limits of a censored outcome."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stataish.arrays import Array
from stataish.data.formats import formatted, with_commas
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.probit import SIDE
from stataish.estimators.tobit import OUTCOME
from stataish.reports.header import Header, Statistic, likelihood_line, observations
from stataish.runtime.option_kinds import real
from stataish.runtime.options import Options
from stataish.runtime.results import Entry, Estimates


@dataclass(frozen=True)
class Limits:
    lower: float  # infinite where there is none
    upper: float

    def data(self, sample: Sample, depvar: str) -> dict[str, Array]:
        outcome = sample.values(depvar)
        side = (outcome >= self.upper).astype(float) - (outcome <= self.lower)
        if side.all():
            raise StataError(2000, "no uncensored observations")
        return {OUTCOME: np.clip(outcome, self.lower, self.upper), SIDE: side}

    def results(self) -> dict[str, Entry]:
        limits = {"llopt": self.lower, "ulopt": self.upper}
        return {name: limit for name, limit in limits.items() if np.isfinite(limit)}


class LimitOptions(Options):
    ll = real("ll", "the lower limit; alone, the smallest outcome").or_bare("observed")
    ul = real("ul", "the upper limit; alone, the largest outcome").or_bare("observed")

    def limits(self, sample: Sample, depvar: str) -> Limits:
        outcome = sample.values(depvar)
        lower = float(outcome.min()) if isinstance(self.ll, str) else self.ll
        upper = float(outcome.max()) if isinstance(self.ul, str) else self.ul
        limits = Limits(-np.inf if lower is None else lower, np.inf if upper is None else upper)
        if limits.lower >= limits.upper:
            raise StataError(198, "the lower limit ll() must be less than the upper limit ul()")
        return limits


def censoring_header(e: Estimates, tests: Sequence[Statistic]) -> Header:
    """The limits and the counts of censored observations, with ``tests`` below the counts."""
    width = 17
    kinds = {"N_unc": "Uncensored", "N_lc": "Left-censored", "N_rc": "Right-censored"}
    counts = [(kind.rjust(width), with_commas(e.scalar(name))) for name, kind in kinds.items()]
    lower, upper = _limit_text(e, "llopt", "-inf"), _limit_text(e, "ulopt", "+inf")
    room = max(len(lower), len(upper))
    limits = [f"Limits: Lower = {lower:>{room}}", f"        Upper = {upper:>{room}}"]
    right = [observations(e), *counts, ("", ""), *tests]
    return Header([e.macro("title"), "", *limits], right, likelihood_line(e), label_width=width)


def _limit_text(e: Estimates, name: str, absent: str) -> str:
    """A limit is stored as a scalar, or as a macro with a number or a variable's name."""
    return (e.macro(name) or formatted(e.scalar(name))) if name in e else absent
