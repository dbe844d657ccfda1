"""_estimates and _return: setting results aside while a program runs other commands."""

from dataclasses import field, replace

from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.tokens import words
from stataish.modelling.estimates.names import named_estimates
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, integer, name, text
from stataish.runtime.results import Estimates


@dataclass
class _Holding:
    markers: dict[str, str] = field(default_factory=dict)  # the variables of varname()
    # For results taken out of the estimates store: its names then, so that they return in order.
    lent: dict[str, list[str]] = field(default_factory=dict)


class HoldOptions(Options):
    copy = flag("Copy", "leave the results in e() too")
    restore = flag("Restore", "bring them back when the program ends, even by an error")
    nullok = flag("Nullok", "accept an empty e()")
    varname = name("VARname", "the variable for e(sample) meanwhile; by default the name")
    estimates = flag("ESTimates", "put them where estimates store would")
    estsystem = flag("ESTSYStem", "accepted; held results never show in estimates dir")


@command("_ESTimates Hold", syntax=Syntax(Anything("name"), options=HoldOptions))
def hold(ws: Workspace, call: Call[HoldOptions]) -> None:
    """Move e(), with its sample, aside under a name.

    Examples:
        sysuse households
        quietly probit works kids
        _estimates hold mine
        quietly regress age kids
        _estimates unhold mine
    """
    options, held, holding = call.options, _name(call), ws.state(_Holding)
    if not (ws.e.entries or options.nullok):
        raise StataError(301, "last estimates not found")
    if options.estimates or held in holding.lent:
        stored, order = {**ws.stored_estimates, held: ws.e}, holding.lent.pop(held, [])
        ws.stored_estimates.clear()
        ws.stored_estimates.update({key: stored[key] for key in (*order, *stored) if key in stored})
    else:
        ws.held_estimates[held] = ws.e
        has_sample = ws.e.sample in ws.data.marks and not ws.data.partitions
        if variable := options.varname or held * (has_sample and held not in ws.data):
            marker = Variable.from_numbers(variable, ws.estimation_sample(), "byte")
            ws.data = replace(ws.data.add(marker), changed=ws.data.changed)
            holding.markers[held] = variable
    if options.restore:
        ws.frame.cleanup.callback(_restore_if_held, ws, held, ws.e)
    if not options.copy:
        ws.e = Estimates()


class UnholdOptions(Options):
    cancel = flag("not", "forget the held results instead")


@command("_ESTimates Unhold", syntax=Syntax(Anything("name"), options=UnholdOptions))
def unhold(ws: Workspace, call: Call[UnholdOptions]) -> None:
    """Make held results the current ones, and forget the name."""
    held = _name(call)
    if held not in ws.held_estimates and held in ws.stored_estimates:
        ws.state(_Holding).lent[held] = list(ws.stored_estimates)
        found = ws.stored_estimates.pop(held)
    else:
        found = _taken(ws, held)
    if not call.options.cancel:
        ws.e = found


@command("_ESTimates DIR")
def held_names(ws: Workspace, call: Call[Options]) -> None:
    """List the names of held and stored estimates, and put them in r(names).

    Examples:
        sysuse households
        quietly probit works kids i.region
        _estimates hold mine
        _estimates dir
        _estimates drop mine
    """
    _list(ws, [*ws.stored_estimates, *ws.held_estimates])


@command("_ESTimates DROP", "_ESTimates CLEAR", syntax=Syntax(Anything("[names]", False)))
def drop_held(ws: Workspace, call: Call[Options]) -> None:
    """Forget held or stored estimates: those named, or all."""
    names = call.main.words()
    for held in [*ws.held_estimates, *ws.stored_estimates] if names in ([], ["_all"]) else names:
        if held in ws.held_estimates or ws.stored_estimates.pop(held, None) is None:
            _taken(ws, held)


class ExpandOptions(Options):
    least = integer("min", "the fewest names", low=0).otherwise(0)
    most = integer("max", "the most names", low=0)
    default = text("default", "what no name means")


@command("est_expand", syntax=Syntax(Anything('"patterns"', False), options=ExpandOptions))
def est_expand(ws: Workspace, call: Call[ExpandOptions]) -> None:
    """Put the names of the stored estimates that fit some patterns in r(names).

    Examples:
        sysuse households
        quietly probit works kids i.region
        estimates store model1
        est_expand "model*"
    """
    options, names = call.options, list[str]()
    for pattern in words(call.main.value) or words(options.default or ""):
        names += ["."] if pattern == "." else named_estimates(ws, [pattern])
    if len(names) < options.least or (options.most is not None and len(names) > options.most):
        raise StataError(198, f"too {'few' if len(names) < options.least else 'many'} models")
    ws.r = Results.of(names=" ".join(names))


@command("_RETurn hold", syntax=Syntax(Anything("name")))
def hold_returned(ws: Workspace, call: Call[Options]) -> None:
    """Move r() aside under a name.

    Examples:
        sysuse households
        summarize age
        _return hold mine
        count
        _return restore mine
    """
    ws.held_results[_name(call)], ws.r = ws.r, Results()


class RestoreOptions(Options):
    hold = flag("Hold", "keep them held too")


@command("_RETurn REStore", syntax=Syntax(Anything("name"), options=RestoreOptions))
def restore_returned(ws: Workspace, call: Call[RestoreOptions]) -> None:
    """Put held results back in r()."""
    ws.r = ws.held_results[_held_result(ws, call.main.text)]
    if not call.options.hold:
        del ws.held_results[call.main.text]


@command("_RETurn drop", syntax=Syntax(Anything("name | _all")))
def drop_returned(ws: Workspace, call: Call[Options]) -> None:
    """Forget held r() results."""
    for held in list(ws.held_results) if call.main.text == "_all" else call.main.words():
        del ws.held_results[_held_result(ws, held)]


@command("_RETurn dir")
def returned_names(ws: Workspace, call: Call[Options]) -> None:
    """List the names of held r() results.

    Examples:
        _return hold mine
        _return dir
        _return drop mine
    """
    for held in ws.held_results:
        ws.out.line(f"  {held}")


def _name(call: Call[Options]) -> str:
    if not is_name(call.main.text):
        raise StataError(198, f"{call.main.text} invalid name")
    return call.main.text


def _taken(ws: Workspace, held: str) -> Estimates:
    if held not in ws.held_estimates:
        raise StataError(111, f"estimation result {held} not found")
    if (marker := ws.state(_Holding).markers.pop(held, "")) in ws.data:
        ws.data = replace(ws.data.drop([marker]), changed=ws.data.changed)
    return ws.held_estimates.pop(held)


def _restore_if_held(ws: Workspace, held: str, e: Estimates) -> None:
    if ws.held_estimates.get(held) is e:
        ws.e = _taken(ws, held)


def _held_result(ws: Workspace, held: str) -> str:
    if held not in ws.held_results:
        raise StataError(111, f"r() results {held} not found")
    return held


def _list(ws: Workspace, names: list[str]) -> None:
    for held in names:
        ws.out.line(f"  {held}")
    ws.r = Results.of(names=" ".join(names))
