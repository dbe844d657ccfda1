"""statsby and rolling: a dataset of a command's statistics, for groups or windows of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import group_codes
from stataish.data.timeseries import declared_variables, time_delta
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.modelling.replication.options import RepeatOptions
from stataish.modelling.replication.progress import collected
from stataish.modelling.replication.statistics import (
    as_dataset,
    attempt,
    read_statistics,
    run_quietly,
    save_if_asked,
    show_legend,
)
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.dispatcher import bind
from stataish.runtime.option_kinds import custom, flag, integer, text, variable


class _Options(RepeatOptions):
    clear = flag("clear", "replace the data even if they have unsaved changes")


class _GroupOptions(Options):
    missing = flag("Missing", "missing values form groups too")


def _read_groups(items: Items, ws: Workspace) -> tuple[list[str], bool]:
    names, options = items.partition(",")
    return variable_names(ws.data, names.text), _GroupOptions.parse(options or Items(), ws).missing


class StatsbyOptions(_Options):
    by = custom("by", "the groups", "varlist[, missing]", _read_groups).otherwise(([], False))
    total = flag("Total", "add a row for all groups together")
    subsets = flag("Subsets", "add rows for every subset of the by() variables")


def _syntax(options: type[_Options]) -> Syntax:
    return Syntax(Anything("[statistics]", False), options=options, prefix=True)


@command("statsby", syntax=_syntax(StatsbyOptions))
def statsby(ws: Workspace, call: Call[StatsbyOptions]) -> None:
    """Run a command in each group, and replace the data with its statistics.

    Examples:
        sysuse households
        statsby _b _se, by(region): probit works schooling kids
    """
    options, data, (names, missing) = call.options, ws.data, call.options.by
    inner = bind(ws, call.inner)
    inner = inner.with_qualifiers()
    if inner.arguments.range:
        raise StataError(190, "in may not be combined with statsby")
    rows = np.flatnonzero(
        Sample(data, inner.selected).complete([] if missing else names).not_empty().mask
    )
    sizes = range(len(names), -1, -1) if options.subsets else [len(names), *[0] * options.total]
    keys = list(dict.fromkeys(key for size in sizes for key in combinations(names, size)))
    groups = [(key, own) for key in keys for own in _split(data, rows, key)]
    first = np.array([own[0] for _, own in groups])
    labels = [
        data[name]
        .padded(data.size + 1)
        .take(np.where([name in key for key, _ in groups], first, data.size))
        for name in names
    ]
    _collect(ws, call, "Statsby groups", [own for _, own in groups], labels, names)


def _split(data: Dataset, rows: Integers, names: Sequence[str]) -> list[Integers]:
    if not names:
        return [rows]
    codes = group_codes([data[name].values[rows] for name in names])[0]
    return np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])


class RollingOptions(_Options):
    window = integer("Window", "the number of periods in a window", low=1).required()
    recursive = flag("Recursive", "keep the first period and let the window grow")
    rrecursive = flag("RRecursive", "keep the last period and let the window shrink")
    stepsize = integer("STEPsize", "move by so many periods", low=1).otherwise(1)
    start = text("STart", "the first period", "time")
    end = text("End", "the last period", "time")
    keep = variable("Keep", "store this variable's value at the window's end, as date")


@command("rolling", syntax=_syntax(RollingOptions))
def rolling(ws: Workspace, call: Call[RollingOptions]) -> None:
    """Run a command on moving windows of tsset data, and replace the data with its statistics.

    Examples:
        sysuse households
        tsset id
        rolling _b, window(500) stepsize(250) clear: regress earnings schooling
    """
    options, data = call.options, ws.data
    options.at_most_one("recursive", "rrecursive")
    panel, time = declared_variables(data)
    if not time:
        raise StataError(111, "time variable not set, use tsset varname ...")
    times, delta = data[time].numbers(), time_delta(data)
    first = ws.number(options.start) if options.start else np.nanmin(times)
    last = ws.number(options.end) if options.end else np.nanmax(times)
    span = (options.window - 1) * delta
    shifts = np.arange(0, last - first - span + delta / 2, options.stepsize * delta)
    if not len(shifts):
        raise StataError(498, "the window is longer than the periods to cover")
    starts = first + shifts * (not options.recursive)
    ends = last + 0 * shifts if options.rrecursive else first + span + shifts
    panels = _split(data, np.flatnonzero(~np.isnan(times)), [panel] if panel else [])
    windows = [
        rows[(times[rows] >= start) & (times[rows] <= end)]
        for rows in panels
        for start, end in zip(starts, ends, strict=True)
    ]
    labels = (
        [data[panel].take(np.repeat([rows[0] for rows in panels], len(starts)))] if panel else []
    )
    for name, own in (("start", starts), ("end", ends)):
        made = Variable.from_numbers(name, np.tile(own, len(panels)), data[time].storage)
        labels.append(replace(made, format=data[time].format))
    if options.keep:
        at_end = np.array([rows[-1] if len(rows) else data.size for rows in windows])
        labels.append(replace(data[options.keep].padded(data.size + 1).take(at_end), name="date"))
    _collect(ws, call, "Rolling replications", windows, labels, [])


def _collect(
    ws: Workspace,
    call: Call[Any],
    title: str,
    parts: Sequence[Integers],
    labels: Sequence[Variable],
    order: Sequence[str],
) -> None:
    options, data, before = call.options, ws.data, ws.e
    if not options.saving:
        check_saved(ws, options.clear)
    name = call.inner.split()[0].rstrip(",")
    ws.out.line(f"(running {name} on estimation sample)")
    run_quietly(ws, call.inner, options)
    statistics = read_statistics(ws, call.main, "_stat", before)
    if not options.nolegend:
        show_legend(ws, call.inner, statistics)
    # A built-in command is shown the rows to use, so that its lags reach outside them.
    syntax = bind(ws, call.inner).command.syntax

    def results() -> Iterator[Floats]:
        for rows in parts:
            within = np.isin(np.arange(data.size), rows) if syntax.if_in else None
            ws.data = data if syntax.if_in else data.take(rows, data.sorted_by)
            yield attempt(ws, call.inner, options, statistics, within=within)

    values = collected(ws.out, options, title, len(parts), results())
    found = as_dataset(statistics, values, f"{call.command.name}: {name}", options)
    used = {own.value_label for own in labels}
    value_labels = {key: own for key, own in data.value_labels.items() if key in used}
    found = replace(found, variables={}, value_labels=value_labels).add(*labels, *found)
    found = found.sort(order) if order else found
    save_if_asked(ws, found, options)
    ws.data = data if options.saving and not options.clear else found
