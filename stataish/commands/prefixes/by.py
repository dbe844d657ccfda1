"""by and bysort."""

import re
from contextlib import suppress
from typing import Any

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.distributed.runs import UNKNOWN_RUNS, scattered_runs
from stataish.data.formats import formatted
from stataish.data.groups import Runs
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import By, Context
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.reporting import report

_BREAK = 1
_RULE_WIDTH = 79


class ByOptions(Options):
    sort = flag("Sort", "sort the data first")
    rc0 = flag("rc0", "go on to the next group when the command fails in one")


_SYNTAX = Syntax(Anything("varlist [(varlist)]"), options=ByOptions, prefix=True, atomic=False)


@command("by", syntax=_SYNTAX)
def by(ws: Workspace, call: Call[ByOptions]) -> None:
    """Run a command within each group of sorted data.

    Variables in parentheses order the rows of a group. _n, _N and subscripts count within it.

    Examples:
        sysuse households
        sort kids
        by kids: generate size = _N
    """
    _run(ws, call, sort=call.options.sort)


@command("BYSort", syntax=_SYNTAX)
def bysort(ws: Workspace, call: Call[ByOptions]) -> None:
    """Sort the data, then run a command within each group.

    Examples:
        sysuse households
        bysort kids: count
    """
    _run(ws, call, sort=True)


def _run(ws: Workspace, call: Call[ByOptions], *, sort: bool) -> None:
    names, ordering = _keys(ws.data, call.main)
    before = ws.data, ws.r, ws.e
    data = ws.data.sort(names + ordering) if sort else ws.data
    if not data.is_sorted_by(list(dict.fromkeys(names + ordering))):
        raise StataError(5, "not sorted", hint="bysort sorts first")
    keys = [data[name].values for name in names]
    if data.partitions:
        counts_rows = re.search(r"\b_[nN]\b", call.inner)
        groups = By(
            tuple(names), scattered_runs(keys, data.places()) if counts_rows else UNKNOWN_RUNS
        )
    else:
        groups = By(tuple(names), Runs.of(keys))
    inner = _innermost(ws, bind(ws, call.inner, Context(by=groups)))
    if inner.arguments.range:
        raise StataError(190, "in may not be combined with by")
    ws.data = data
    try:
        if inner.command.syntax.by == "each":
            _run_each(ws, call, groups, inner.command.syntax.by_header)
        else:
            dispatch(ws, call.inner, Context(by=groups))
    except BaseException:
        if inner.command.syntax.atomic or ws.data is data:
            ws.data, ws.r, ws.e = before
        raise


def _keys(data: Dataset, typed: Items) -> tuple[list[str], list[str]]:
    """The variables that form groups, and those that only order the rows."""
    ordering = []
    if typed[-1].kind == "(":
        inside, typed = typed[-1].inside, typed.part(0, -1)
        ordering = variable_names(data, inside.text) if inside else []
    if not typed:
        raise StataError(100, "varlist required")
    return variable_names(data, typed.text), ordering


def _innermost(ws: Workspace, call: Call[Any]) -> Call[Any]:
    """The command that quietly and its kin wrap. One that cannot be bound fails inside them."""
    syntax = call.command.syntax
    wrapped = syntax.wraps(call.text) if syntax.wraps and syntax.by == "whole" else ""
    with suppress(StataError):
        return _innermost(ws, bind(ws, wrapped, call.context)) if wrapped else call
    return call


def _run_each(ws: Workspace, call: Call[ByOptions], groups: By, has_header: bool) -> None:
    data, runs = ws.data, groups.runs
    for start, length in zip(runs.starts, runs.lengths, strict=True):
        if ws.data.size != data.size or not ws.data.is_sorted_by(data.sorted_by[:1]):
            raise StataError(5, "not sorted", hint="the command changed the rows of the groups")
        within = np.zeros(data.size, dtype=bool)
        within[start : start + length] = True
        if has_header:
            ws.out.gap()
            ws.out.line("-" * _RULE_WIDTH)
            ws.out.line("-> " + ", ".join(_key_text(data, name, start) for name in groups.names))
        try:
            dispatch(ws, call.inner, Context(by=groups, within=within))
        except StataError as error:
            if error.code == _BREAK or not (call.options.rc0 or error.code in (2000, 2001)):
                raise
            if call.options.rc0:
                report(ws.out, error, call.inner)
            else:  # as in Stata, a group with too few observations does not stop the others
                ws.out.line(error.message)


def _key_text(data: Dataset, name: str, row: int) -> str:
    variable = data[name]
    value = variable.read(slice(row, row + 1))[0]
    return f"{name} = {data.labels_of(variable).get(value) or formatted(value, variable.format)}"
