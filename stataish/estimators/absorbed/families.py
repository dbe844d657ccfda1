"""The likelihoods whose effects can be absorbed."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Array, Floats, Mask
from stataish.estimators.binary.logit import LogitKernel
from stataish.estimators.binary.probit import SIDE, ProbitKernel
from stataish.estimators.counts.poisson import COUNT, PoissonKernel
from stataish.inference.absorption import Effects
from stataish.inference.likelihood import Kernel
from stataish.inference.rows import Block
from stataish.inference.special import expit, log_ndtr
from stataish.records import dataclass

_CERTAIN = 100.0  # an effect that stands for an infinite one


@dataclass(frozen=True)
class Family:
    kernel: Kernel
    rough_index: Callable[[Block], Floats]  # from each row's outcome alone
    # For a bias correction: the expected information w, and w times f'/f for the density f.
    expected: Callable[[Floats], tuple[Floats, Floats]] | None = None

    def data(self, outcome: Floats) -> dict[str, Array]:
        """A side of 0 is a row that no infinite index fits."""
        if self is POISSON:
            return {COUNT: outcome, SIDE: -1.0 * (outcome == 0)}
        return {SIDE: np.where(outcome != 0, 1.0, -1.0)}


def _probit_expected(index: Floats) -> tuple[Floats, Floats]:
    information = np.exp(-(index**2) - log_ndtr(index) - log_ndtr(-index)) / (2 * np.pi)
    return information, -index * information


def _logit_expected(index: Floats) -> tuple[Floats, Floats]:
    information = expit(index) * expit(-index)
    return information, -np.tanh(index / 2) * information


def _signed(block: Block) -> Floats:
    return np.asarray(block.data[SIDE], np.float64)


def _logged(block: Block) -> Floats:
    count = block.data[COUNT]
    return np.asarray(np.log(count + count[count > 0].min() / 2), np.float64)


PROBIT = Family(ProbitKernel(), _signed, _probit_expected)
LOGIT = Family(LogitKernel(), _signed, _logit_expected)
POISSON = Family(PoissonKernel(COUNT), _logged)


def informative(sets: list[Effects], side: Array, counts: Mask) -> tuple[Mask, list[Floats]]:
    """The rows outside groups of one outcome, and those groups' effects, or else zeros.

    An effect found earlier outweighs all that are found once its rows have gone.
    """
    keep, found, size = counts.copy(), [], -1
    while size != (size := int(np.count_nonzero(keep))):
        for place, own in enumerate(sets):
            total, rows = own.totals(side * keep), own.totals(keep.astype(np.float64))
            if (signs := np.sign(total) * (abs(total) == rows)).any():
                keep &= signs[own.groups] == 0
                found.append((place, signs))
        if len(sets) == 1:
            break
    effects = [np.zeros(own.count) for own in sets]
    for number, (place, signs) in enumerate(reversed(found)):
        effects[place] += _CERTAIN * (number + 1) * signs
    return keep, effects
