"""Replicates as the variance of a built-in model, which then stores its results as ever."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.dataset import Dataset
from stataish.design.sample import Sample
from stataish.inference.fit import Fit
from stataish.modelling.estimates.storing import with_model_test, with_omitted
from stataish.modelling.replication.options import BootstrapOptions, ReplicationOptions
from stataish.modelling.replication.plan import Plan, Replicates
from stataish.modelling.replication.replicates import Refit, replicates, resampled_rows
from stataish.modelling.replication.rerun import Repeated, Rerun
from stataish.modelling.replication.statistics import (
    as_dataset,
    coefficient_statistics,
    save_if_asked,
)
from stataish.modelling.variances import Fittable, Variance, VarianceMethod
from stataish.runtime import Workspace
from stataish.runtime.dispatcher import bind
from stataish.runtime.results import Entry, Estimates

Planner = Callable[[Workspace, Any, Sample], Plan]


class Resampling(VarianceMethod):
    def __init__(self, planner: Planner, options: ReplicationOptions, line: str = "") -> None:
        self.planner, self.options, self.line = planner, options, line
        self._variances: dict[Fit, Variance] = {}

    def check_distributed(self, data: Dataset) -> None:
        if not isinstance(self.options, BootstrapOptions):
            data.check_whole("resampling other than the bootstrap")
        elif typed := self.options.given("bca", "reject", "noisily"):
            data.check_whole(f"option {typed[0]}")

    def needed(self) -> list[str]:
        return self.options.needed

    def variance(self, model: Fittable, fit: Fit) -> Variance:
        if not self._variances:
            self._replicate(model, fit)
        return self._variances[fit]

    def finished(self, model: Fittable, e: Estimates) -> tuple[Estimates, Mask]:
        e = e.updated(self._results, cmdname=e.command, cmdline=self.line or model.call.line)
        e = e.updated(title=self.options.title or e.macro("title"), command=model.call.line)
        df = self._results.get("df_r")
        residual_df = np.nan if df is None else float(str(df))
        return with_model_test(e, *model.wald_test(e), residual_df, False), model.design.sample.mask

    def _replicate(self, model: Fittable, fit: Fit) -> None:
        refit, rerun = Refit.of(model, fit), None
        plan = self.planner(
            model.ws,
            *resampled_rows(
                model.design.sample, self.options, model.vce.cluster, model.resampling_cluster
            ),
        )
        if self.options.needs_command:
            command = Repeated.of(bind(model.ws, model.call.line), model.design.sample.mask)
            rerun = Rerun(command, [], Estimates(), model.resampling_cluster)
            if self.options.noisily:
                rerun(plan, np.ones(plan.sample.size))
        values = replicates(plan, refit, rerun)
        found = Replicates(
            model.parameters,
            coefficients(model, refit.observed[None])[0],
            coefficients(model, values),
        )
        self._results: dict[str, Entry] = plan.finish(
            found, lambda other: coefficients(model, replicates(other, refit, rerun))
        )
        statistics = coefficient_statistics(found.stripes)
        saved = as_dataset(statistics, found.values, plan.name, self.options)
        save_if_asked(model.ws, saved, self.options)
        start = 0
        for each in (fit, *fit.companions.values()):
            own = slice(start, start := start + len(each.coefficients))
            spread = plan.covariance(refit.observed[own], values[:, own])
            if model.constraints:
                spread = spread.mapped(np.diag(1.0 * ~model.constraints.fixed))
            self._variances[each] = Variance(spread.judged_by(each.variance))


def coefficients(model: Fittable, values: Floats) -> Floats:
    """Each replicate's e(b)."""
    size = sum(not stripe.note for stripe in model.parameters)
    return np.array([with_omitted(model.parameters, row[:size]) + 0 * row[0] for row in values])
