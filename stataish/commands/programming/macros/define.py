"""local, global and macro."""

import re
from collections.abc import Callable
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial

from stataish.data.formats import macro_text
from stataish.data.names import is_name
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.holes import Texts, as_format, holes_in, holes_in_name
from stataish.language.macros import split_name
from stataish.language.tokens import without_outer_quotes
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.computed import computed
from stataish.runtime.macros import (
    macro_function,
    positionals,
    set_global,
    set_local,
    set_positionals,
    step_local,
)
from stataish.runtime.option_kinds import read_integer
from stataish.runtime.options import BadArgument

_AFTER_NAME = ' \t=:"`,'
_DEFINITION = Syntax(Verbatim("name [text | = exp | : function]"))


def _compiled(is_local: bool, text: str) -> Step:
    store = set_local if is_local else set_global
    if is_local and (counter := re.fullmatch(r"(\+|-)\1\s*(\w+)", text)) and not holes_in(text):
        return _compiled_step(counter[2], 1 if counter[1] == "+" else -1)
    name, rest = split_name(text)
    if not name or holes_in(name) != holes_in_name(name):
        raise Declined
    if not (is_local and is_name(f"_{name}")) or holes_in(name) or rest.lstrip(" \t")[:1] != "=":
        named, value = as_format(name).format, compiled_text(rest)
        return lambda ws, texts, _: store(ws, named(*texts), value(ws, texts))
    number = computed(rest.lstrip(" \t")[1:])

    def assign(ws: Workspace, texts: Texts, _: object) -> None:
        if isinstance(found := number(ws, texts, 0), str):
            set_local(ws, name, found)
        else:
            ws.frames[-1].macros[name] = macro_text(found)

    return assign


def compiled_text(rest: str) -> Callable[[Workspace, Texts], str]:
    """As ``read_definition``, for what follows the name."""
    if rest and rest[0] not in _AFTER_NAME:
        raise Declined
    rest = rest.strip(" \t")
    if rest.startswith("="):
        value = computed(rest[1:])
        return lambda ws, texts: macro_text(value(ws, texts, 0))
    typed = as_format(rest).format
    if rest.startswith(":"):
        return lambda ws, texts: macro_function(ws, typed(*texts)[1:])
    return lambda ws, texts: without_outer_quotes(typed(*texts))


def _compiled_step(name: str, by: int) -> Step:
    def step(ws: Workspace, texts: Texts, _: object) -> None:
        macros = ws.frames[-1].macros
        old = macros.get(name, "")
        if not (old.isdecimal() and old.isascii() and len(old) < 15):
            raise Declined
        macros[name] = str(int(old) + by)

    return step


@command("LOCal", syntax=replace(_DEFINITION, compiles=partial(_compiled, True)))
def local(ws: Workspace, call: Call[Options]) -> None:
    """Set a macro of this do-file or program; `name' then stands for its text.

    local ++name and local --name add and subtract one.

    Examples:
        local controls age educ
        local count : word count `controls'
        local half = `count' / 2
        display "`controls': `half'"
    """
    if call.text.startswith(("++", "--")):
        step_local(ws, call.text[2:].strip(), call.text[:2])
    else:
        set_local(ws, *read_definition(ws, call.text))


@command("GLobal", "MAcro DEfine", syntax=replace(_DEFINITION, compiles=partial(_compiled, False)))
def global_(ws: Workspace, call: Call[Options]) -> None:
    """Set a macro that every do-file and program sees; $name or ${name} stands for its text.

    Examples:
        global results "tables/2024"
        display "${results}/main.tex"
    """
    set_global(ws, *read_definition(ws, call.text))


@command("MAcro List", "MAcro DIr", syntax=Syntax(Anything("[names]", required=False)))
def macro_list(ws: Workspace, call: Call[Options]) -> None:
    """Show macros, newest first. A local's name has _ before it.

    Examples:
        local year 2024
        macro list _year
    """
    macros = dict(reversed(ws.globals.items()))
    macros |= {f"_{name}": text for name, text in reversed(ws.frame.macros.items()) if text}
    names = call.main.words()
    for name in macros if names in ([], ["_all"]) else names:
        if name not in macros:
            kind = f"local macro `{name[1:]}'" if name.startswith("_") else f"global macro ${name}"
            raise StataError(111, f"{kind} not found")
        ws.out.hanging(f"{name}:".ljust(15) + " ", macros[name], ws.settings.linesize)


@command("MAcro drop", syntax=Syntax(Anything("names | _all")))
def macro_drop(ws: Workspace, call: Call[Options]) -> None:
    """Remove macros. A name may end in *, and a local's name has _ before it.

    Examples:
        global controls age kids
        macro drop controls
    """
    for typed in call.main.words():
        for macros, lead in ((ws.globals, ""), (ws.frame.macros, "_")):
            if typed == "_all" or typed.startswith("_") == bool(lead):
                pattern = "*" if typed == "_all" else typed.removeprefix(lead)
                for name in [name for name in macros if fnmatchcase(name, pattern)]:
                    del macros[name]


@command("MAcro SHift", syntax=Syntax(Anything("[#]", required=False)))
def macro_shift(ws: Workspace, call: Call[Options]) -> None:
    """Discard `1' (or the first # arguments) and renumber the rest.

    Examples:
        tokenize a b c
        macro shift
        display "`1'"
    """
    try:
        count = read_integer(call.main, ws, low=0) if call.main else 1
    except BadArgument as expected:
        raise invalid_syntax(f"expected {expected}") from None
    set_positionals(ws, positionals(ws)[count:])


def read_definition(ws: Workspace, text: str) -> tuple[str, str]:
    name, rest = split_name(text)
    if rest and rest[0] not in _AFTER_NAME:
        raise StataError(198, f"{text.split()[0]} invalid name")
    rest = rest.strip(" \t")
    if rest.startswith("="):
        return name, macro_text(ws.evaluate(rest[1:]))
    if rest.startswith(":"):
        return name, macro_function(ws, rest[1:])
    return name, without_outer_quotes(rest)
