"""xi."""

from stataish.commands.data.recoding.indicators import Expander
from stataish.data.dataset import Dataset
from stataish.data.names import abbreviate
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_items
from stataish.language.items import Item, Items
from stataish.render.table import Column, Table
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag

# Stata's own characteristics, so that either program can clear what the other made.
_MADE = "__xi__Vars__To__Drop__"
_PREFIXES = "__xi__Vars__Prefix__"
_MARKS = ("i.", "I.")
_GENERATE = ("gen", "generate")  # before the terms it only says what xi does in any case


class XiOptions(Options):
    prefix = custom(
        "Prefix",
        "begin the new names with this; _I by default",
        "text",
        lambda items, _: items.value.strip(),
    ).otherwise("_I")
    noomit = flag("NOOMIT", "make an indicator for every level")


def _wrapped(typed: str) -> str:
    options, text, is_command = _read(parse_items(typed))
    XiOptions.match(options)
    return text.text if is_command else ""


_SYNTAX = Syntax(Verbatim("[terms] [: command]"), options=XiOptions, by="each", wraps=_wrapped)


@command("xi", syntax=_SYNTAX)
def xi(ws: Workspace, call: Call[XiOptions]) -> None:
    """Make indicator variables for i.a, i.a*i.b, i.a*x and i.a|x, and run a command with them.

    The lowest level is left out, unless char a[omit] names another or char _dta[omit] is
    prevalent. The variables that an earlier xi made with the same prefix are dropped first.

    Examples:
        sysuse households
        xi: probit works age i.region
        xi i.region*age, prefix(_J)
    """
    typed_options, text, is_command = _read(parse_items(call.text))
    options = XiOptions.parse(typed_options, ws)
    if len(options.prefix) > 4:
        raise StataError(198, "prefix() may have at most 4 characters")
    start = _without_earlier(ws.data, options.prefix)
    expander = Expander(start, options.prefix, not options.noomit)
    line = text.text
    if text:
        offset, expansions = text[0].span.start, [(t, _expand(expander, t)) for t in _terms(text)]
        for term, names in reversed(expansions):
            before, after = line[: term.span.start - offset], line[term.span.stop - offset :]
            line = before + " ".join(names) + after
    ws.data = _recorded(expander.data, expander.data.names[len(start.names) :], options.prefix)
    if expander.notes and not options.noomit:
        rows = [(abbreviate(term, 15), names, remark) for term, names, remark in expander.notes]
        width = max(19, *(len(names) for _, names, _ in rows))
        columns = [Column(18, "<"), Column(width, "<", after=1), Column(40, "<")]
        ws.out.emit(Table(columns, rows))
    if is_command:
        run_line(ws, line, call.context)


def _read(items: Items) -> tuple[Items, Items, bool]:
    """The options, the text that holds the terms, and whether that text is a command."""
    if not items:
        return items, items, False
    if items[0].text in (",", ":"):
        head, inner = items.partition(":")
        if inner is not None:
            if not inner:
                raise invalid_syntax("a command must follow the colon")
            return head.part(1), inner, True
        first = next((place for place, item in enumerate(items) if _is_term(item)), len(items))
        start = first - (first > 1 and items[first - 1].text in _GENERATE)
        options, terms = items.part(1, start), items.part(first)
    elif _is_term(items[0]):
        terms, after = items.partition(",")
        options = after or Items()
    else:
        return Items(), items, True
    for item in terms:
        if not _is_term(item):
            raise item.invalid()
    return options, terms, False


def _is_term(item: Item) -> bool:
    return item.kind == "word" and item.text.startswith(_MARKS)


def _terms(items: Items) -> list[Item]:
    """In the order typed, within parentheses too."""
    return [term for item in items for term in ([item] if _is_term(item) else _terms(item.inside))]


def _expand(expander: Expander, term: Item) -> list[str]:
    operator = "|" if "|" in term.text else "*"
    first, crossed, second = term.text[2:].partition(operator)
    is_categorical = second.startswith(_MARKS)
    second = second[2:] if is_categorical else second
    names = [first, second] if crossed else [first]
    if not all(map(str.isidentifier, names)) or (is_categorical and operator == "|"):
        error = term.invalid()
        error.hint = "xi takes i.a, i.a*i.b, i.a*x and i.a|x; factor variables need no xi"
        raise error
    main = expander.main_effects(first) if operator == "*" else []
    if is_categorical:
        return [*main, *expander.main_effects(second), *expander.crossed(first, second)]
    return [*main, *expander.slopes(first, operator, second)] if crossed else main


def _without_earlier(data: Dataset, prefix: str) -> Dataset:
    made = data.characteristics.get(_MADE, "").split()
    prefixes = data.characteristics.get(_PREFIXES, "").split()
    earlier = [old for old, used in zip(made, prefixes, strict=False) if used == prefix]
    return data.drop(earlier) if earlier else data


def _recorded(data: Dataset, new: list[str], prefix: str) -> Dataset:
    notes = dict(data.characteristics)
    made = dict(zip(notes.pop(_MADE, "").split(), notes.pop(_PREFIXES, "").split(), strict=False))
    made = {old: used for old, used in made.items() if old in data} | dict.fromkeys(
        new if prefix else (), prefix
    )
    if made:
        notes |= {_MADE: " ".join(made), _PREFIXES: " ".join(made.values())}
    return data if notes == data.characteristics else data.edited(characteristics=notes)
