"""Declaring imputed data, changing their style, and running commands on each imputation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.prefixes.mi.imputations import ROLES, STYLES, Imputations
from stataish.data.dataset import Dataset
from stataish.data.formats import with_commas
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported
from stataish.language.spelling import spelling
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, read_numlist


class ClearOptions(Options):
    clear = flag("clear", "go on even if the data have unsaved changes")


def _one_of(typed: str, choices: Sequence[str]) -> str:
    for declared in map(spelling, choices):
        if declared.accepts(typed):
            return declared.full
    raise StataError(
        198, f"{typed} is not supported here", hint=f"choose {', '.join(choices).lower()}"
    )


def check_not_set(ws: Workspace) -> None:
    if "_mi_style" in ws.data.characteristics:
        raise StataError(459, "no; data are mi set", hint="mi convert changes the style")


@command("mi set", syntax=Syntax(Anything("wide | mlong | flong")))
def mi_set(ws: Workspace, call: Call[Options]) -> None:
    """Prepare the data for multiple imputation.

    Examples:
        sysuse households
        replace schooling = . if mod(id, 7) == 0
        mi set wide
        mi register imputed schooling
        mi impute pmm schooling works age kids, knn(5) add(5) rseed(1)
        mi estimate: probit works schooling kids
        mi describe
    """
    check_not_set(ws)
    ws.data = Imputations(_one_of(call.main.text, STYLES), ws.data).laid_out()


@command("mi REGister", syntax=Syntax(Anything("imputed|passive|regular varlist")))
def register(ws: Workspace, call: Call[Options]) -> None:
    """Say which variables are imputed, which follow from those, and which never vary."""
    found = Imputations.of(ws.data)
    role = _one_of(call.main[0].text, ("IMPuted", "PASsive", "REGular"))
    names = variable_names(found.original, call.main.part(1).text)
    if role != "regular" and any(found.original[name].is_string for name in names):
        raise StataError(109, f"a string variable cannot be {role}")
    ws.data = found.with_role(role, names).laid_out()


@command("mi UNREGister", syntax=Syntax(Anything("varlist")))
def unregister(ws: Workspace, call: Call[Options]) -> None:
    """Take back what mi register said. In the styles wide and mlong, their imputations are lost.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        mi unregister age
    """
    found = Imputations.of(ws.data)
    ws.data = found.with_role("", variable_names(found.original, call.main.text)).laid_out()


@command("mi CONvert", syntax=Syntax(Anything("wide | mlong | flong"), options=ClearOptions))
def convert(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Lay the imputations out in another style.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        mi convert flong, clear
    """
    check_saved(ws, call.options.clear)
    ws.data = replace(Imputations.of(ws.data), style=_one_of(call.main.text, STYLES)).laid_out()


@command("mi extract", syntax=Syntax(Anything("#"), options=ClearOptions))
def extract(ws: Workspace, call: Call[ClearOptions]) -> None:
    """Keep one imputation, or with 0 the original, as ordinary data.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        mi extract 1, clear
    """
    check_saved(ws, call.options.clear)
    data = _chosen(Imputations.of(ws.data), call.main.text).popitem()[1]
    ws.data = data.edited(
        characteristics={k: v for k, v in data.characteristics.items() if not k.startswith("_mi_")}
    )


@command("mi Describe", "mi Query")
def describe(ws: Workspace, call: Call[Options]) -> None:
    """Show the style, the number of imputations and the registered variables.

    Stores:
        r(style), r(M), r(ivars), r(pvars), r(rvars)  the same
    """
    found = Imputations.of(ws.data)
    ws.out.line(
        f"\nStyle: {found.style}\nObservations: {with_commas(found.original.size)} (M = "
        f"{len(found.filled)} imputations)"
    )
    for role in ROLES:
        names = (
            f"{n}({found.original[n].is_missing().sum()})" if role == "imputed" else n
            for n in found.registered(role)
        )
        ws.out.hanging(
            f"{role.capitalize():>12}: ", " ".join(names) or "none", ws.settings.linesize
        )
    lists = {
        key.removeprefix("_mi_"): " ".join(found.registered(role)) for role, key in ROLES.items()
    }
    ws.r = Results.of(lists, style=found.style, M=len(found.filled))


@command("mi update")
def update(ws: Workspace, call: Call[Options]) -> None:
    """Make the imputations agree with changes to the original. Every mi command reads them so.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        drop if kids > 3
        mi update
    """
    ws.data = Imputations.of(ws.data).laid_out()


@command("mi svyset", "mi xtset", "mi tsset", syntax=Syntax(Verbatim("...")))
def declare(ws: Workspace, call: Call[Options]) -> None:
    """Run svyset, xtset or tsset on the original, for every imputation.

    Examples:
        sysuse households
        mi set mlong
        mi svyset village [pweight = popweight]
    """
    found = Imputations.of(ws.data)
    ws.data = found.original
    dispatch(ws, call.line.removeprefix("mi").strip())
    declared = found.original.edited(characteristics=ws.data.characteristics)
    ws.data = replace(found, original=declared).laid_out()


@command("mi misstable", syntax=Syntax(Verbatim("summarize [varlist]")))
def misstable(ws: Workspace, call: Call[Options]) -> None:
    """Run misstable on the original.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set mlong
        mi misstable summarize
    """
    whole = ws.data
    ws.data = original = Imputations.of(whole).original
    dispatch(ws, f"misstable {call.text}")
    if ws.data is not original:
        raise not_supported("making variables with mi misstable")
    ws.data = whole


@command("mi xeq", syntax=Syntax(Anything("[numlist]", False), prefix=True))
def xeq(ws: Workspace, call: Call[Options]) -> None:
    """Run a command on the original and on each imputation, or on those listed.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        mi xeq 0 1: summarize age
    """
    _on_each(ws, call, passive=False)


@command("mi PASsive", syntax=Syntax(prefix=True))
def passive(ws: Workspace, call: Call[Options]) -> None:
    """Run generate, replace or egen on every imputation, and register new variables as passive.

    Examples:
        sysuse households
        replace age = . in 1/50
        mi set wide
        mi register imputed age
        mi impute regress age kids, add(2)
        mi passive: generate square = age^2
    """
    _on_each(ws, call, passive=True)


def _on_each(ws: Workspace, call: Call[Options], passive: bool) -> None:
    whole, found = ws.data, Imputations.of(ws.data)
    before = [found.original, *found.filled]
    after = list(before)
    for number, data in _chosen(found, call.main.text).items():
        ws.out.line(f"\nm={number} data:")
        ws.data = data.add(Variable.from_numbers("_mi_id", np.arange(data.size), "long"))
        dispatch(ws, call.inner)
        if ws.data.size != data.size:
            raise not_supported("adding or dropping rows under mi xeq")
        moved = ws.data.sort(["_mi_id"]).drop(["_mi_id"])
        after[number] = data if list(moved) == list(data) else moved
    ws.data = whole
    if any(own.names != after[0].names for own in after):
        raise StataError(459, "a variable must be made or dropped in all imputations")
    if after != before:
        added = [name for name in after[0].names if name not in found.original]
        changed = Imputations(found.style, after[0], after[1:])
        ws.data = changed.with_role(
            "passive", added if passive or found.style != "flong" else []
        ).laid_out()


def _chosen(found: Imputations, typed: str) -> dict[int, Dataset]:
    every = dict(enumerate([found.original, *found.filled]))
    numbers = read_numlist(typed) if typed else list(every)
    if not set(numbers) <= set(every):
        raise StataError(125, f"imputations are numbered from 0 to {len(found.filled)}")
    return {int(number): every[int(number)] for number in numbers}
