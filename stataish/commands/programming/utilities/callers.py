"""Small services to a running program: its caller's locals, checks, dots."""

from stataish.commands.programming.macros.define import read_definition
from stataish.errors import StataError, invalid_syntax
from stataish.language.tokens import words
from stataish.runtime import Anything, Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import integer, text
from stataish.runtime.programs import find_program
from stataish.runtime.registry import find_command, full_word, is_built_in

_DOTS_IN_LINE = 50


@command("c_local", syntax=Syntax(Verbatim("name [text | = exp | : function]")))
def c_local(ws: Workspace, call: Call[Options]) -> None:
    """Set a local macro of whoever called the running program.

    Examples:
        program answer
            c_local found = 6 * 7
        end
        answer
        display `found'
    """
    name, contents = read_definition(ws, call.text)
    if len(ws.frames) > 1:
        own = ws.frames.pop()
        try:
            set_local(ws, name, contents)
        finally:
            ws.frames.append(own)


class AssertOptions(Options):
    message = text("msg", "what to say if it is false").otherwise("assert failed")
    code = integer("rc", "the return code", low=0).otherwise(9)


@command("_assert", syntax=Syntax(Anything("exp"), if_in=True, options=AssertOptions))
def assert_with_message(ws: Workspace, call: Call[AssertOptions]) -> None:
    """Stop with a message of your own unless the expression is true.

    Examples:
        _assert 2 > 1, msg("two is too small") rc(459)
    """
    if ws.data.size:
        holds = bool(call.evaluator().truth(call.main.text)[call.selected].all())
    else:
        holds = bool(ws.number(call.main.text))
    if not holds:
        raise StataError(call.options.code, call.options.message)


@command("opts_exclusive", syntax=Syntax(Verbatim('"options" [name [code]]')))
def opts_exclusive(ws: Workspace, call: Call[Options]) -> None:
    """Stop if the quoted list holds more than one option.

    Examples:
        opts_exclusive "fe"
    """
    listed, name, code, *_ = *words(call.text), "", "", ""
    if len(given := words(listed)) > 1:
        joined = f"{', '.join(given[:-1])}{',' * (len(given) > 2)} or {given[-1]}"
        lead = f"option {name}() invalid; " * bool(name)
        number = int(code) if code.isdecimal() else 198
        raise StataError(number, f"{lead}only one of {joined} is allowed")


@command("_egennoby", syntax=Syntax(Verbatim('function "by"')))
def egen_without_by(ws: Workspace, call: Call[Options]) -> None:
    """Stop if an egen function that cannot work by groups was given some.

    Examples:
        _egennoby mine() ""
    """
    name, *groups = words(call.text) or [""]
    if any(groups):
        raise StataError(190, f"egen ... {name} may not be combined with by")


@command("_byoptnotallowed", syntax=Syntax(Verbatim('name "contents"')))
def by_option_not_allowed(ws: Workspace, call: Call[Options]) -> None:
    """Stop if an option that cannot work under by was given, which its contents show.

    Examples:
        _byoptnotallowed score() ""
    """
    name, *contents = words(call.text) or [""]
    if any(contents):
        raise StataError(190, f"option {name} may not be combined with by")


@command(
    "novarabbrev",
    "varabbrev",
    syntax=Syntax(Verbatim("command"), by="whole", block="optional", atomic=False, wraps=str),
)
def with_abbreviations(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or block without abbreviated variable names, or with them (varabbrev).

    Examples:
        sysuse households
        novarabbrev summarize kids
    """
    before = ws.settings.varabbrev
    try:
        _allow_abbreviations(ws, call.line.startswith("var"))
        run_line(ws, call.text.removeprefix(":").strip(), call.context)
    finally:
        _allow_abbreviations(ws, before)


def _allow_abbreviations(ws: Workspace, allowed: bool) -> None:
    ws.settings.varabbrev = allowed
    ws.data = ws.data  # assigning passes the setting on to the data


@command("unabcmd", syntax=Syntax(Anything("command")))
def unabcmd(ws: Workspace, call: Call[Options]) -> None:
    """Put a command's full name in r(cmd).

    Examples:
        unabcmd gen
    """
    ws.r = Results.of(cmd=full_command_name(ws, call.main.text))


def full_command_name(ws: Workspace, typed: str) -> str:
    if is_built_in(typed):
        return full_word(typed)
    if not find_program(ws, typed):
        find_command(typed)  # says why not
    return typed


class DotsOptions(Options):
    title = text("Title", "what is being repeated")
    reps = integer("Reps", "how many times", low=0)
    every = integer("DOTS", "a dot for every # repetitions", low=0).otherwise(1)


@command("_dots", syntax=Syntax(Anything("[# [code]]", False), options=DotsOptions))
def dots(ws: Workspace, call: Call[DotsOptions]) -> None:
    """Show progress: with 0 a ruler, and then a dot for each repetition, or x if its code is 1.

    Examples:
        _dots 0, title(Draws) reps(2)
        _dots 1 0
        _dots 2 1
    """
    options, numbers = call.options, [int(ws.number(word)) for word in call.main.words()]
    if len(numbers) > 2:
        raise invalid_syntax()
    if not numbers or not numbers[0]:
        if options.title:
            ws.out.line(options.title + (f" ({options.reps})" if options.reps else ""))
        ws.out.line("----+--- 1 ---+--- 2 ---+--- 3 ---+--- 4 ---+--- 5")
    elif len(numbers) == 1:
        ws.out.end_line()
    elif options.every and numbers[0] % options.every == 0:
        ws.out.write({0: ".", 1: "x", 2: "e", 3: "n", -1: "s"}.get(numbers[1], "?"))
        if numbers[0] % (_DOTS_IN_LINE * options.every) == 0:
            ws.out.line(f" {numbers[0]:5}")


@command("ssd Query")
def ssd_query(ws: Workspace, call: Call[Options]) -> None:
    """Store r(isSSD) = 0: the data in memory are never summary statistics.

    Examples:
        ssd query
    """
    ws.r = Results.of(isSSD=0)
