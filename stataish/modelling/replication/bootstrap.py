"""The plans that draw rows, clusters or weights at random."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference import resampling
from stataish.inference.covariance import Covariance
from stataish.inference.distributions import critical_value
from stataish.inference.random.stream import RandomStream
from stataish.modelling.replication.distributed import ScatteredUnits
from stataish.modelling.replication.jackknife import JackknifePlan
from stataish.modelling.replication.options import (
    BayesOptions,
    BootstrapOptions,
    seeded_stream,
)
from stataish.modelling.replication.plan import Plan, Replicates, checked_sizes, codes_of
from stataish.modelling.reports.options import LevelOptions
from stataish.runtime import Workspace
from stataish.runtime.results import Entry


class Units:
    """The rows or clusters of a sample, by stratum."""

    def __init__(
        self, sample: Sample, strata: Sequence[str], cluster: Sequence[str], size: int | None
    ) -> None:
        self.of_rows, self.count = codes_of(sample, [*strata, *cluster] if cluster else [])
        stratum = np.zeros(self.count, np.intp)
        stratum[self.of_rows] = codes_of(sample, strata)[0] if strata else 0
        order = np.argsort(stratum, kind="stable")
        self.strata, self.size = np.split(order, np.cumsum(np.bincount(stratum))[:-1]), size
        self.sizes = checked_sizes(np.bincount(stratum), size, cluster)

    def draw(self, stream: RandomStream) -> Floats:
        counts = np.zeros(self.count)
        for units in self.strata:
            counts[units] = resampling.bootstrap_counts(stream, len(units), self.size)
        return counts[self.of_rows]


class _RandomPlan(Plan):
    """As in Stata, the replicates count as the floats that a file of them would hold."""

    def __init__(
        self, ws: Workspace, options: BootstrapOptions | BayesOptions, sample: Sample
    ) -> None:
        super().__init__(ws, options, sample)
        if sample.weighting:
            hint = "resampling ignores how the weights arose; for a survey, use svy; or add force"
            raise StataError(101, f"weights not allowed with {self.name}", hint=hint)
        self.count, self.stream = options.reps, seeded_stream(ws, options)
        self.first_state = self.stream.state

    def covariance(self, observed: Floats, values: Floats) -> Covariance:
        values = values[~np.isnan(values).any(axis=1)]
        values = self._stored(values) if resampling.survive_as_floats(values) else values
        if self.options.mse:
            return resampling.scatter(values, observed, 1 / len(values))
        return resampling.scatter(values, values.mean(axis=0), 1 / (len(values) - 1))

    def finish(self, found: Replicates, run: Callable[[Plan], Floats]) -> dict[str, Entry]:
        results, options = super().finish(found, run), self.options
        values, observed = self._stored(found.complete), found.observed
        level = (
            options.confidence(self.ws)
            if isinstance(options, LevelOptions)
            else self.ws.settings.level
        )
        errors = self.covariance(observed, found.values).errors
        ties = isinstance(options, BootstrapOptions) and options.ties
        bias = resampling.median_bias(values, self._stored(observed), ties)
        shares = {"percentile": 0 * observed, "bc": bias}
        ends = {name: resampling.corrected_shares(level, own) for name, own in shares.items()}
        rows = {"b_bs": values.mean(0), "bias": values.mean(0) - observed, "se": errors, "z0": bias}
        if isinstance(options, BootstrapOptions) and options.bca:
            rows["accel"] = resampling.acceleration(
                run(JackknifePlan(self.ws, options, self.sample))
            )
            ends["bca"] = resampling.corrected_shares(level, bias, rows["accel"])
        intervals = {name: resampling.percentiles(values, own) for name, own in ends.items()}
        intervals["normal"] = observed + np.outer([-1, 1], errors) * critical_value(level)
        return {
            **results,
            **{name: Matrix.of(own, ["y1"], found.stripes) for name, own in rows.items()},
            **{
                f"ci_{k}": Matrix.of(own, ["ll", "ul"], found.stripes)
                for k, own in intervals.items()
            },
            "level": level,
            "rngstate": self.first_state,
        }

    def _stored(self, values: Floats) -> Floats:
        is_double = self.options.saving and self.options.saving.double
        return values if is_double else values.astype(np.float32).astype(np.float64)


class BootstrapPlan(_RandomPlan):
    name, title = "bootstrap", "Bootstrap"

    def __init__(self, ws: Workspace, options: BootstrapOptions, sample: Sample) -> None:
        super().__init__(ws, options, sample)
        self.strata, self.cluster = options.strata, options.cluster
        kind = ScatteredUnits if sample.data.partitions else Units
        self.units: Units | ScatteredUnits = kind(sample, self.strata, self.cluster, options.size)
        if self.units.count == len(self.units.sizes):
            raise StataError(460, "there is only one row or cluster to draw in each stratum")

    def draws(self) -> Iterator[Floats]:
        return (self.units.draw(self.stream) for _ in range(self.count))

    def finish(self, found: Replicates, run: Callable[[Plan], Floats]) -> dict[str, Entry]:
        return super().finish(found, run) | {
            "strata": " ".join(self.strata),
            "N_strata": len(self.units.sizes) if self.strata else None,
            "cluster": " ".join(self.cluster),
            "N_clust": self.units.count if self.cluster else None,
        }


class BayesPlan(_RandomPlan):
    """Weights from a Dirichlet distribution, scaled to add up to the observations."""

    name, title, copies_rows = "bayesboot", "Bayesian bootstrap", False

    def __init__(self, ws: Workspace, options: BayesOptions, sample: Sample) -> None:
        super().__init__(ws, options, sample)
        self.shapes = np.ones(sample.size) + (
            sample.values(options.priorpowers) if options.priorpowers else 0
        )
        if (self.shapes <= 0).any():
            raise StataError(459, "priorpowers() must be greater than -1")

    def draws(self) -> Iterator[Floats]:
        generator = self.stream.generator()
        return (generator.dirichlet(self.shapes) * len(self.shapes) for _ in range(self.count))
