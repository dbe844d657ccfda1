"""Carrying out a plan: the one way from draws to replicates, for the prefixes and for vce().

A built-in model's coefficients always come from reweighting its prepared rows, which is the fast
way to the fit on the drawn rows. The command is run again as well only if more is wanted of it.
So no option and no further statistic can change them, or which replicates fail.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.data.distributed.keyed import group_count
from stataish.design.sample import Sample
from stataish.errors import NotSupported, StataError
from stataish.inference.algebra import independent_columns
from stataish.inference.fit import Fit
from stataish.inference.resampling import reweighted
from stataish.inference.rows import one_blas_thread
from stataish.inference.search import Observer, Search
from stataish.modelling.replication.options import ClusterOptions, ReplicationOptions
from stataish.modelling.replication.parallel import in_parallel, on_cluster
from stataish.modelling.replication.plan import Plan
from stataish.modelling.replication.progress import collected
from stataish.modelling.replication.rerun import Rerun
from stataish.modelling.variances import Fittable
from stataish.records import dataclass
from stataish.runtime.connection import Connection


@dataclass(frozen=True, eq=False)
class Refit:
    """From one draw to the model's coefficients, followed by those of its companion fits."""

    model: Fittable
    search: Search
    rank: int
    observed: Floats

    @staticmethod
    def of(model: Fittable, fit: Fit) -> Refit:
        if fit.maximum and not fit.maximum.converged:
            raise StataError(430, "convergence not achieved", hint="in the estimation sample")
        if obstacle := model.obstacle(fit):
            raise StataError(430, "the likelihood has no maximum to resample", hint=obstacle)
        search = replace(model.search(Observer()), start=fit.coefficients)
        rank = int(independent_columns(model.design.rows.gram).sum())
        return Refit(model, search, rank, _stacked(fit))

    def __call__(self, plan: Plan, multipliers: Floats) -> Floats:
        """NaN if the replicate loses a regressor or its likelihood has no maximum."""
        model, failed = self.model, self.observed * np.nan
        if (own := model.design.sample).size < plan.sample.size:
            multipliers = multipliers[own.mask[plan.sample.rows]]
        if not multipliers.any():
            return failed
        rows = reweighted(model.design.rows, multipliers, plan.copies_rows)
        if independent_columns(rows.gram).sum() < self.rank:
            return failed
        try:
            with np.errstate(all="ignore"):
                fit = model.fit(rows, self.search)
                stalled = fit.maximum and not fit.maximum.converged
                stalled = stalled or fit.statistics.get("converged") == 0
                return (
                    failed if stalled or self._omits(fit) or model.obstacle(fit) else _stacked(fit)
                )
        except (StataError, np.linalg.LinAlgError) as error:
            if own.data.partitions and _is_of_the_cluster(error):
                raise
            return failed

    def _omits(self, fit: Fit) -> bool:
        """As when a regressor is lost among the rows that one equation uses. A mean may be 0."""
        zeros = (fit.coefficients == 0) & (self.observed[: len(fit.coefficients)] != 0)
        is_regression = zeros.any() and self.model.slopes() is not None
        return bool(is_regression and (fit.variance.diagonal[zeros] == 0).any())


def replicates(plan: Plan, refit: Refit | None, rerun: Rerun | None) -> Floats:
    """A row for each draw: the refit's numbers, then the rerun's. All are NaN if any is."""
    ws, job = plan.ws, partial(_replicate, plan, refit, rerun)
    workers = None if plan.options.noisily else ws.state(Connection).live()
    if rerun and not plan.copies_rows:
        rerun.check_weights(plan)
    with one_blas_thread():
        if ws.partitions:  # the workers are busy with each replicate's rows
            results: Iterable[Floats] = map(job, plan.draws())
        elif workers:
            results = on_cluster(job, plan.draws(), workers, ws.out, verifies=bool(rerun))
        else:  # a command may draw random numbers or write files, so it runs in order
            results = in_parallel(job, plan.draws(), 1 if rerun else ws.settings.processors)
        return collected(ws.out, plan.options, f"{plan.title} replications", plan.count, results)


def resampled_rows(
    sample: Sample, options: ReplicationOptions, cluster: str, panel: str
) -> tuple[ReplicationOptions, Sample]:
    """What to draw from. A model's panels, or the clusters of its own vce(), are kept whole."""
    if " " in cluster:
        raise StataError(198, "replicates cannot keep the clusters of two ways together")
    if own := cluster or panel:
        if not isinstance(options, ClusterOptions):
            raise StataError(198, f"these replicates would not keep the groups of {own} together")
        if not options.cluster:
            options = type(options)({**options.values, ClusterOptions.declared["cluster"]: [own]})
        if panel and _groups(sample, [*options.cluster, panel]) > _groups(sample, [panel]):
            raise StataError(498, "panels are not nested within clusters")
    if options.nodrop:
        everything = Sample.of(sample.data, sample.data.filled(True), sample.weighting)
        sample = everything.complete(options.needed)
    return options, sample


def _groups(sample: Sample, names: list[str]) -> int:
    return group_count([sample.data[name].values[sample.rows] for name in names])


def _replicate(plan: Plan, refit: Refit | None, rerun: Rerun | None, draw: Floats) -> Floats:
    values = np.concatenate([job(plan, draw) for job in (refit, rerun) if job])
    return values * np.nan if np.isnan(values).any() else values


def _is_of_the_cluster(error: Exception) -> bool:
    """Such a fault says nothing of the replicate, and must not pass for its failure."""
    return isinstance(error, NotSupported) or getattr(error, "code", 0) in (677, 909)


def _stacked(fit: Fit) -> Floats:
    return np.concatenate([each.coefficients for each in (fit, *fit.companions.values())])
