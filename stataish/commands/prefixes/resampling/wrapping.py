"""The resampling prefixes: a model's coefficients, or any statistics of any command."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.inference.covariance import Covariance
from stataish.inference.search import Observer
from stataish.inference.wald import zero_test
from stataish.modelling import Estimates, Model, Report, ReportOptions, Sample
from stataish.modelling.estimates import replaying
from stataish.modelling.estimates.storing import with_model_test
from stataish.modelling.replication.method import Planner, Resampling, coefficients
from stataish.modelling.replication.options import (
    BootstrapOptions,
    ClusterOptions,
    JackknifeOptions,
    ReplicationOptions,
)
from stataish.modelling.replication.plan import Plan, Replicates
from stataish.modelling.replication.replicates import Refit, replicates, resampled_rows
from stataish.modelling.replication.rerun import Drawn, Repeated, Rerun
from stataish.modelling.replication.statistics import (
    as_dataset,
    read_statistics,
    run_quietly,
    save_if_asked,
)
from stataish.modelling.reports.header import Header, observations
from stataish.runtime import Call, Workspace
from stataish.runtime.dispatcher import bind
from stataish.runtime.registry import is_built_in

_STUBS = {"jackknife": "_jk", "bayesboot": "_bb"}
_TESTS = ("chi2_exog", "p_exog", "chi2_c", "p_c", "selambda")  # that a model draws from its e(V)


def is_model(call: Call[Any]) -> bool:
    return isinstance(call.command.target, type) and issubclass(call.command.target, Model)


def with_display_options(inner: Call[Any], outer: Call[Any]) -> Call[Any]:
    shown = {o: v for o, v in outer.options.values.items() if o in ReportOptions.declared.values()}
    return replace(inner, options=type(inner.options)({**inner.options.values, **shown}))


def resample(ws: Workspace, call: Call[Any], planner: Planner) -> None:
    """The body of bootstrap, jackknife and bayesboot."""
    if not call.inner:
        _replay(ws, call)
        return
    inner, options = bind(ws, call.inner), call.options
    if _can_reweight(inner, options) and call.main.text in ("", "_b"):
        method = Resampling(planner, options, call.line)
        inner.command.target.run(ws, with_display_options(inner, call), method)
    else:
        replicate_statistics(ws, call, inner, planner)


class StatisticsReport(Report[ReportOptions]):
    def header(self) -> Header:
        return Header([self.e.macro("title")], [observations(self.e)])

    def show_header(self, table_width: int) -> None:
        super().show_header(table_width)
        if legend := self.e.hidden.macro("legend"):
            self.ws.out.line(legend + "\n")


def replicate_statistics(
    ws: Workspace,
    call: Call[Any],
    inner: Call[Any],
    planner: Planner,
    weighted: tuple[Dataset, str, Model[Any] | None] | None = None,
) -> None:
    """If a design adds a weight: the data and the line for the first run, and any model."""
    options: ReplicationOptions = call.options
    ws.data.check_whole("resampling anything but the coefficients of a built-in model")
    ws.out.line(f"(running {inner.command.name} on estimation sample)")
    data, before, command = ws.data, ws.e, Repeated.of(inner)
    ws.data, line, model = weighted or (_with_idcluster(data, options), inner.line, None)
    if not weighted and _can_reweight(inner, options):
        model = inner.command.target.unfitted(inner, Resampling(planner, options))
    run_quietly(ws, line, options)
    statistics = read_statistics(ws, call.main, _STUBS.get(call.command.name, "_bs"), before)
    observed, first = np.array([s.value(ws) for s in statistics]), ws.e
    for statistic in (s for s, value in zip(statistics, observed, strict=True) if np.isnan(value)):
        raise StataError(322, f"'{statistic.expression}' evaluated to missing in full sample")
    panel = ""
    if weighted:
        sample = Sample(data, data.filled(True))
    elif model:
        options, sample = resampled_rows(
            model.design.sample, options, model.vce.cluster, model.resampling_cluster
        )
    else:
        sample = _sample(ws, command, data, options, first is not before).complete(options.needed)
        if first is not before and not is_model(inner) and is_built_in(inner.command.name):
            panel = first.macro("ivar")  # a model behind another prefix, such as xi
            options, sample = resampled_rows(sample, options, first.macro("clustvar"), panel)
    ws.data = data
    plan = planner(ws, options, sample.not_empty())
    run = _runner(Rerun(command, statistics, first, panel), model)
    found = Replicates([s.stripe for s in statistics], observed, run(plan))
    results = plan.finish(found, run)
    save_if_asked(ws, as_dataset(statistics, found.values, plan.name, options), options)
    keeps_own = all(s.coefficient == s.stripe for s in statistics) and "b" in first
    e = first if keeps_own else Estimates.of(cmd=call.command.name, title=f"{plan.title} results")
    e = e.updated(dict.fromkeys(("F", "chi2", "p", "df_r", "N_clust", "clustvar"))).updated(
        b=Matrix.of(observed, ["y1"], found.stripes),
        N=sample.observations,
        title=options.title or e.macro("title") or f"{plan.title} results",
        cmdname=inner.command.name,
        command=inner.line,
        cmdline=call.line,
        properties="b V",
    )
    e = e.with_covariance(plan.covariance(observed, found.values), found.stripes).updated(results)
    if keeps_own and is_built_in(e.command):
        e = _without_stale_tests(e)
    if not (keeps_own or options.nolegend):
        legend = [("Command", inner.line), *((s.variable, s.expression) for s in statistics)]
        e = e.with_hidden(legend="\n".join(f"{name:>13}: {text}" for name, text in legend))
    ws.post(e, sample.mask)
    ws.out.gap()
    StatisticsReport(ws, e, call.options).show()


def _can_reweight(inner: Call[Any], options: ReplicationOptions) -> bool:
    """A model that names the variable of idcluster() is another model in each replicate."""
    renumbered = isinstance(options, ClusterOptions) and options.idcluster
    if inner.arguments.weight and _ignores_weights(options):
        return False
    return is_model(inner) and renumbered not in re.findall(r"\w+", inner.text)


def _ignores_weights(options: ReplicationOptions) -> bool:
    return isinstance(options, BootstrapOptions) and options.force


def _runner(whole: Rerun, model: Model[Any] | None) -> Callable[[Plan], Floats]:
    command, statistics, first = whole.command, whole.statistics, whole.first
    if not model:
        return lambda plan: replicates(plan, None, whole)[:, :-1]
    ws, refit = model.ws, Refit.of(model, model.fit(model.design.rows, model.search(Observer())))
    more = [statistic for statistic in statistics if not statistic.reads_only_coefficients]
    rerun = Rerun(command, more, Estimates(), model.resampling_cluster)

    def values(b: Floats, row: Floats) -> list[float]:
        ws.e = first.updated(b=Matrix.of(b, first.b.rows, first.b.columns))
        others = iter(row[len(refit.observed) :])
        return [next(others) if s in more else s.value(ws) + 0 * row[0] for s in statistics]

    def run(plan: Plan) -> Floats:
        rows = replicates(plan, refit, rerun if more or plan.options.needs_command else None)
        found = np.array([*map(values, coefficients(model, rows), rows)])
        return np.where(np.isnan(found).any(axis=1, keepdims=True), np.nan, found)

    return run


def _without_stale_tests(e: Estimates) -> Estimates:
    """A model that ran inside a program made its tests with another variance than is posted."""
    e = e.updated({name: np.nan for name in _TESTS if name in e})
    if "complete_b" in e.hidden:
        stripes = e.hidden.matrix("complete_b").columns
        e = e.with_hidden(complete_V=Matrix.of(Covariance.unknown(len(stripes)).matrix))
    if "df_m" not in e:
        return e
    stripes = e.b.columns
    slopes = [
        place
        for place, own in enumerate(stripes)
        if own.equation == stripes[0].equation and own.name != "_cons" and not own.note
    ]
    test = zero_test(e.b.numbers()[0], e.covariance(), slopes)
    df = e.scalar("df_b" if "df_b" in e else "df_m")
    chi2 = test.chi2 if test.df == len(slopes) == df else np.nan
    return with_model_test(e, chi2, df, e.scalar("df_r"), False)


def _sample(
    ws: Workspace, command: Repeated, data: Dataset, options: ReplicationOptions, has_fitted: bool
) -> Sample:
    """e(sample) if the command sets one, and otherwise the rows that it was told to use."""
    if ws.data.size != data.size:
        raise StataError(459, "the command changed the number of observations")
    marked, typed, mask = ws.estimation_sample(), command.innermost, command.chosen
    ws.data = data
    is_weighted = typed.arguments.weight and not _ignores_weights(options)
    weighting = typed.sample.weighting if is_weighted else None
    if options.nodrop:
        return Sample.of(data, data.filled(True), weighting)
    if has_fitted and marked.any():
        return Sample.of(data, marked, weighting)
    if isinstance(options, JackknifeOptions):
        named = [word for word in typed.main.words() if data.find(word.rpartition(".")[2])]
        mask = Sample(data, mask).complete(named).mask
    elif not options.nowarn:
        warning = (
            f"{command.call.command.name} does not set e(sample), so rows with missing values are "
            "resampled too. Drop them first if that is not what you want."
        )
        ws.out.line()
        ws.out.hanging("warning: ", warning, ws.settings.linesize)
    return Sample.of(data, mask, weighting)


def _with_idcluster(data: Dataset, options: ReplicationOptions) -> Dataset:
    if not (isinstance(options, ClusterOptions) and options.idcluster):
        return data
    everything = Drawn.of(Sample(data, data.filled(True)), np.ones(data.size))
    return everything.with_ids(data, options.cluster, options.idcluster)


def _replay(ws: Workspace, call: Call[Any]) -> None:
    if ws.e.macro("prefix") != call.command.name:
        raise StataError(301, "last estimates not found")
    if ws.e.command == call.command.name:
        ws.out.line()
        StatisticsReport(ws, ws.e, call.options).show()
    else:
        replaying.replay(ws, call.arguments.options.text)
