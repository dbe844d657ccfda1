"""eststo and estadd: the estimates that a table will show."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase

from stataish.commands.postestimation.estimates.names import current_estimates, named_estimates
from stataish.data.formats import macro_text
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.language.arguments import parse_items
from stataish.language.items import Items, unquote
from stataish.runtime.call import Call
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.interpreter import run_line
from stataish.runtime.matrices import evaluate_matrix
from stataish.runtime.option_kinds import custom, flag, name, text
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates
from stataish.runtime.syntax import Anything, Syntax, Verbatim
from stataish.runtime.workspace import Workspace

_LISTED = "eststo"  # the global macro that do-files read the names from


def table_models(ws: Workspace, typed: list[str]) -> dict[str, Estimates]:
    """Those named, else those of eststo, else the current ones."""
    return named_estimates(ws, typed or _listed(ws))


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
        estimates_title=options.title or ws.e.macro("estimates_title"),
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


def _listed(ws: Workspace) -> list[str]:
    return [own for own in ws.globals.get(_LISTED, "").split() if own in ws.stored_estimates]


def _forget(ws: Workspace, names: list[str]) -> None:
    for own in names:
        del ws.stored_estimates[own]
    ws.globals[_LISTED] = " ".join(_listed(ws))


class AddOptions(Options):
    replace = flag("Replace", "overwrite a result of the same name")
    quietly = flag("Quietly", "do not list what was added")


_ADDED = "scalar name = exp | local name text | matrix name = exp | r(name) | ysumm"


@command("estadd", syntax=Syntax(Verbatim(f"{_ADDED} [, replace] [: names]")))
def estadd(ws: Workspace, call: Call[Options]) -> None:
    """Add a result to the current estimates and their stored copy, or to those named.

    ysumm adds ymean, ysd, ymin and ymax of the dependent variable. Expressions see the e() of the
    model that they are added to.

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
    options, added = AddOptions.parse(rest or Items(), ws), _addition(ws, typed)
    current, changed = ws.e, {}
    for e in named_estimates(ws, names.words() if names else []).values():
        ws.e = e
        entries = added(e)
        for own in entries:
            if own in ("b", "V", "sample") or (own in e and not options.replace):
                hint = "add the option replace" * (own not in ("b", "V", "sample"))
                raise StataError(110, f"e({own}) already defined", hint=hint)
        changed[e] = e.updated(entries)
    ws.e = changed.get(current, current)
    ws.stored_estimates.update({n: changed.get(e, e) for n, e in ws.stored_estimates.items()})
    if changed and not (names or options.quietly):
        ws.out.line(f"\nadded: {', '.join(f'e({own})' for own in entries)}")


def _addition(ws: Workspace, typed: Items) -> Callable[[Estimates], Mapping[str, Entry]]:
    kind, expression = typed[0].text, typed.part(2 + (len(typed) > 2 and typed[2].text == "="))
    if kind == "ysumm" and len(typed) == 1:
        return lambda e: _outcome_summary(ws, e)
    source = typed if kind == "r" else typed.part(1)
    if len(source) == 2 and source[0].text == "r" and source[1].kind == "(":
        if (own := source[1].inside.text) not in ws.r:
            raise StataError(111, f"{source.text} not found")
        return lambda _: {own: ws.r.entries[own]}
    known = [word for word in ("scalar", "local", "matrix") if word.startswith(kind)]
    if len(kind) < 3 or not known:
        raise not_supported(f"estadd {kind}")
    if not is_name(own := typed[1].text):
        raise typed[1].invalid(f"{own} invalid name", 7)
    if known == ["local"] and len(expression) == len(typed) - 2:
        return lambda _: {own: unquote(expression.text)}
    if known == ["matrix"]:
        return lambda _: {own: evaluate_matrix(ws, expression.text or own)}
    evaluate = ws.number if known == ["scalar"] else lambda text: macro_text(ws.evaluate(text))
    return lambda _: {own: evaluate(expression.text or own)}


def _outcome_summary(ws: Workspace, e: Estimates) -> dict[str, Entry]:
    if not ws.estimation_sample().any():
        raise StataError(498, "e(sample) is not available")
    kind = e.macro("wtype").replace("pweight", "aweight")
    weight, r = f"[{kind}{e.macro('wexp')}]" * bool(kind), ws.r
    with ws.out.volume(quiet=True):
        dispatch(ws, f"summarize {e.macro('depvar').partition(' ')[0]} if e(sample) {weight}")
    found, ws.r = ws.r, r
    return {f"y{own}": found.scalar(own) for own in ("mean", "sd", "min", "max")}
