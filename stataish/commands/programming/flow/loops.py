"""foreach, forvalues, while and continue."""

import re
from collections.abc import Iterable, Iterator

from stataish.data.formats import macro_text
from stataish.data.names import numbered_names
from stataish.design.terms import resolve_terms
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.control import range_values
from stataish.language.holes import Texts, filled
from stataish.language.macros import split_name
from stataish.language.spelling import spelling
from stataish.language.tokens import words
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import UNFIT, Compiler, Step
from stataish.runtime.computed import computed
from stataish.runtime.interpreter import run_block
from stataish.runtime.macros import expand, set_local
from stataish.runtime.option_kinds import flag, read_numlist

_WHOLE_SPAN = re.compile(r" *([0-9]{1,14})/([0-9]{1,14}) *")


class _Continue(BaseException):
    """Not an error, so capture lets it through."""

    def __init__(self, leaves: bool) -> None:
        self.leaves = leaves


class _OpenLoops:
    count = 0


def _loop(usage: str) -> Syntax:
    return Syntax(Verbatim(usage + " { ... }"), block="required", atomic=False)


@command("foreach", syntax=_loop("name in list | name of kind list"))
def foreach(ws: Workspace, call: Call[Options]) -> None:
    """Run a block once for each word of a list.

    The kinds of list are local, global, varlist, newlist and numlist.

    Examples:
        foreach city in Oslo "New York" {
            display "`city'"
        }
    """
    name, rest = split_name(call.text)
    keyword, rest = split_name(rest)
    if keyword not in ("in", "of"):
        raise invalid_syntax("expected foreach name in ... or foreach name of ...")
    _run_for(
        ws, call, name, words(rest) if keyword == "in" else listed_words(ws, *split_name(rest))
    )


@command("FORValues", syntax=_loop("name = range"))
def forvalues(ws: Workspace, call: Call[Options]) -> None:
    """Run a block once for each number of a range: 1/5, 0(.5)2 or 10 20 to 50.

    Examples:
        forvalues i = 1/3 {
            display `i'^2
        }
    """
    name, equals, typed = call.text.partition("=")
    if not equals:
        raise invalid_syntax("expected forvalues name = range")
    _run_for(ws, call, name.strip(), _range_texts(typed))


@command("while", syntax=_loop("exp"))
def while_(ws: Workspace, call: Call[Options]) -> None:
    """Run a block for as long as an expression is not zero.

    Examples:
        local i 1
        while `i' < 100 {
            local i = 2 * `i'
        }
    """

    def passes() -> Iterator[None]:
        while _holds(ws, call.text):
            yield

    _repeat(ws, call, passes())


def _compiled_condition(text: str) -> Step:
    try:
        return computed(text)
    except (StataError, Declined):
        return lambda ws, texts, _: ws.number(filled(text, texts))


_CONDITIONS = Compiler(_compiled_condition)


def _holds(ws: Workspace, text: str) -> bool:
    guarded = _CONDITIONS.recent.get(text)
    try:
        value = guarded(ws, 0) if guarded else UNFIT
        if value is UNFIT and (found := _CONDITIONS.find(ws, text)):
            value = found[0](ws, found[1], 0)
    except Declined:
        value = UNFIT
    return (value if type(value) is float else ws.number(expand(ws, text))) != 0


class ContinueOptions(Options):
    leaves = flag("BReak", "leave the loop")


def _compiled_continue(text: str) -> Step:
    def step(ws: Workspace, texts: Texts, _: object) -> None:
        raise _Continue(False) if ws.frame.state(_OpenLoops).count else Declined

    if text:
        raise Declined
    return step


@command(
    "continue", syntax=Syntax(options=ContinueOptions, atomic=False, compiles=_compiled_continue)
)
def continue_(ws: Workspace, call: Call[ContinueOptions]) -> None:
    """Skip the rest of this pass of the innermost loop.

    Examples:
        forvalues i = 1/3 {
            if `i' == 2 continue
            display `i'
        }
    """
    if not ws.frame.state(_OpenLoops).count:
        raise StataError(198, "continue is allowed only within a loop")
    raise _Continue(call.options.leaves)


def _range_texts(typed: str) -> Iterable[str]:
    if ends := _WHOLE_SPAN.fullmatch(typed):
        return map(str, range(int(ends[1]), int(ends[2]) + 1))
    return map(macro_text, range_values(typed))


def _run_for(ws: Workspace, call: Call[Options], name: str, texts: Iterable[str]) -> None:
    def passes() -> Iterator[None]:
        macros = ws.frame.macros
        for text in texts:
            if text:
                macros[name] = text
            else:
                set_local(ws, name, text)
            yield

    set_local(ws, name, "")
    try:
        _repeat(ws, call, passes())
    finally:
        set_local(ws, name, "")


def _repeat(ws: Workspace, call: Call[Options], passes: Iterable[None]) -> None:
    loops = ws.frame.state(_OpenLoops)
    loops.count += 1
    body = call.body
    try:
        for _ in passes:
            try:
                run_block(ws, body)
            except _Continue as jump:
                if jump.leaves:
                    break
    finally:
        loops.count -= 1


def listed_words(ws: Workspace, kind: str, text: str) -> list[str]:
    for declared, macros in (("LOCal", ws.frame.macros), ("GLObal", ws.globals)):
        if spelling(declared).accepts(kind):
            name, rest = split_name(text)
            if rest or not name:
                raise invalid_syntax("expected the name of one macro, not its contents")
            return words(macros.get(name, ""))
    if spelling("NUMlist").accepts(kind):
        return [macro_text(number) for number in read_numlist(text)]
    is_new = spelling("NEWlist").accepts(kind)
    if not (is_new or spelling("VARlist").accepts(kind)):
        raise invalid_syntax("of takes local, global, varlist, newlist or numlist")
    if not text:
        raise StataError(100, "varlist required")
    if is_new:
        return [ws.data.check_new(name) for word in text.split() for name in numbered_names(word)]
    return [term.typed for term in resolve_terms(ws.data, text)]
