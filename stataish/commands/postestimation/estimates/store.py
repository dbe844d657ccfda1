"""Keeping estimates in memory under names."""

from dataclasses import replace

from stataish.data.names import abbreviate, is_name
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import unquote
from stataish.modelling.estimates import replaying
from stataish.modelling.estimates.names import (
    active_name,
    current_estimates,
    named_estimates,
    one_estimates,
)
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.reporting import report_code
from stataish.runtime.results import Estimates

_NAMES = Anything("[names]", required=False)


class StoreOptions(Options):
    title = text("Title", "describe the estimates")
    nocopy = flag("nocopy", "leave no current estimates")


@command("ESTimates STOre", syntax=Syntax(Anything("name"), options=StoreOptions))
def store(ws: Workspace, call: Call[StoreOptions]) -> None:
    """Keep the current estimates, with their e(sample), under a name.

    Examples:
        sysuse households
        probit works schooling
        estimates store small
        probit works schooling kids
        estimates restore small
    """
    name = call.main.value
    if not is_name(name) or name == "_all":
        raise StataError(7, f"{name} invalid name")
    if not ws.e.entries:
        raise StataError(301, "last estimation results not found, nothing to store")
    if call.options.title:
        ws.e = ws.e.updated(estimates_title=call.options.title)
    ws.stored_estimates.pop(name, None)
    ws.stored_estimates[name] = ws.e
    if call.options.nocopy:
        ws.e = Estimates()


@command("ESTimates REStore", syntax=Syntax(Anything("name")))
def restore(ws: Workspace, call: Call[Options]) -> None:
    """Make stored estimates the current ones."""
    name, ws.e = one_estimates(ws, call.main.words())
    ws.out.line(f"(results {name} are active now)")


@command("ESTimates Replay", "ESTimates", syntax=Syntax(Verbatim("[names] [, options]")))
def replay(ws: Workspace, call: Call[Options]) -> None:
    """Show the current or stored estimates again, with any of their command's display options.

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates replay small
    """
    names, _, options = call.text.partition(",")
    current, rule = ws.e, "-" * ws.settings.linesize
    for name, e in named_estimates(ws, names.split()).items():
        title = f" ({e.macro('estimates_title')})" * ("estimates_title" in e)
        heading = "active results" if name == "." else f"Model {name}"
        ws.out.line(f"\n{rule}\n{heading}{title}\n{rule}")
        ws.e = e
        replaying.replay(ws, options)
    ws.e = current


class ForOptions(Options):
    noheader = flag("NOHeader", "do not name each model")
    nostop = flag("NOStop", "go on when the command fails for one")


@command("ESTimates for", syntax=Syntax(Anything("names"), options=ForOptions, prefix=True))
def for_each(ws: Workspace, call: Call[ForOptions]) -> None:
    """Run a command after each of some stored estimates.

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates for small: test kids
    """
    current, rule = ws.e, "-" * ws.settings.linesize
    for name, e in named_estimates(ws, call.main.words()).items():
        ws.e = e
        if not call.options.noheader:
            ws.out.line(f"\n{rule}\nModel {name}\n{rule}")
        try:
            dispatch(ws, call.inner)
        except StataError as error:
            if not call.options.nostop:
                raise
            report_code(ws.out, error)
    ws.e = current


@command("ESTimates DIR", syntax=Syntax(_NAMES))
def directory(ws: Workspace, call: Call[Options]) -> None:
    """List the stored estimates.

    Stores:
        r(names)  their names

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates dir
    """
    found = named_estimates(ws, call.main.words() or ["_all"]).items()
    rows: list[Row] = [
        [
            abbreviate(name, 12),
            e.command,
            abbreviate(e.macro("depvar").partition(" ")[0], 12),
            str(len(e.b.columns) if "b" in e else 0),
            e.macro("estimates_title") or e.macro("title"),
        ]
        for name, e in found
    ]
    if rows:
        widest = max(5, *(len(e.macro("estimates_title") or e.macro("title")) for _, e in found))
        columns = [stub(), Column(11, "<", 1), Column(12, "<"), Column(9), Column(widest, "<", 2)]
        heading: list[Row] = [
            BORDER,
            ["", "", "Dependent", "Number of"],
            ["Name", "Command", "variable", "param.", "Title"],
        ]
        ws.out.line()
        ws.out.emit(Table(columns, [Rule(), *rows, BORDER], heading=heading))
    ws.r = Results.of(names=" ".join(name for name, _ in found))


@command("ESTimates DROP", syntax=Syntax(Anything("names")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget stored estimates.

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates drop small
    """
    for name in named_estimates(ws, call.main.words()):
        ws.stored_estimates.pop(active_name(ws) if name == "." else name, None)


@command("ESTimates CLEAR")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget all stored estimates.

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates clear
    """
    ws.stored_estimates.clear()


@command("ESTimates Query")
def query(ws: Workspace, call: Call[Options]) -> None:
    """Say whether the current estimates have been stored.

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates query
    """
    name = active_name(ws)
    state = "not yet stored" if name == "." else f"also stored as {name}"
    said = f"active results produced by {ws.e.command}; {state}"
    ws.out.line(f"({said if ws.e.entries else 'no active results'})")


@command("ESTimates DEScribe", syntax=Syntax(_NAMES))
def describe(ws: Workspace, call: Call[Options]) -> None:
    """Show the command that produced the current or stored estimates.

    Stores:
        r(title)  their title
        r(cmdline)  the command

    Examples:
        sysuse households
        probit works kids
        estimates store small
        estimates describe small
    """
    _, e = one_estimates(ws, call.main.words())
    title = f' "{e.macro("estimates_title")}"' * ("estimates_title" in e)
    ws.out.line(f"\n  Estimation results{title} produced by\n")
    ws.out.line(f"     . {e.macro('cmdline') or e.command}")
    ws.r = Results.of(title=e.macro("estimates_title"), cmdline=e.macro("cmdline"))


@command("ESTimates TITle", syntax=Syntax(Verbatim("[: text]")))
def title(ws: Workspace, call: Call[Options]) -> None:
    """Set or show the title of the current estimates.

    Examples:
        sysuse households
        probit works kids
        estimates title: Work and children
    """
    e = current_estimates(ws)
    if not call.text:
        ws.out.line(e.macro("estimates_title"))
    elif call.text.startswith(":"):
        ws.e = e.updated(estimates_title=unquote(call.text[1:].strip()))
    else:
        raise invalid_syntax("type estimates title: text")


class SampleOptions(Options):
    replace = flag("replace", "change an e(sample) that is already set")
    stringvars = text("STRingvars", "leave out rows where these are empty", "varlist")


@command(
    "ESTimates ESAMPLE",
    syntax=Syntax(Anything("[: [varlist]]", False), if_in=True, options=SampleOptions),
)
def esample(ws: Workspace, call: Call[SampleOptions]) -> None:
    """Set e(sample) to the chosen rows in which the variables are not missing."""
    e, (before, names) = current_estimates(ws), call.main.partition(":")
    is_set = ws.estimation_sample().any()
    if before or (names is None and call.is_restricted):
        raise invalid_syntax("type estimates esample: [varlist] [if] [in]")
    if names is None:
        ws.out.line("e(sample) set" if is_set else "e(sample) not set (0 assumed)")
        return
    if is_set and not call.options.replace:
        raise StataError(322, "no; e(sample) already set", hint="add the option replace")
    rows = call.selected.copy()
    typed = f"{names.text} {call.options.stringvars or ''}".strip()
    for term in resolve_terms(ws.data, typed) if typed else ():
        for factor in term.factors:
            rows &= call.evaluator().truth(f"!missing({factor.source})")
    ws.post(replace(e, sample=object()), rows)
