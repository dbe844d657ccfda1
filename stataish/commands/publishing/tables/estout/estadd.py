"""estadd."""

from collections.abc import Callable, Mapping
from dataclasses import field
from functools import partial
from typing import TypeAlias

import numpy as np

from stataish.commands.publishing.tables.estout.summaries import SUMMARIES, SummaryOptions
from stataish.data.formats import formatted, macro_text
from stataish.data.matrix import Matrix
from stataish.data.names import is_name
from stataish.errors import StataError, not_supported
from stataish.language.arguments import option_clauses, parse_items
from stataish.language.items import Items, unquote
from stataish.modelling.estimates.names import named_estimates
from stataish.records import dataclass
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.macros import macro_function
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag, name
from stataish.runtime.programs import is_defined
from stataish.runtime.results import Estimates, Result

Addition: TypeAlias = Callable[[], Mapping[str, Result]]  # for the model that is in e()
_ADDED = (
    "scalar name = exp | local name text | matrix name = exp | r(name) | margins | lrtest | "
    + " | ".join(SUMMARIES)
)
_HEADINGS = ((float, "scalar", "scalars"), (str, "macro", "macros"), (Matrix, "matrix", "matrices"))


class AddOptions(Options):
    replace = flag("Replace", "overwrite a result of the same name")
    quietly = flag("Quietly", "do not list what was added")
    prefix = name("Prefix", "what the added names start with").otherwise("")


class _AddSummaryOptions(AddOptions, SummaryOptions):
    pass


@dataclass
class AddedTexts:
    """What ``estadd local`` spelled out. Unlike other macros of e(), it may be markup."""

    texts: set[str] = field(default_factory=set)


@command("estadd", syntax=Syntax(Verbatim(f"{_ADDED} [, replace] [: names]")))
def estadd(ws: Workspace, call: Call[Options]) -> None:
    """Add a result to the current estimates and their stored copy, or to those named.

    Expressions see the e() of the model that they are added to. mean and sd add row vectors that
    describe the regressors in the estimation sample, and beta the standardized coefficients of a
    model. summ adds the statistics that its options name, by default mean, sd, min and max;
    ysumm adds them for the dependent variable, as ymean and so on. margins and lrtest add what
    those commands store, as margins_b and so on, and diagnose the figures of estat diagnose.
    A program estadd_name is the subcommand name.

    Examples:
        sysuse households
        eststo: probit works schooling i.region
        estadd local regions "Yes"
        estadd scalar deviance = -2 * e(ll)
        estadd ysumm
        esttab, drop(*.region) stats(regions deviance ymean N)
    """
    typed, names = _with_names(parse_items(call.text))
    if is_defined(ws, program := f"estadd_{typed[0].text}"):
        _run_program(ws, f"{program} {typed.part(1).text}", names)
        return
    typed, rest = typed.partition(",")
    added: Addition
    if len(typed) == 1 and (summary := SUMMARIES.get(typed.text)):
        chosen = _AddSummaryOptions.parse(rest or Items(), ws)
        options: AddOptions = chosen
        added = partial(summary, call, chosen)
    elif typed[0].text in ("margins", "lrtest"):
        options, added = _of_command(ws, typed, rest or Items())
    else:
        options, added = AddOptions.parse(rest or Items(), ws), _addition(ws, typed)
    current, changed = ws.e, {}
    for e in named_estimates(ws, names.words() if names else []).values():
        ws.e = e
        entries = {options.prefix + own: value for own, value in added().items()}
        for own in entries:
            if own in ("b", "V", "sample") or (own in e and not options.replace):
                hint = "add the option replace" * (own not in ("b", "V", "sample"))
                raise StataError(110, f"e({own}) already defined", hint=hint)
        changed[e] = e.updated(entries)
    _replace(ws, current, changed)
    if changed and not (names or options.quietly):
        _report(ws, entries)


def _with_names(typed: Items) -> tuple[Items, Items | None]:
    """The names follow the last colon, unless it is that of ``local name : function``."""
    *first, last = typed.split(":")
    if not first or (len(first) == 1 and len(first[0]) == 2 and "local".startswith(typed[0].text)):
        return typed, None
    return typed.part(0, len(typed) - len(last) - 1), last


def _run_program(ws: Workspace, line: str, names: Items | None) -> None:
    """A subcommand of the user's, which adds to e() by itself."""
    current, changed = ws.e, {}
    for e in named_estimates(ws, names.words() if names else []).values():
        ws.e = e
        dispatch(ws, line)
        changed[e] = ws.e
    _replace(ws, current, changed)


def _replace(ws: Workspace, current: Estimates, changed: Mapping[Estimates, Estimates]) -> None:
    ws.e = changed.get(current, current)
    ws.stored_estimates.update({n: changed.get(e, e) for n, e in ws.stored_estimates.items()})


def _of_command(ws: Workspace, typed: Items, rest: Items) -> tuple[AddOptions, Addition]:
    """What margins or lrtest leaves in r(), under its name as a prefix."""
    clauses = [
        (x.name, x.name + (f"({x.argument.text})" if x.argument is not None else ""))
        for x in option_clauses(rest)
    ]
    ours = [
        text
        for name, text in clauses
        if any(own.is_named(name) for own in AddOptions.declared.values())
    ]
    options = AddOptions.parse(parse_items(" ".join(ours)), ws)
    theirs = " ".join(text for _, text in clauses if text not in ours)
    line = f"{typed.text}{' .' * (typed[0].text == 'lrtest')}, {theirs}"

    def added() -> Mapping[str, Result]:
        with ws.out.volume(quiet=ws.out.quiet or options.quietly):
            dispatch(ws, line)
        found = dict(ws.r.entries)
        if "V" in ws.r:
            found["se"] = ws.r.matrix("b").holding(
                np.sqrt(ws.r.matrix("V").numbers().diagonal()[None, :])
            )
        lead = f"{typed[0].text}_" * (not options.prefix)
        return {lead + name: value for name, value in found.items()}

    return options, added


def _addition(ws: Workspace, typed: Items) -> Addition:
    kind, expression = typed[0].text, typed.part(2 + (len(typed) > 2 and typed[2].text == "="))
    source = typed if kind == "r" else typed.part(1)
    if len(source) == 2 and source[0].text == "r" and source[1].kind == "(":
        if (own := source[1].inside.text) not in ws.r:
            raise StataError(111, f"{source.text} not found")
        return lambda: {own: ws.r.entries[own]}
    known = [word for word in ("scalar", "local", "matrix") if word.startswith(kind)]
    if len(kind) < 3 or not known:
        raise not_supported(f"estadd {kind}")
    if not is_name(own := typed[1].text):
        raise typed[1].invalid(f"{own} invalid name", 7)
    if known == ["local"] and typed.part(2, 3).text == ":":
        return lambda: {own: macro_function(ws, typed.part(3).text)}
    if known == ["local"] and len(expression) == len(typed) - 2:
        ws.state(AddedTexts).texts.add(text := unquote(expression.text))
        return lambda: {own: text}
    if known == ["matrix"]:
        return lambda: {own: evaluate_matrix(ws, expression.text or own)}
    if known == ["scalar"]:
        return lambda: {own: float(ws.number(expression.text or own))}
    return lambda: {own: macro_text(ws.evaluate(expression.text or own))}


def _report(ws: Workspace, entries: Mapping[str, Result]) -> None:
    for kind, one, several in _HEADINGS:
        if found := [(own, value) for own, value in entries.items() if isinstance(value, kind)]:
            ws.out.line(f"\nadded {several if len(found) > 1 else one}:")
        for own, value in found:
            ws.out.line(f"e({own})".rjust(22) + _value_text(value))


def _value_text(value: Result) -> str:
    if isinstance(value, Matrix):
        return f" :  {len(value.rows)} x {len(value.columns)}"
    return f' : "{value}"' if isinstance(value, str) else f" =  {formatted(value, '%10.0g')}"
