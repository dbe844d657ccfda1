"""A plan says how replicates are made from a sample, and how they give a variance.

``method`` carries a plan out for a built-in model, and ``wrapping`` for any other command.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.groups import group_codes
from stataish.data.matrix import Stripe
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.modelling.replication.options import ReplicationOptions
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.results import Entry


@dataclass(frozen=True, eq=False)
class Replicates:
    stripes: Sequence[Stripe]
    observed: Floats
    values: Floats  # a row for each replicate; NaN where it failed

    @property
    def complete(self) -> Floats:
        return self.values[~np.isnan(self.values).any(axis=1)]


class Plan(ABC):
    """Over the rows of one sample."""

    name: str  # e(vce)
    title: str  # e(vcetype)
    # Whether a draw's multipliers count copies of rows, and so can stand for resampled data.
    copies_rows: ClassVar[bool] = True
    count: int

    def __init__(self, ws: Workspace, options: ReplicationOptions, sample: Sample) -> None:
        self.ws, self.options, self.sample = ws, options, sample

    @abstractmethod
    def draws(self) -> Iterator[Floats]:
        """For each replicate, a multiplier of each row's weight."""

    @abstractmethod
    def covariance(self, observed: Floats, values: Floats) -> Covariance:
        """``values`` has NaN in the rows of failed replicates."""

    def finish(self, found: Replicates, run: "Callable[[Plan], Floats]") -> dict[str, Entry]:
        """Its entries of e(). ``run`` gives the same statistics under another plan."""
        complete = len(found.complete)
        if complete < 2:
            message = f"insufficient observations to compute {self.name} standard errors"
            raise StataError(2000, message, hint="fewer than two replicates could be computed")
        return {
            "vce": self.name,
            "vcetype": self.title + " *" * self.options.mse,
            "prefix": self.name,
            "N_reps": complete,
            "N_misreps": self.count - complete,
            "mse": "mse" * self.options.mse,
        }


def checked_sizes(strata: Integers, size: int | None, cluster: Sequence[str]) -> Integers:
    """The rows or clusters of each stratum, of which ``size`` are to be drawn."""
    if size and size > strata.min():
        units = "clusters" if cluster else "observations"
        raise StataError(498, f"resampling size must not be greater than number of {units}")
    return strata


def codes_of(sample: Sample, names: Sequence[str]) -> tuple[Integers, int]:
    """The groups that these variables form, or else the rows themselves, numbered from 0."""
    if not names:
        return np.arange(sample.size), sample.size
    return group_codes([sample.data[name].values[sample.rows] for name in names])
