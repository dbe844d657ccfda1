"""The terms of a fractional polynomial, and the search for its best powers."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations_with_replacement

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.variable import Variable
from stataish.errors import FailedAfterStoring, StataError
from stataish.inference.distributions import chi2_tail, f_tail
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.results import Estimates

Powers = tuple[float, ...]
USUAL = [-2.0, -1.0, -0.5, 0.0, 0.5, 1.0, 2.0, 3.0]
LINEAR: Powers = (1.0,)


def polynomial(x: Floats, powers: Powers) -> Iterator[Floats]:
    """Power 0 is the logarithm, and a repeated power is multiplied by it."""
    with np.errstate(all="ignore"):
        for place, power in enumerate(powers):
            yield (
                (x**power if power else np.log(x)) * np.log(x) ** powers[:place].count(power)
                if powers != LINEAR
                else x
            )


@dataclass(frozen=True, eq=False)
class Transformed:
    """One variable, shifted and scaled, and the names that its terms get."""

    x: Floats
    stub: str
    centre: float = np.nan

    @staticmethod
    def of(values: Floats, rows: Mask, stub: str, scales: bool, centres: bool) -> "Transformed":
        distinct = np.unique(values[rows])
        if len(distinct) < 2:
            raise StataError(459, "the variable of a fractional polynomial must vary")
        if scales:
            shift = np.diff(distinct).min() - distinct[0] if distinct[0] <= 0 else 0
            values = (values + shift) / 10.0 ** np.trunc(np.log10(np.ptp(distinct)))
        return Transformed(values, stub, float(values[rows].mean()) if centres else np.nan)

    def variables(self, powers: Powers, zero: bool = False) -> list[Variable]:
        centres = [np.nan_to_num(own[0]) for own in polynomial(np.array([self.centre]), powers)]
        terms = (
            np.where(zero & (self.x <= 0), 0, own - centre)
            for own, centre in zip(polynomial(self.x, powers), centres, strict=True)
        )
        return [
            Variable.from_numbers(f"{self.stub}{n}", own, "double")
            for n, own in enumerate(terms, 1)
        ]


@dataclass(frozen=True)
class Trial:
    powers: Powers
    e: Estimates

    @property
    def deviance(self) -> float:
        return -2 * self.e.scalar("ll")

    def p_value(self, larger: "Trial", df: int) -> float:
        gain = self.deviance - larger.deviance
        if larger.e.command != "regress":
            return chi2_tail(df, gain)
        rest = larger.e.scalar("df_r") - len(larger.powers)
        return f_tail(df, rest, np.expm1(gain / larger.e.scalar("N")) * rest / (df or np.nan))


def fitted_on(ws: Workspace, data: Dataset, line: str, rows: Mask) -> Estimates:
    ws.data = data
    with ws.out.volume(quiet=True):
        dispatch(ws, line, Context(within=rows))
    if "ll" not in ws.e or ws.e.macro("prefix") == "svy":
        raise StataError(
            322, f"{ws.e.command} stores no log likelihood here", hint="use maximum likelihood"
        )
    if not np.array_equal(ws.estimation_sample(), rows):
        raise StataError(498, "the estimation sample varies between the models")
    return ws.e


def best_trial(
    fit: Callable[[Powers], Estimates], powers: Sequence[float], dimension: int
) -> Trial:
    trials = []
    for chosen in combinations_with_replacement(sorted(powers), dimension):
        with suppress(FailedAfterStoring):
            trials.append(Trial(chosen, fit(chosen)))
    if not trials:
        raise StataError(430, "convergence not achieved for any powers")
    return min(trials, key=lambda trial: trial.deviance)


def powers_text(powers: Powers) -> str:
    return " ".join(map(formatted, powers))
