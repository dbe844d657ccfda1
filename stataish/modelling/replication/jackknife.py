"""The plan that leaves out each row or cluster in turn."""

from collections.abc import Callable, Iterator

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix
from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.resampling import scatter
from stataish.modelling.replication.options import ClusterOptions, JackknifeOptions
from stataish.modelling.replication.plan import Plan, Replicates, codes_of
from stataish.modelling.replication.statistics import coefficient_statistics
from stataish.runtime import Workspace
from stataish.runtime.results import Entry


class JackknifePlan(Plan):
    """Leaves out each row or cluster in turn. A frequency weight is lowered by one."""

    name, title = "jackknife", "Jackknife"

    def __init__(self, ws: Workspace, options: ClusterOptions, sample: Sample) -> None:
        super().__init__(ws, options, sample)
        if sample.weight_kind == "aweight":
            raise StataError(101, "aweights not allowed with jackknife")
        self.cluster = options.cluster
        self.units, self.count = codes_of(sample, self.cluster)
        is_counted = sample.weight_kind == "fweight" and not self.cluster
        self.copies = (
            sample.weights if is_counted and sample.weights is not None else np.ones(self.count)
        )

    def draws(self) -> Iterator[Floats]:
        return (1 - (self.units == unit) / self.copies[unit] for unit in range(self.count))

    def covariance(self, observed: Floats, values: Floats) -> Covariance:
        known = ~np.isnan(values).any(axis=1)
        values, copies = values[known], self.copies[known]
        centre = observed if self.options.mse else np.average(values, 0, copies)
        return scatter(values, centre, copies) * (1 - 1 / float(copies.sum()))

    def finish(self, found: Replicates, run: Callable[[Plan], Floats]) -> dict[str, Entry]:
        results = super().finish(found, run)
        size = self.copies[~np.isnan(found.values).any(1)].sum()
        pseudovalues = size * found.observed - (size - 1) * found.values
        if isinstance(self.options, JackknifeOptions) and self.options.keep:
            self._keep(found, pseudovalues)
        return results | {
            "df_r": size - 1,
            "b_jk": Matrix.of(np.nanmean(pseudovalues, axis=0), ["y1"], found.stripes),
            "cluster": " ".join(self.cluster),
            "N_clust": self.count if self.cluster else None,
        }

    def _keep(self, found: Replicates, pseudovalues: Floats) -> None:
        statistics = coefficient_statistics(found.stripes)
        is_model = any(stripe.name in self.ws.data for stripe in found.stripes)
        for number, (statistic, column) in enumerate(
            zip(statistics, pseudovalues.T, strict=True), 1
        ):
            name = statistic.variable if is_model else statistic.stripe.name
            values = self.sample.spread(column[self.units])
            name = self.ws.data.check_new(name if is_name(name) else f"_jk_{number}")
            self.ws.data = self.ws.data.add(Variable.from_numbers(name, values, "float"))
