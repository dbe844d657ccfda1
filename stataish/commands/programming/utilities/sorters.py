"""Sorting a program's options into those for ml, for the table, for the graph and the rest."""

from collections.abc import Iterable, Sequence

from stataish.commands.programming.utilities.splitting import cut_at
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import OptionClause, option_clauses, parse_arguments, parse_items
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.posted import RatioOptions
from stataish.modelling.search.options import MaximizeOptions
from stataish.runtime import Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.macros import set_local, split_options
from stataish.runtime.option_kinds import custom, flag, text

_TWO_LOCALS = Syntax(Verbatim("mine [rest] [, options]"))
_TWOWAY = """
    TItle SUBtitle note CAPtion t1title t2title b1title b2title l1title l2title r1title r2title
    XTItle YTItle XLABel YLABel XMLABel YMLABel XTICk YTICk XMTICk YMTICk XSCale YSCale TLABel
    XLIne YLIne TLIne TEXT TTEXT LEGend SCHeme name SAVing nodraw PLAY XSIZe YSIZe SCALE
    ASPECTratio GRAPHRegion PLOTRegion BGColor PCYCle XCOMmon YCOMmon
"""


def declared_spellings(options: type[Options]) -> list[str]:
    return [word for option in options.declared.values() for word in option.spellings.split("|")]


def sorted_out(
    clauses: Iterable[OptionClause], spellings: Sequence[str]
) -> tuple[list[OptionClause], list[OptionClause]]:
    """Those that have one of these spellings, under their full names, and the others."""
    own, others = [], []
    for clause in clauses:
        names = (spelling(word).full for word in spellings if spelling(word).accepts(clause.name))
        if name := next(names, ""):
            own.append(OptionClause(name, clause.argument, clause.at))
        else:
            others.append(clause)
    return own, others


def typed(clauses: Iterable[OptionClause]) -> str:
    return " ".join(
        c.name + ("" if c.argument is None else f"({c.argument.text})") for c in clauses
    )


def contents(clauses: Iterable[OptionClause], name: str) -> str:
    """What the last option of that name holds, or the name if it has no parentheses."""
    found = [c.name if c.argument is None else c.argument.text for c in clauses if c.name == name]
    return found[-1] if found else ""


@command("mlopts", syntax=_TWO_LOCALS)
def mlopts(ws: Workspace, call: Call[Options]) -> None:
    """Put the options that ml takes for its search in one local, and the others in a second.

    Stores:
        s(constraints), s(collinear), s(technique)  those options' contents

    Examples:
        mlopts steps rest, iterate(20) detail
    """
    (own,) = _distribute(ws, call, [*declared_spellings(MaximizeOptions), "vce", "COLlinear"])
    ws.s = Results.of(
        {key: contents(own, key) for key in ("constraints", "collinear", "technique")}
    )


@command("_get_diopts", syntax=_TWO_LOCALS)
def get_diopts(ws: Workspace, call: Call[Options]) -> None:
    """Put the options of a coefficient table in one local, and the others in a second.

    Examples:
        _get_diopts shown rest, level(90) detail
    """
    (own,) = _distribute(ws, call, [*declared_spellings(DisplayOptions), "NOCNSReport"])
    DisplayOptions.parse(parse_items(typed(c for c in own if c.name != "nocnsreport")), ws)
    ws.s = Results.of(
        {key: contents(own, key) for key in ("level", "cformat", "pformat", "sformat")}
    )


@command("svyopts", syntax=Syntax(Verbatim("model display [rest] [, options]")))
def svyopts(ws: Workspace, call: Call[Options]) -> None:
    """Put ml's survey options in one local, display options in a second, the rest in a third.

    Examples:
        svyopts model shown rest, subpop(works) level(90) detail
    """
    shown = ["Level", "Prob", "ci", "deff", "deft", "meff", "meft", "EForm"]
    model, _ = _distribute(ws, call, ["svy", "SUBpop", "SRSsubpop", "noSVYadjust"], shown)
    ws.s = Results.of(subpop=contents(model, "subpop"))


class EformOptions(Options):
    listed = custom("eformopts", "the options to sort", "options", lambda items, _: items)
    allowed = text("ALLOWed", "the kinds of ratio, or __all__").otherwise("")
    keeps_others = flag("SOPTions", "put other options in s(options)")


@command("_get_eformopts", syntax=Syntax(options=EformOptions))
def get_eformopts(ws: Workspace, call: Call[EformOptions]) -> None:
    """Find the option that asks for exponentiated coefficients.

    Stores:
        s(opt), s(str), s(eform)  that option, its heading, and eform() with the heading
        s(options)                the others

    Examples:
        _get_eformopts, eformopts(or detail) allowed(or) soptions
    """
    options = call.options
    kinds = options.allowed.replace("__all__", " ".join(declared_spellings(RatioOptions))).split()
    own, others = sorted_out(option_clauses(options.listed or Items()), ["EForm", *kinds])
    if not options.keeps_others:
        _refuse(others)
    heading = RatioOptions.parse(parse_items(typed(own)), ws).ratio
    eform = f"eform({heading})" * bool(heading)
    ws.s = Results.of(opt=typed(own), str=heading, eform=eform, options=typed(others))


class GraphOptions(Options):
    listed = custom("graphopts", "the options to sort", "options", lambda items, _: items)
    allowed = text("GETALLowed", "options to store under their own names").otherwise("")
    twoway = flag("GETTWoway", "put the options of the whole graph in s(twowayopts)")
    combine = flag("GETCOMBine", "the same, in s(combineopts)")
    by = flag("GETBYallowed|grbyable", "put by()'s variables in s(varlist)")


@command("_get_gropts", syntax=Syntax(options=GraphOptions))
def get_gropts(ws: Workspace, call: Call[GraphOptions]) -> None:
    """Sort graph options. Those that no other option takes are left in s(graphopts).

    Examples:
        _get_gropts, graphopts(title(Wages) msymbol(O)) gettwoway
    """
    options = call.options
    named, rest = sorted_out(option_clauses(options.listed or Items()), options.allowed.split())
    found = {c.name: c.name if c.argument is None else c.argument.text for c in named}
    if options.by:
        by, rest = sorted_out(rest, ["by"])
        names, more = cut_at(contents(by, "by"), ",")
        found |= {"varlist": names.strip(), "byopts": more[1:].strip()}
    if options.twoway or options.combine:
        whole, rest = sorted_out(rest, _TWOWAY.split())
        found["twowayopts" if options.twoway else "combineopts"] = typed(whole)
    ws.s = Results.of(found, graphopts=typed(rest))


class PlotOptions(Options):
    listed = custom("opt", "the options of one plot", "options", lambda items, _: items)


@command("_check4gropts", syntax=Syntax(Verbatim("name, opt(options)")))
def check_plot_options(ws: Workspace, call: Call[Options]) -> None:
    """Stop if the options of one plot hold by(), name() or saving(), which are the graph's.

    Examples:
        _check4gropts lineopts, opt(lcolor(red))
    """
    name, options = split_options(ws, call.text, PlotOptions)
    for clause in sorted_out(option_clauses(options.listed or Items()), ["by", "name", "SAVing"])[
        0
    ]:
        raise StataError(191, f"option {name}() does not allow {clause.name}()")


def _distribute(
    ws: Workspace, call: Call[Options], *kinds: Sequence[str]
) -> list[list[OptionClause]]:
    """A local for each kind, and perhaps one more for what is left."""
    arguments = parse_arguments(call.text)
    names, rest, found = arguments.main.words(), option_clauses(arguments.options), []
    if not len(kinds) <= len(names) <= len(kinds) + 1:
        raise invalid_syntax(f"{call.command.name} takes the names of locals to fill")
    for spellings in kinds:
        own, rest = sorted_out(rest, spellings)
        found.append(own)
    if len(names) == len(kinds):
        _refuse(rest)
    for name, clauses in zip(names, [*found, rest], strict=False):
        set_local(ws, name, typed(clauses))
    return found


def _refuse(clauses: Sequence[OptionClause]) -> None:
    for clause in clauses:
        shown = clause.name + "()" * (clause.argument is not None)
        raise StataError(198, f"option {shown} not allowed", at=clause.at)
