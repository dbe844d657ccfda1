"""unab, tsunab, fvunab and fvexpand."""

from collections.abc import Callable

from stataish import limits
from stataish.data.dataset import Dataset
from stataish.design.expansion import expand_terms
from stataish.design.terms import resolve_terms, variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.macros import set_local, split_options
from stataish.runtime.option_kinds import integer, text


class UnabOptions(Options):
    least = integer("min", "the fewest variables", low=0).otherwise(1)
    most = integer("max", "the most variables", low=0).otherwise(limits.VARIABLES)
    name = text("Name", "what error messages call the list")


_UNAB = Syntax(Verbatim("name : varlist"), options=UnabOptions)


@command("unab", syntax=_UNAB)
def unab(ws: Workspace, call: Call[Options]) -> None:
    """Put the full names of a varlist in a local.

    Examples:
        sysuse households
        unab everything : _all
    """
    _store(ws, call, variable_names)


@command("tsunab", syntax=_UNAB)
def tsunab(ws: Workspace, call: Call[Options]) -> None:
    """As unab, for a varlist that may have time-series operators.

    Examples:
        set obs 5
        generate period = _n
        tsset period
        tsunab names : L.per
        display "`names'"
    """
    _store(ws, call, _series_names)


@command("fvunab", syntax=_UNAB)
def fvunab(ws: Workspace, call: Call[Options]) -> None:
    """As unab, for a varlist that may have factor-variable and time-series operators.

    Examples:
        sysuse households
        fvunab names : i.reg sch
        display "`names'"
    """
    _store(ws, call, lambda data, text: [term.typed for term in resolve_terms(data, text)])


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


def _store(ws: Workspace, call: Call[Options], expand: Callable[[Dataset, str], list[str]]) -> None:
    typed, options = split_options(ws, call.text, UnabOptions)
    name, colon, varlist = typed.partition(":")
    if not colon:
        raise invalid_syntax("expected name : varlist")
    names = expand(ws.data, varlist) if varlist.strip() else []
    lead = f"{options.name}: " if options.name else ""
    if len(names) < options.least:
        code, fault = (102, "too few variables specified") if names else (100, "varlist required")
        raise StataError(code, lead + fault)
    if len(names) > options.most:
        raise StataError(103, lead + "too many variables specified")
    set_local(ws, name.strip(), " ".join(names))


def _series_names(data: Dataset, varlist: str) -> list[str]:
    terms = resolve_terms(data, varlist)
    if not all(term.is_continuous_variable for term in terms):
        raise StataError(101, "factor-variable operators not allowed")
    return [str(term) for term in terms]
