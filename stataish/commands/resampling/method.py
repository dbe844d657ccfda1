"""Carrying out a plan for a built-in model: each replicate reweights the prepared design."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.estimation.shared.methods import VarianceMethod, with_model_test
from stataish.commands.estimation.shared.model import Model
from stataish.commands.estimation.shared.storing import with_omitted
from stataish.commands.estimation.shared.variances import Variance
from stataish.commands.resampling.options import ClusterOptions, ReplicationOptions
from stataish.commands.resampling.parallel import in_parallel, on_cluster
from stataish.commands.resampling.plan import Plan, Replicates, codes_of
from stataish.commands.resampling.progress import collected
from stataish.commands.resampling.statistics import (
    as_dataset,
    coefficient_statistics,
    save_if_asked,
)
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference.algebra import independent_columns
from stataish.inference.fit import Fit
from stataish.inference.resampling import reweighted
from stataish.inference.rows import one_blas_thread
from stataish.inference.search import Observer, Search
from stataish.runtime.connection import Connection
from stataish.runtime.results import Entry, Estimates
from stataish.runtime.workspace import Workspace

Planner = Callable[[Workspace, Any, Sample], Plan]


@dataclass(frozen=True, eq=False)
class Refit:
    """From one draw to the model's coefficients, followed by those of its companion fits."""

    model: Model[Any]
    search: Search
    rank: int
    size: int
    as_frequencies: bool

    @staticmethod
    def of(model: Model[Any], fit: Fit, plan: Plan) -> "Refit":
        search = replace(model.search(Observer()), start=model.as_maximized(fit.coefficients))
        rank = int(independent_columns(model.design.rows.gram).sum())
        return Refit(model, search, rank, len(_stacked(fit)), plan.copies_rows)

    def __call__(self, multipliers: Floats) -> Floats:
        """NaN if the replicate loses a regressor or its likelihood has no maximum."""
        failed = np.full(self.size, np.nan)
        rows = reweighted(self.model.design.rows, multipliers, self.as_frequencies)
        if not rows.blocks or independent_columns(rows.gram).sum() < self.rank:
            return failed
        try:
            with np.errstate(all="ignore"):
                fit = self.model.fit(rows, self.search)
                stalled = fit.maximum and not fit.maximum.converged
                return failed if stalled or self.model.obstacle(fit) else _stacked(fit)
        except (StataError, np.linalg.LinAlgError):
            return failed


def refit_all(model: Model[Any], fit: Fit, plan: Plan) -> Floats:
    ws = model.ws
    with one_blas_thread():
        job = Refit.of(model, fit, plan)
        if workers := ws.state(Connection).live():
            results = on_cluster(job, plan.draws(), workers, ws.out)
        else:
            results = in_parallel(job, plan.draws(), ws.settings.processors)
        return collected(ws.out, plan.options, f"{plan.title} replications", plan.count, results)


class Resampling(VarianceMethod):
    def __init__(self, planner: Planner, options: ReplicationOptions, line: str = "") -> None:
        self.planner, self.options, self.line = planner, options, line
        self._variances: dict[Fit, Variance] = {}

    def needed(self) -> list[str]:
        return self.options.needed

    def variance(self, model: Model[Any], fit: Fit) -> Variance:
        if not self._variances:
            self._replicate(model, fit)
        return self._variances[fit]

    def finished(self, model: Model[Any], e: Estimates) -> tuple[Estimates, Mask]:
        e = e.updated(self._results, cmdname=e.command, cmdline=self.line or model.call.line)
        e = e.updated(title=self.options.title or e.macro("title"), command=model.call.line)
        df = self._results.get("df_r")
        residual_df = np.nan if df is None else float(str(df))
        return with_model_test(e, *model.wald_test(e), residual_df, False), model.design.sample.mask

    def plan(self, model: Model[Any]) -> Plan:
        return self.planner(model.ws, with_model_clusters(self.options, model), model.design.sample)

    def _replicate(self, model: Model[Any], fit: Fit) -> None:
        if fit.maximum and not fit.maximum.converged:
            raise StataError(430, "convergence not achieved", hint="in the estimation sample")
        plan, stripes, size = self.plan(model), model.parameters, len(fit.coefficients)
        values = refit_all(model, fit, plan)

        def with_zeros(own: Floats) -> Floats:
            return np.array([with_omitted(stripes, row[:size]) + 0 * row[0] for row in own])

        found = Replicates(stripes, with_omitted(stripes, fit.coefficients), with_zeros(values))
        self._results: dict[str, Entry] = plan.finish(
            found, lambda other: with_zeros(refit_all(model, fit, other))
        )
        saved = as_dataset(coefficient_statistics(stripes), found.values, plan.name, self.options)
        save_if_asked(model.ws, saved, self.options)
        whole, start = plan.covariance(_stacked(fit), values), 0
        for each in (fit, *fit.companions.values()):
            own = slice(start, start + len(each.coefficients))
            start = start + len(each.coefficients)
            self._variances[each] = Variance(whole[own].judged_by(each.variance))


def with_model_clusters(options: ReplicationOptions, model: Model[Any]) -> ReplicationOptions:
    """A model's panels, or the clusters of its own vce(), are what must be resampled."""
    own, sample = model.vce.cluster or model.resampling_cluster, model.design.sample
    if not own:
        return options
    if not isinstance(options, ClusterOptions):
        raise StataError(198, f"these replicates would not keep the groups of {own} together")
    if not options.cluster:
        return type(options)({**options.values, ClusterOptions.declared["cluster"]: [own]})
    panel = model.resampling_cluster
    if panel and codes_of(sample, [*options.cluster, panel])[1] > codes_of(sample, [panel])[1]:
        raise StataError(498, "panels are not nested within clusters")
    return options


def _stacked(fit: Fit) -> Floats:
    return np.concatenate([each.coefficients for each in (fit, *fit.companions.values())])
