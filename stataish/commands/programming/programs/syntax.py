"""syntax."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np

from stataish.commands.programming.programs import syntax_lists as lists
from stataish.commands.programming.programs.syntax_options import read_options
from stataish.data.storage import is_string_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.expressions.scalar import Declined
from stataish.language.arguments import Arguments, WeightClause, parse_arguments, parse_items
from stataish.language.description import Element, bad_description, parse_description
from stataish.language.expression import parse_expression
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES, row_range
from stataish.runtime.compiled import Step, holes_in
from stataish.runtime.macros import set_local
from stataish.runtime.new_variables import read_new_varlist
from stataish.runtime.programs import SORT_INDEX

Macros = dict[str, str]
_MAIN_MODIFIERS = {
    **dict.fromkeys(["varlist", "varname"], (*lists.VARLIST_MODIFIERS, "default=")),
    **dict.fromkeys(["newvarlist", "newvarname"], (*lists.VARLIST_MODIFIERS, "GENerate")),
    **dict.fromkeys(["namelist", "name"], ("min=", "max=", "name=", "id=", "local")),
    "anything": ("name=", "id=", "equalok", "everything"),
}
_COMPUTED, _REMEMBERED = re.compile(r"\([^)]*[^-\d\s.,/)]"), 100
_WEIGHTS = ("AWeights", "FWeights", "IWeights", "PWeights")


def _compiled(text: str) -> Step:
    if holes_in(text):
        raise Declined
    described = _described(text)
    if any(own.has("GENerate") for own in described.parts.values()):  # it must be undoable
        raise Declined
    return lambda ws, texts, _: _read(ws, described)


@command("syntax", syntax=Syntax(Verbatim("description"), compiles=_compiled))
def syntax(ws: Workspace, call: Call[Options]) -> None:
    """Check a program's arguments, in `0', against a description and put the parts in macros.

    Examples:
        program shout
        syntax anything [, Times(integer 1)]
        display "`anything'" * `times'
        end
        shout ho, times(3)
    """
    _read(ws, _described(call.text))


@dataclass(frozen=True)
class _Described:
    parts: dict[str, Element]
    weights: list[Element]
    options: tuple[Element, ...]
    # The macros for each text of options that has been read, where the data have no say in them.
    known: dict[tuple[str, float], Macros] | None


@lru_cache(maxsize=1024)
def _described(text: str) -> _Described:
    description = parse_description(text)
    kinds = (own.modifiers[0].lower() for own in description.options if own.modifiers)
    is_fixed = not any(kind.startswith("var") for kind in kinds)
    return _Described(
        *_by_role(description.parts), tuple(description.options), {} if is_fixed else None
    )


def _options(ws: Workspace, description: _Described, typed: Items) -> Macros:
    known, key = description.known, (typed.text, ws.settings.level)
    if known is not None and key in known:
        return known[key]
    macros = read_options(ws, description.options, typed)
    # A number may be given as an expression, whose value can change.
    if known is not None and len(known) < _REMEMBERED and not _COMPUTED.search(typed.text):
        known[key] = macros
    return macros


def _read(ws: Workspace, description: _Described) -> None:
    parts, weights = description.parts, description.weights
    main = parts.get("main")
    typed = ws.frame.macros.get("0", "")
    if any(option.word == "*" for option in description.options):
        typed = _without_stray_bracket(typed)
    arguments = _arguments(typed, main)
    listed, assigned = arguments.main, None
    if not (main and (main.has("equalok") or main.has("everything"))):
        listed, assigned = listed.partition("=")
    macros = {"varlist": ""} | _main(ws, main, listed)  # Stata empties it even if not described
    macros |= _qualifiers(ws, parts, arguments, assigned)
    if arguments.weight or weights:
        macros |= _weight(ws, weights, arguments.weight, macros.get("exp", ""))
    if arguments.options and not description.options:
        raise StataError(101, "options not allowed")
    macros |= _options(ws, description, arguments.options)
    for name, text in macros.items():
        set_local(ws, name, text)


def _by_role(elements: tuple[Element, ...]) -> tuple[dict[str, Element], list[Element]]:
    parts, weights = {}, []
    for element in elements:
        kinds = [
            spelling(kind).full[:-1] for kind in _WEIGHTS if spelling(kind).accepts(element.word)
        ]
        element.allow(*_MAIN_MODIFIERS.get(element.word, ()))
        role = "main" if element.word in _MAIN_MODIFIERS else element.word
        if kinds:
            weights.append(replace(element, word=kinds[0]))
        elif role in ("main", "if", "in", "using", "=exp") and role not in parts:
            parts[role] = element
        else:
            raise bad_description(f"{element.word} cannot stand here")
    return parts, weights


def _without_stray_bracket(typed: str) -> str:
    """Stata takes one after the last option for a further option, and packages rely on it."""
    try:
        parse_items(typed)
    except StataError:
        return typed.rstrip().removesuffix(")")
    return typed


def _arguments(typed: str, main: Element | None) -> Arguments:
    if not (main and main.has("everything")):
        return parse_arguments(typed)
    before, options = parse_items(typed).partition(",")
    return Arguments(before, options=options or Items())


def _main(ws: Workspace, element: Element | None, items: Items) -> Macros:
    if element is None:
        if items:
            raise StataError(101, "varlist not allowed")
        return {}
    default_name = "varlist" if "var" in element.word else element.word.removesuffix("list")
    macro = element.setting("name", "namelist" if default_name == "name" else default_name)
    if element.required and not items and element.count("min", 1):
        unnamed = "something" if element.word == "anything" else macro
        raise StataError(100, f"{element.setting('id', unnamed)} required")
    if element.word.startswith("new"):
        return _new_variables(ws, element, items)
    if element.word.startswith("var"):
        return {macro: lists.read_varlist(ws, items.text, element) if items else _all(ws, element)}
    if items and element.word != "anything":
        return {macro: lists.read_namelist(items.text, element)}
    return {macro: items.text}


def _all(ws: Workspace, element: Element) -> str:
    if element.setting("default") == "none":
        return ""
    names = (name for name in ws.data.names if not name.startswith(SORT_INDEX))
    return " ".join(name for name in names if lists.is_of_kind(ws.data, name, element))


def _new_variables(ws: Workspace, element: Element, items: Items) -> Macros:
    types = read_new_varlist(ws, items)
    if types:
        lists.check_count(len(types), element, "variables")
    for name, storage in types.items():
        is_string = is_string_type(storage)
        if element.has("NUMeric" if is_string else "STRing"):
            raise StataError(109, "type mismatch")
        if element.has("GENerate"):
            make = Variable.from_strings if is_string else Variable.from_numbers
            ws.data = ws.data.add(make(name, np.empty(0), storage).padded(ws.data.size))
    return {"varlist": " ".join(types), "typlist": " ".join(types.values())}


def _qualifiers(
    ws: Workspace, parts: dict[str, Element], arguments: Arguments, assigned: Items | None
) -> Macros:
    typed = {
        "=exp": assigned,
        "if": arguments.condition,
        "in": arguments.range,
        "using": arguments.using,
    }
    macros = {}
    for role, items in typed.items():
        shown, element = "in range" if role == "in" else role, parts.get(role)
        if element is None:
            if items is not None:
                raise StataError(101, f"{shown} not allowed")
        elif items is None:
            if element.required:
                raise StataError(100, f"{shown} required")
            macros[role.lstrip("=")] = ""
        else:
            _check_qualifier(ws, role, items)
            bare = items.value if role == "using" else items.text
            keyed = f"{role.removesuffix('exp')} {items.text}"
            macros[role.lstrip("=")] = bare if element.bare else keyed
    return macros


def _check_qualifier(ws: Workspace, role: str, items: Items) -> None:
    if role == "in":
        row_range(items, ws.data.size)
    elif role != "using":
        parse_expression(items.text)


def _weight(
    ws: Workspace, allowed: list[Element], clause: WeightClause | None, assigned: str
) -> Macros:
    """A weight and ``=exp`` share the macro `exp'."""
    if clause is None:
        return {"weight": "", "exp": assigned}
    if not allowed or assigned:
        raise StataError(101, "weights not allowed")
    kind = clause.kind
    if kind == "weight":
        kind = allowed[0].word
        ws.out.line(f"({WEIGHT_NAMES[kind]} weights assumed)")
    if all(kind != element.word for element in allowed):
        raise StataError(101, f"{kind}s not allowed")
    lead = "" if any(element.bare for element in allowed) else "= "
    return {"weight": kind, "exp": lead + clause.expression}
