"""The options that syntax describes, declared to the one option parser."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from stataish.commands.programming.macros.numlist import NumlistOptions, checked_numlist
from stataish.commands.programming.programs import syntax_lists as lists
from stataish.data.formats import macro_text
from stataish.data.missing import MISSING_BY_NAME
from stataish.errors import StataError
from stataish.language.arguments import option_clauses, parse_items
from stataish.language.description import Element, bad_description
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import read_choice, read_integer, read_number
from stataish.runtime.options import BadArgument, Option

_KINDS = ("INTeger", "real", "numlist", "varlist", "varname", "name", "namelist", "STRing")


def read_options(ws: Workspace, elements: Sequence[Element], typed: Items) -> dict[str, str]:
    """The text of each option's macro. With ``*``, what is not described goes to `options'."""
    names, parser = _parser(tuple(elements), ws.settings.level)
    declared, macros = parser.declared, {}
    if len(names) < len(elements):
        typed, macros["options"] = _separate(typed, list(declared.values()))
    values = parser.parse(typed, ws).values
    for name, option in zip(names, declared.values(), strict=True):
        macros[name] = values.get(option, macros.get(name) or option.default)
    return macros


@lru_cache(maxsize=1024)
def _parser(elements: tuple[Element, ...], level: float) -> tuple[list[str], type[Options]]:
    """With the name of each option's macro."""
    described = [element for element in elements if element.word != "*"]
    declared = {f"option{place}": _declare(own, level) for place, own in enumerate(described)}
    names = [
        own.name.removeprefix("no")
        if not element.modifiers and element.word.startswith("no") and len(own.name) > 2
        else own.name
        for element, own in zip(described, declared.values(), strict=True)
    ]
    return names, type("Described", (Options,), declared)


def _separate(typed: Items, options: list[Option[str]]) -> tuple[Items, str]:
    """The first use of each described option, and the text of all the others."""
    own, others = [], []
    for piece in _pieces(typed):
        if piece[0].kind != "word" or len(piece) > 2 or piece[-1].kind not in ("word", "("):
            others.append(piece.text)
            continue
        (clause,) = option_clauses(piece)
        text = clause.name + ("" if clause.argument is None else f"({clause.argument.text})")
        fitting = [o for o in options if o.is_named(clause.name) and o.fits(clause)]
        if not fitting:
            others.append(text)
            continue
        own.append(text)
        options.remove(min(fitting, key=lambda option: option.name != clause.name))
    return parse_items(" ".join(own)), " ".join(others)


def _pieces(typed: Items) -> list[Items]:
    """Each word with its parentheses. What is no option, such as a=1, stays in one piece."""
    starts = [
        place
        for place, (before, item) in enumerate(pairwise(typed), 1)
        if item.kind != "(" and (before.kind == "(" or before.span.stop < item.span.start)
    ]
    return [typed.part(*ends) for ends in pairwise([0, *starts, len(typed)]) if typed]


def _declare(element: Element, level: float) -> Option[str]:
    option: Option[str] = Option(
        _spellings(element.word), "", default="", is_required=element.required
    )
    if not element.modifiers:
        return replace(option, bare=option.name)
    try:
        kind = read_choice(element.modifiers[0], *_KINDS, "passthru", "cilevel")
    except BadArgument as expected:
        raise bad_description(f"{element.word}() takes {expected}") from None
    details = Element(kind, element.required, modifiers=element.modifiers[1:])
    default = macro_text(level) if kind == "cilevel" else ""
    if kind in ("integer", "real"):
        default = " ".join(details.modifiers)
        if not (default or element.required):
            raise bad_description(f"an optional {element.word}() needs a default, as in {kind} 1")
    convert = _converter(option.name, details)
    return replace(option, argument=kind, convert=convert, default=default)


def _spellings(declared: str) -> str:
    """Only leading capitals mark an abbreviation. Later ones are typed as they stand."""
    mixed = re.fullmatch(r"((?:no(?=[A-Z]))?[A-Z0-9_]*+)([a-z]\w*[A-Z]\w*)", declared)
    if not mixed or re.fullmatch(r"no[A-Z0-9_]+[^A-Z]*", declared):
        return declared
    full = mixed[1].lower() + mixed[2]
    shortest = len(mixed[1]) or len(full)
    return "|".join(f"={full[:length]}" for length in range(len(full), shortest - 1, -1))


def _converter(name: str, details: Element) -> Callable[[Items, Workspace], str]:
    match details.word:
        case "integer" | "real":
            read = read_integer if details.word == "integer" else read_number
            return lambda items, ws: (
                items.text if items.text in MISSING_BY_NAME else macro_text(float(read(items, ws)))
            )
        case "cilevel":
            return _level
        case "passthru":
            return lambda items, _: f"{name}({items.text})"
        case "string":
            details.allow("asis")
            return lambda items, _: items.text if details.modifiers else items.value
        case "numlist":
            return _naming(
                name,
                lambda items, ws: checked_numlist(ws, items.value, _numlist_rules(ws, details)),
            )
        case "name" | "namelist":
            details.allow("min=", "max=", "local")
            return _naming(name, lambda items, _: lists.read_namelist(items.value, details))
    details.allow(*lists.VARLIST_MODIFIERS)
    return _naming(name, lambda items, ws: lists.read_varlist(ws, items.value, details))


def _numlist_rules(ws: Workspace, details: Element) -> NumlistOptions:
    """The modifiers are the numlist command's options in another spelling."""
    bounds = " ".join(word for word in details.modifiers if word[0] in "<>")
    pairs = (word.partition("=") for word in details.modifiers if word[0] not in "<>")
    typed = " ".join(f"{key}({value})" if value else key for key, _, value in pairs)
    try:
        return NumlistOptions.parse(parse_items(f"{typed} range({bounds})"), ws)
    except StataError as error:
        raise bad_description(error.message) from None


def _naming(
    name: str, convert: Callable[[Items, Workspace], str]
) -> Callable[[Items, Workspace], str]:
    """So that a message says which option was wrong."""

    def named(items: Items, ws: Workspace) -> str:
        try:
            return convert(items, ws)
        except StataError as error:
            if 121 <= error.code <= 127:
                error.message, error.at = f"{name}() invalid -- {error.message}", None
            else:
                error.message += f"\n(error in option {name}())"
            raise

    return named


def _level(items: Items, ws: Workspace) -> str:
    try:
        return macro_text(read_number(items, ws, 10, 99.99))
    except BadArgument:
        raise StataError(198, "level() must be between 10 and 99.99 inclusive") from None
