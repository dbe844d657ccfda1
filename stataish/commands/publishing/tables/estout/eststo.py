"""eststo: the estimates that a table will show."""

from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from stataish.data.categories import Categories
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.modelling.estimates.names import current_estimates, named_estimates
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag, name, text
from stataish.runtime.results import Estimates

_LISTED = "eststo"  # the global macro that do-files read the names from


def table_models(ws: Workspace, typed: list[str]) -> dict[str, Estimates]:
    """Those named, else those of eststo, else the current ones."""
    listed = [] if typed else _listed(ws)
    names = (name for name, e in reversed(ws.stored_estimates.items()) if e.entries is ws.e.entries)
    if listed and ws.e.entries and next(names, "") not in listed:
        ws.out.line(
            '(tabulating estimates stored by eststo; specify "." to tabulate the active results)'
        )
    return named_estimates(ws, typed or listed)


def named_numbers(items: Items, ws: Workspace) -> dict[str, float]:
    """``name exp name exp ...``"""
    words = [word.removesuffix(",") for word in items.words() if word not in (",", "replace")]
    if len(words) % 2 or not all(map(is_name, words[::2])):
        raise invalid_syntax("expected pairs of a name and an expression")
    return dict(zip(words[::2], map(ws.number, words[1::2]), strict=True))


class StoreOptions(Options):
    title = text("Title", "a title for the model's column")
    prefix = name("Prefix", "what numbered names start with").otherwise("est")
    addscalars = custom("ADDscalars", "add scalars to e()", "name exp ...", lambda items, _: items)
    noesample = flag("noEsample", "do not keep e(sample)")
    unheeded = flag("noCopy|Missing|Esample", "no effect")


_STORE = Syntax(
    Anything("[name]", required=False),
    options=StoreOptions,
    prefix=True,
    stands_alone=True,
    by="each",
)


@command("eststo", "_eststo", syntax=_STORE)
def eststo(ws: Workspace, call: Call[StoreOptions]) -> None:
    """Store the current estimates, or those of the command after the colon, for esttab.

    Examples:
        sysuse households
        eststo: probit works schooling
        eststo large: probit works schooling kids
        esttab
    """
    options, listed = call.options, _listed(ws)
    if call.main and not is_name(call.main.text):
        raise StataError(7, f"{call.main.text} invalid name")
    if call.inner:
        run_line(ws, call.inner, replace(call.context, by=None))
    ws.e = current_estimates(ws).updated(
        named_numbers(options.addscalars, ws) if options.addscalars else {},
        estimates_title=options.title
        or group_title(ws, call.context)
        or ws.e.macro("estimates_title"),
    )
    number = len(listed) + 1
    while f"{options.prefix}{number}" in listed:
        number += 1
    chosen = call.main.text or f"{options.prefix}{number}"
    ws.stored_estimates[chosen] = replace(ws.e, sample=object()) if options.noesample else ws.e
    ws.globals[_LISTED] = " ".join(dict.fromkeys([*listed, chosen]))
    if not call.main:
        ws.out.line(f"({chosen} stored)")


@command("eststo clear")
def eststo_clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget the estimates that eststo stored.

    Examples:
        sysuse households
        probit works kids
        eststo
        eststo clear
    """
    _forget(ws, _listed(ws))


@command("eststo drop", syntax=Syntax(Anything("names or numbers")))
def eststo_drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget some of the estimates that eststo stored.

    Examples:
        sysuse households
        probit works kids
        eststo small
        eststo drop small
    """
    patterns = ["est" * word.isdecimal() + word for word in call.main.words()]
    dropped = [own for own in _listed(ws) if any(fnmatchcase(own, p) for p in patterns)]
    _forget(ws, dropped)
    ws.out.line("\n".join(f"({own} dropped)" for own in dropped) or "(no matches found)")


@command("eststo dir")
def eststo_dir(ws: Workspace, call: Call[Options]) -> None:
    """List the estimates that eststo stored.

    Examples:
        sysuse households
        probit works kids
        eststo
        eststo dir
    """
    if listed := _listed(ws):
        dispatch(ws, f"estimates dir {' '.join(listed)}")


def group_title(ws: Workspace, context: Context) -> str:
    """Under by, the labels or values of the group."""
    if context.by is None or context.within is None:
        return ""
    row, variables = np.flatnonzero(context.within)[:1], (ws.data[own] for own in context.by.names)
    groups = (Categories.of(own, row, ws.data.labels_of(own)) for own in variables)
    return " ".join(group.texts(80)[0] for group in groups)


def _listed(ws: Workspace) -> list[str]:
    return [own for own in ws.globals.get(_LISTED, "").split() if own in ws.stored_estimates]


def _forget(ws: Workspace, names: list[str]) -> None:
    for own in names:
        del ws.stored_estimates[own]
    ws.globals[_LISTED] = " ".join(_listed(ws))
