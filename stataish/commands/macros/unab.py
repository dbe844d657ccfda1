"""unab, tsunab, fvunab and fvexpand."""

from collections.abc import Sequence

from stataish import limits
from stataish.design.expansion import expand_terms
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.runtime.call import Call
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import integer, text
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.results import Results
from stataish.runtime.syntax import Anything, Syntax, Varlist
from stataish.runtime.workspace import Workspace


class UnabOptions(Options):
    least = integer("min", "the fewest variables", low=0).otherwise(1)
    most = integer("max", "the most variables", low=0).otherwise(limits.VARIABLES)
    name = text("Name", "what error messages call the list")


_UNAB = Syntax(Anything("name : varlist"), options=UnabOptions)


@command("unab", syntax=_UNAB)
def unab(ws: Workspace, call: Call[UnabOptions]) -> None:
    """Put the full names of a varlist in a local.

    Examples:
        sysuse households
        unab everything : _all
    """
    typed = _varlist(call)
    _store(ws, call, variable_names(ws.data, typed) if typed else [])


@command("tsunab", syntax=_UNAB)
def tsunab(ws: Workspace, call: Call[UnabOptions]) -> None:
    """As unab, for a varlist that may have time-series operators."""
    terms = resolve_terms(ws.data, _varlist(call) or ())
    if not all(term.is_continuous_variable for term in terms):
        raise StataError(101, "factor-variable operators not allowed")
    _store(ws, call, [str(term) for term in terms])


@command("fvunab", syntax=_UNAB)
def fvunab(ws: Workspace, call: Call[UnabOptions]) -> None:
    """As unab, for a varlist that may have factor-variable and time-series operators."""
    _store(ws, call, [term.typed for term in resolve_terms(ws.data, _varlist(call) or ())])


@command("fvexpand", syntax=Syntax(Varlist(), if_in=True))
def fvexpand(ws: Workspace, call: Call[Options]) -> None:
    """Name the columns that a varlist with factor variables stands for.

    Stores:
        r(varlist)  the names
        r(fvops)  true if there are factor-variable operators
        r(tsops)  true if there are time-series operators

    Examples:
        sysuse households
        fvexpand i.kids
        display "`r(varlist)'"
    """
    terms = call.terms if call.main else []
    factors = [factor for term in terms for factor in term.factors]
    sample = call.sample.complete(factor.source for factor in factors if factor.categorical)
    ws.r = Results.of(
        varlist=" ".join(column.name for column in expand_terms(sample, terms)),
        fvops="true" * any(not term.is_continuous_variable for term in terms),
        tsops="true" * any(factor.source != factor.variable for factor in factors),
    )


def _varlist(call: Call[UnabOptions]) -> str:
    name, varlist = call.main.partition(":")
    if len(name) != 1 or varlist is None:
        raise invalid_syntax("expected name : varlist")
    return varlist.text


def _store(ws: Workspace, call: Call[UnabOptions], names: Sequence[str]) -> None:
    options = call.options
    lead = f"{options.name}: " if options.name else ""
    if len(names) < options.least:
        code, fault = (102, "too few variables specified") if names else (100, "varlist required")
        raise StataError(code, lead + fault)
    if len(names) > options.most:
        raise StataError(103, lead + "too many variables specified")
    set_local(ws, call.main[0].text, " ".join(names))
