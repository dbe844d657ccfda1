"""Carrying out a plan as a prefix, around a built-in model or any other command."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.commands.estimation.shared.model import Model
from stataish.commands.estimation.shared.options import ReportOptions
from stataish.commands.estimation.shared.report import Report
from stataish.commands.resampling.method import Planner, Resampling, refit_all, with_model_clusters
from stataish.commands.resampling.options import (
    ClusterOptions,
    JackknifeOptions,
    ReplicationOptions,
)
from stataish.commands.resampling.parallel import on_cluster
from stataish.commands.resampling.plan import Plan, Replicates, codes_of
from stataish.commands.resampling.progress import collected
from stataish.commands.resampling.statistics import (
    Statistic,
    as_dataset,
    attempt,
    read_statistics,
    run_quietly,
    save_if_asked,
)
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import NotSupported, StataError
from stataish.inference.search import Observer
from stataish.language.arguments import parse_arguments
from stataish.reports.header import Header, observations
from stataish.runtime.call import Call
from stataish.runtime.connection import Connection
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.results import Estimates
from stataish.runtime.workspace import Detached, Workspace

_WEIGHT = "__replicate_weight"
_STUBS = {"jackknife": "_jk", "bayesboot": "_bb"}


def is_model(call: Call[Any]) -> bool:
    return isinstance(call.command.target, type) and issubclass(call.command.target, Model)


def with_display_options(inner: Call[Any], outer: Call[Any]) -> Call[Any]:
    shown = {o: v for o, v in outer.options.values.items() if o in ReportOptions.declared.values()}
    return replace(inner, options=type(inner.options)({**inner.options.values, **shown}))


def with_weight(line: str, weight: str) -> str:
    """``weight`` goes before the options."""
    options = parse_arguments(line).options
    end = line.rindex(",", 0, options.spans[0].start) if options else len(line)
    return f"{line[:end]} {weight}{line[end:]}"


def resample(ws: Workspace, call: Call[Any], planner: Planner) -> None:
    """The body of bootstrap, jackknife and bayesboot."""
    if not call.inner:
        _replay(ws, call)
        return
    inner, options = bind(ws, call.inner), call.options
    if is_model(inner) and call.main.text in ("", "_b") and not options.needs_command:
        method = Resampling(planner, options, call.line)
        inner.command.target.run(ws, with_display_options(inner, call), method)
    else:
        replicate_command(ws, call, inner, planner)


class StatisticsReport(Report[ReportOptions]):
    def header(self) -> Header:
        return Header([self.e.macro("title")], [observations(self.e)])

    def show_header(self, table_width: int) -> None:
        super().show_header(table_width)
        if legend := self.e.hidden.macro("legend"):
            self.ws.out.line(legend + "\n")


def replicate_command(
    ws: Workspace,
    call: Call[Any],
    inner: Call[Any],
    planner: Planner,
    weighted: tuple[Dataset, str] | None = None,
) -> None:
    """``weighted`` is the data and the command for the first run, if a design adds a weight."""
    options: ReplicationOptions = call.options
    ws.data.check_whole("resampling")
    data, before = ws.data, ws.e
    ws.out.line(f"(running {inner.command.name} on estimation sample)")
    everything = Sample(data, np.ones(data.size, dtype=bool))
    ws.data, line = weighted or (_copied(everything, np.ones(data.size), options), inner.line)
    run_quietly(ws, line, options)
    statistics = read_statistics(ws, call.main, _STUBS.get(call.command.name, "_bs"), before)
    observed, first = np.array([s.value(ws) for s in statistics]), ws.e
    for statistic in (s for s, value in zip(statistics, observed, strict=True) if np.isnan(value)):
        raise StataError(322, f"'{statistic.expression}' evaluated to missing in full sample")
    sample = (
        everything
        if weighted
        else _sample(ws, inner, data, options, first is not before).complete(options.needed)
    )
    ws.data = data
    if is_model(inner) and not (weighted or options.needs_command):
        with ws.out.volume(quiet=True):
            model = inner.command.target(inner, Resampling(planner, options))
        options, sample = with_model_clusters(options, model), model.design.sample
        if all(statistic.reads_only_coefficients for statistic in statistics):
            run = _through_coefficients(ws, model, first, statistics)
        else:
            run = _through_command(ws, inner, statistics)
    else:
        run = _through_command(ws, inner, statistics)
    plan = planner(ws, options, sample.not_empty())
    found = Replicates([s.stripe for s in statistics], observed, run(plan))
    results = plan.finish(found, run)
    save_if_asked(ws, as_dataset(statistics, found.values, plan.name, options), options)
    keeps_own = all(s.coefficient == s.stripe for s in statistics) and "b" in first
    e = first if keeps_own else Estimates.of(cmd=call.command.name, title=f"{plan.title} results")
    legend = [("Command", inner.line), *((s.variable, s.expression) for s in statistics)]
    e = (
        e.updated(dict.fromkeys(("F", "chi2", "p", "df_r", "N_clust", "clustvar")))
        .updated(
            b=Matrix.of(observed, ["y1"], found.stripes),
            N=sample.observations,
            title=options.title or e.macro("title") or f"{plan.title} results",
            cmdname=inner.command.name,
            command=inner.line,
            cmdline=call.line,
            properties="b V",
        )
        .with_covariance(plan.covariance(observed, found.values), found.stripes)
        .updated(results)
    )
    if not (keeps_own or options.nolegend):
        e = e.with_hidden(legend="\n".join(f"{name:>13}: {text}" for name, text in legend))
    ws.post(e, sample.mask)
    ws.out.gap()
    StatisticsReport(ws, e, call.options).show()


def _sample(
    ws: Workspace, inner: Call[Any], data: Dataset, options: ReplicationOptions, has_fitted: bool
) -> Sample:
    """e(sample) if the command sets one, and otherwise the rows that it was told to use."""
    if ws.data.size != data.size:
        raise StataError(459, "the command changed the number of observations")
    marked = ws.estimation_sample()
    typed = replace(inner, arguments=parse_arguments(inner.text)) if inner.text else inner
    ws.data = data
    weighting = typed.sample.weighting if typed.arguments.weight else None
    if options.nodrop:
        return Sample.of(data, np.ones(data.size, dtype=bool), weighting)
    if has_fitted and marked.any():
        return Sample.of(data, marked, weighting)
    mask: Mask = typed.selected
    if isinstance(options, JackknifeOptions):
        named = [word for word in typed.main.words() if data.find(word)]
        mask = Sample(data, mask).complete(named).mask
    elif not options.nowarn:
        warning = (
            f"{inner.command.name} does not set e(sample), so rows with missing values are "
            "resampled too. Drop them first if that is not what you want."
        )
        ws.out.line()
        ws.out.hanging("warning: ", warning, ws.settings.linesize)
    return Sample.of(data, mask, weighting)


def _through_coefficients(
    ws: Workspace, model: Model[Any], e: Estimates, statistics: Sequence[Statistic]
) -> Callable[[Plan], Floats]:
    fit = model.fit(model.design.rows, model.search(Observer()))
    estimated = [not stripe.note for stripe in model.parameters]

    def values(coefficients: Floats) -> list[float]:
        b = np.zeros(len(estimated))
        b[estimated] = coefficients[: sum(estimated)]
        ws.e = e.updated(b=Matrix.of(b, e.b.rows, e.b.columns))
        return [np.nan if np.isnan(b).any() else s.value(ws) for s in statistics]

    return lambda plan: np.array([values(row) for row in refit_all(model, fit, plan)])


def _through_command(
    ws: Workspace, inner: Call[Any], statistics: Sequence[Statistic]
) -> Callable[[Plan], Floats]:
    def run(plan: Plan) -> Floats:
        job, options = partial(_rerun, plan, inner, statistics), plan.options
        workers = None if options.noisily else ws.state(Connection).live()
        try:
            if workers:
                results = on_cluster(job, plan.draws(), workers, ws.out, verifies=True)
            else:
                results = map(job, plan.draws())
            return collected(ws.out, options, f"{plan.title} replications", plan.count, results)
        finally:
            ws.data = plan.sample.data

    return run


def _rerun(
    plan: Plan, inner: Call[Any], statistics: Sequence[Statistic], multipliers: Floats
) -> Floats:
    ws, options = plan.ws, plan.options
    ws.data, line = _replicate(plan, multipliers, inner)
    values = attempt(ws, line, options, statistics, options.reject or "")
    if isinstance(ws, Detached) and ws.refusal:
        hint = "type dask disconnect, so that the replicates run here"
        raise NotSupported(
            198, "on the workers, a replicate may not use files or random numbers", hint=hint
        )
    lost = (_is_lost(ws, statistic) for statistic in statistics)
    return values * np.nan if np.isnan(values).any() or any(lost) else values


def _is_lost(ws: Workspace, statistic: Statistic) -> bool:
    """Whether a replicate omitted a coefficient that the full sample estimates."""
    if statistic.coefficient is None or statistic.coefficient.note:
        return False
    return bool(ws.e.b.columns[ws.e.place(str(statistic.coefficient))].note)


def _replicate(plan: Plan, multipliers: Floats, inner: Call[Any]) -> tuple[Dataset, str]:
    sample, line = plan.sample, inner.line
    if plan.copies_rows and (multipliers % 1 == 0).all():
        if parse_arguments(inner.text).range:
            raise StataError(198, "in is not allowed here", hint="keep those rows first")
        return _copied(sample, multipliers, plan.options), line
    if plan.copies_rows:
        raise StataError(101, "fweights are allowed only with the coefficients of a built-in model")
    weights = multipliers if sample.weights is None else multipliers * sample.weights
    data = sample.data.add(Variable.from_numbers(_WEIGHT, sample.spread(weights), "double"))
    return data, with_weight(line, f"[iweight = {_WEIGHT}]")


def copied_rows(
    sample: Sample, copies: Floats, cluster: Sequence[str], idcluster: str | None
) -> Dataset:
    """Each row so many times, with ``idcluster`` telling the copies of a cluster apart."""
    counts = copies.astype(np.intp)
    places = np.repeat(np.arange(sample.size), counts)
    data = sample.data.take(np.flatnonzero(sample.mask)[places], sample.data.sorted_by)
    if not idcluster:
        return data
    copy = np.arange(len(places)) - (np.cumsum(counts) - counts)[places]
    ids = np.unique(codes_of(sample, cluster)[0][places] * len(places) + copy, return_inverse=True)
    return data.drop([idcluster]).add(Variable.from_numbers(idcluster, ids[1] + 1, "long"))


def _copied(sample: Sample, copies: Floats, options: ReplicationOptions) -> Dataset:
    if isinstance(options, ClusterOptions):
        return copied_rows(sample, copies, options.cluster, options.idcluster)
    return copied_rows(sample, copies, [], None)


def _replay(ws: Workspace, call: Call[Any]) -> None:
    if ws.e.macro("prefix") != call.command.name:
        raise StataError(301, "last estimates not found")
    if ws.e.command == call.command.name:
        ws.out.line()
        StatisticsReport(ws, ws.e, call.options).show()
    else:
        dispatch(ws, f"{ws.e.command}, {call.arguments.options.text}")
