"""estadd."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from stataish.commands.publishing.tables.estout.summaries import SUMMARIES, SummaryOptions
from stataish.data.formats import formatted, macro_text
from stataish.data.matrix import Matrix
from stataish.data.names import is_name
from stataish.errors import StataError, not_supported
from stataish.language.arguments import parse_items
from stataish.language.items import Items, unquote
from stataish.modelling.estimates.names import named_estimates
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import flag, name
from stataish.runtime.results import Result

Addition: TypeAlias = Callable[[], Mapping[str, Result]]  # for the model that is in e()
_ADDED = "scalar name = exp | local name text | matrix name = exp | r(name) | " + " | ".join(
    SUMMARIES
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
    linear model. summ adds the statistics that its options name, by default mean, sd, min and max;
    ysumm adds them for the dependent variable, as ymean and so on.

    Examples:
        sysuse households
        eststo: probit works schooling i.region
        estadd local regions "Yes"
        estadd scalar deviance = -2 * e(ll)
        estadd ysumm
        esttab, drop(*.region) stats(regions deviance ymean N)
    """
    typed, names = parse_items(call.text).partition(":")
    typed, rest = typed.partition(",")
    added: Addition
    if len(typed) == 1 and (summary := SUMMARIES.get(typed.text)):
        chosen = _AddSummaryOptions.parse(rest or Items(), ws)
        options: AddOptions = chosen
        added = lambda: summary(call, chosen)  # noqa: E731 (one of two branches)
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
    ws.e = changed.get(current, current)
    ws.stored_estimates.update({n: changed.get(e, e) for n, e in ws.stored_estimates.items()})
    if changed and not (names or options.quietly):
        _report(ws, entries)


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
