"""The limits of a censored outcome."""

from dataclasses import dataclass

import numpy as np

from stataish.arrays import Array
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.probit import SIDE
from stataish.estimators.tobit import OUTCOME
from stataish.runtime.option_kinds import real
from stataish.runtime.options import Options
from stataish.runtime.results import Entry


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
