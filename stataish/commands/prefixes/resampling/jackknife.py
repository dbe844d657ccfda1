"""jackknife."""

from collections.abc import Callable, Iterator

import numpy as np

from stataish.arrays import Floats
from stataish.commands.prefixes.resampling.wrapping import resample
from stataish.data.matrix import Matrix
from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.resampling import scatter
from stataish.modelling.options import ReportOptions
from stataish.modelling.replication.options import ClusterOptions, JackknifeOptions
from stataish.modelling.replication.plan import Plan, Replicates, codes_of
from stataish.modelling.replication.statistics import coefficient_statistics
from stataish.runtime.call import Call
from stataish.runtime.registry import command
from stataish.runtime.results import Entry
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace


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


class _Options(JackknifeOptions, ReportOptions):
    pass


@command(
    "JACKknife",
    "jknife",
    syntax=Syntax(Anything("[statistics]", False), options=_Options, prefix=True, replays=True),
)
def jackknife(ws: Workspace, call: Call[_Options]) -> None:
    """Estimate standard errors by leaving out one row or cluster at a time.

    Stores:
        e(b), e(V)  the statistics and their variance
        e(N_reps), e(N_misreps), e(df_r)  complete and failed replicates, and degrees of freedom

    Examples:
        sysuse households
        jackknife, cluster(village): probit works schooling kids
        jackknife spread = r(sd): summarize age if id <= 50
    """
    resample(ws, call, JackknifePlan)
