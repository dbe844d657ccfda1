"""syntax."""

import re
from collections.abc import Sequence
from dataclasses import field, replace
from functools import cached_property, lru_cache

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
from stataish.language.holes import Texts, holes_in
from stataish.language.items import Items, Span
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import WEIGHT_NAMES, row_range
from stataish.runtime.compiled import Step
from stataish.runtime.macros import set_local
from stataish.runtime.new_variables import read_new_varlist
from stataish.runtime.programs import SORT_INDEX

Macros = dict[str, str]
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_MAIN_MODIFIERS = {
    **dict.fromkeys(["varlist", "varname"], (*lists.VARLIST_MODIFIERS, "default=")),
    **dict.fromkeys(["newvarlist", "newvarname"], (*lists.VARLIST_MODIFIERS, "GENerate")),
    **dict.fromkeys(["namelist", "name"], ("min=", "max=", "name=", "id=", "local")),
    "anything": ("name=", "id=", "equalok", "everything"),
}
_COMPUTED, _REMEMBERED = re.compile(r"\([^)]*[^-\d\s.,/)]"), 100
_WEIGHTS = ("AWeights", "FWeights", "IWeights", "PWeights")


def _compiled(text: str) -> Step:
    """Calls whose arguments differ only in digits are cut up once."""
    if holes_in(text):
        raise Declined
    described = _described(text)
    main = described.parts.get("main")
    if main and main.word.startswith("new"):  # it may make variables, which must be undoable
        raise Declined
    layouts: dict[bytes, _Layout | None] = {}

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        macros = ws.frames[-1].macros
        typed = macros.get("0", "")
        layout = layouts.get(key := typed.encode("utf-8", "surrogatepass").translate(_ZEROS))
        if layout is None:
            arguments = _read(ws, described)
            if key not in layouts and len(layouts) < _REMEMBERED:
                layouts[key] = _layout(described, arguments, typed)
            return
        listed = typed[layout.main_place]
        if layout.names:
            listed = _names(ws, layout.names, listed)
        options = described.known.get((typed[layout.options_place], ws.settings.level))
        if options is None:
            options = _options(ws, described, Items(typed, layout.options))
        for name in layout.absent:
            if name in macros:
                del macros[name]
        if listed:
            macros[layout.main] = listed
        if layout.condition:
            macros["if"] = layout.condition[0] + typed[layout.condition[1]]
        for name, value in options:
            if value:
                macros[name] = value
            elif name in macros:
                del macros[name]

    return step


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
    known: dict[tuple[str, float], list[tuple[str, str]]] = field(default_factory=dict)

    @cached_property
    def may_remember(self) -> bool:
        return not any(
            own.modifiers[0].lower().startswith("var") for own in self.options if own.modifiers
        )

    @cached_property
    def takes_any_option(self) -> bool:
        return any(option.word == "*" for option in self.options)


@dataclass(frozen=True)
class _Layout:
    """Where the parts stand in arguments that were accepted."""

    absent: list[str]  # the macros to empty
    main: str  # its macro
    main_place: slice
    names: Element | None  # its description, unless it may be anything
    condition: tuple[str, slice] | None  # with the keyword to put before it
    options: Sequence[Span]
    options_place: slice


@lru_cache(maxsize=1024)
def _described(text: str) -> _Described:
    description = parse_description(text)
    return _Described(*_by_role(description.parts), tuple(description.options))


def _options(ws: Workspace, description: _Described, typed: Items) -> list[tuple[str, str]]:
    known, key = description.known, (typed.text, ws.settings.level)
    if key in known:
        return known[key]
    macros = list(read_options(ws, description.options, typed).items())
    # A number may be given as an expression, whose value can change.
    if description.may_remember and len(known) < _REMEMBERED and not _COMPUTED.search(typed.text):
        known[key] = macros
    return macros


def _read(ws: Workspace, description: _Described) -> Arguments:
    parts, weights = description.parts, description.weights
    main = parts.get("main")
    typed = ws.frame.macros.get("0", "")
    if description.takes_any_option:
        typed = _without_stray_bracket(typed)
    arguments = _arguments(typed, main)
    listed, assigned = _listed(main, arguments)
    macros = {"varlist": ""} | _main(ws, main, listed)  # Stata empties it even if not described
    macros |= _qualifiers(ws, parts, arguments, assigned)
    if arguments.weight or weights:
        macros |= _weight(ws, weights, arguments.weight, macros.get("exp", ""))
    if arguments.options and not description.options:
        raise StataError(101, "options not allowed")
    macros.update(_options(ws, description, arguments.options))
    for name, text in macros.items():
        set_local(ws, name, text)
    return arguments


def _listed(main: Element | None, arguments: Arguments) -> tuple[Items, Items | None]:
    if main and (main.has("equalok") or main.has("everything")):
        return arguments.main, None
    return arguments.main.partition("=")


def _layout(description: _Described, arguments: Arguments, typed: str) -> _Layout | None:
    """None where reading involves more than cutting: a file, a weight, ``=exp`` or ``in``."""
    main, parts = description.parts.get("main"), description.parts
    listed, assigned = _listed(main, arguments)
    is_cut = assigned is None and not (arguments.using or arguments.weight or arguments.range)
    if not is_cut or arguments.main.line != typed:
        return None
    absent = ["varlist", *(role.lstrip("=") for role in parts if role != "main")]
    absent += ["weight", "exp"] * bool(description.weights)
    name, condition = _main_macro(main) if main else "", None
    if arguments.condition:
        condition = "" if parts["if"].bare else "if ", _place(arguments.condition)
    if name != "varlist" and name in absent:
        return None
    return _Layout(
        absent if listed else [*absent, name],
        name,
        _place(listed),
        main if main and main.word != "anything" else None,
        condition,
        arguments.options.spans,
        _place(arguments.options),
    )


def _place(items: Items) -> slice:
    return slice(items.spans[0].start, items.spans[-1].stop) if items else slice(0)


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
    macro = _main_macro(element)
    if element.required and not items and element.count("min", 1):
        unnamed = "something" if element.word == "anything" else macro
        raise StataError(100, f"{element.setting('id', unnamed)} required")
    if element.word.startswith("new"):
        return _new_variables(ws, element, items)
    return {macro: items.text if element.word == "anything" else _names(ws, element, items.text)}


def _main_macro(element: Element) -> str:
    default = "varlist" if "var" in element.word else element.word.removesuffix("list")
    return element.setting("name", "namelist" if default == "name" else default)


def _names(ws: Workspace, element: Element, typed: str) -> str:
    if element.word.startswith("var"):
        return lists.read_varlist(ws, typed, element) if typed else _all(ws, element)
    return typed and lists.read_namelist(typed, element)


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
