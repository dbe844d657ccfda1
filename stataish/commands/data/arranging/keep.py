"""keep and drop."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Mask
from stataish.data.formats import counted
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command

_SYNTAX = Syntax(Varlist(), if_in=True, by="whole")


@command("keep", syntax=_SYNTAX)
def keep(ws: Workspace, call: Call[Options]) -> None:
    """Keep only the named variables, or the observations that if and in select.

    Examples:
        sysuse households
        keep if kids > 0
        keep kids
    """
    if _names_variables(call):
        kept = set(call.variables)
        ws.data = ws.data.select(name for name in ws.data.names if name in kept)
    else:
        _keep_rows(ws, call.selected)


@command("drop", syntax=_SYNTAX)
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Remove the named variables, or the observations that if and in select.

    Examples:
        sysuse households
        drop in 1/10
        drop kids
    """
    if _names_variables(call):
        ws.data = ws.data.drop(call.variables)
        if not ws.data.variables:  # what tsset, svyset or mi set declared goes with the data
            ws.data = replace(ws.data, characteristics={}, label="")
    else:
        _keep_rows(ws, ~call.selected)


def _names_variables(call: Call[Options]) -> bool:
    if not call.main and not call.is_restricted:
        raise StataError(100, "varlist or in range required")
    if call.main and (call.is_restricted or call.by):
        raise invalid_syntax(f"{call.command.name} takes variables or observations, not both")
    return bool(call.main)


def _keep_rows(ws: Workspace, kept: Mask) -> None:
    deleted = ws.data.size - int(np.count_nonzero(kept))
    if deleted:
        ws.data = ws.data.filter(kept)
    ws.out.line(f"({counted(deleted, 'observation')} deleted)")
