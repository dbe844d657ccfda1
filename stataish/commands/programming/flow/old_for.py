"""for, the loop of Stata 7 and before."""

import re
from functools import partial

from stataish.commands.programming.flow.loops import listed_words
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import split_prefix
from stataish.language.spelling import spelling
from stataish.language.tokens import words
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.macros import split_options
from stataish.runtime.option_kinds import choice, flag
from stataish.runtime.reporting import report_code

_KINDS = ("VARlist", "NEWlist", "NUMlist", "ANYlist")
_PLACEHOLDERS = "XYZABCDEF"
_NAMED = re.compile(r"\s*(\S+)\s+in\s(.*)", re.DOTALL)


class ForOptions(Options):
    dryrun = flag("Dryrun", "show the commands without running them")
    noheader = flag("NOHeader", "do not show the commands")
    nostop = flag("NOStop", "go on after a command fails")
    pause = flag("Pause", "accepted; the loop never waits")
    ltype = choice("Ltype", "Stata 5's kind of list", "Varlist", "Numeric", "Any")


_USAGE = r"[id in] kind list [\ ...] [, options]: command [\ command ...]"


@command("for", syntax=Syntax(Verbatim(_USAGE), options=ForOptions, atomic=False))
def for_(ws: Workspace, call: Call[Options]) -> None:
    """Run commands once for each element of a list, with X standing for the element.

    The kinds of list are varlist, newlist, numlist and anylist. Further lists, after
    backslashes, run in step with the first, as Y, Z, A and so on.

    Examples:
        sysuse households
        for varlist age kids: generate X_squared = X^2
    """
    head, body = split_prefix(call.text)
    head, options = split_options(ws, head, ForOptions)
    lists = dict(map(partial(_list, ws, options), _parts(head), _PLACEHOLDERS))
    if len({len(elements) for elements in lists.values()}) != 1 or not body:
        raise invalid_syntax("type lists of one length, a colon and a command")
    for elements in zip(*lists.values(), strict=True):
        for typed in _parts(body):
            _run(ws, _filled(typed, dict(zip(lists, elements, strict=True))), options)


def _parts(text: str) -> list[str]:
    """Cut at the backslashes outside quotes."""
    return [part.strip() for part in re.split(r'\\(?=(?:[^"]*"[^"]*")*[^"]*$)', text)]


def _list(
    ws: Workspace, options: ForOptions, typed: str, placeholder: str
) -> tuple[str, list[str]]:
    if named := _NAMED.fullmatch(typed):
        placeholder, typed = named.groups()
    word, _, rest = typed.strip().partition(" ")
    kind = next((spelling(kind).full for kind in _KINDS if spelling(kind).accepts(word)), "")
    if not kind:  # Stata 5 named the kind in an option, and wrote @ for the element
        kind = (options.ltype or "var")[:3] + "list"
        placeholder, rest = "@", typed.replace("-", "/") if kind == "numlist" else typed
    return placeholder, words(rest) if kind == "anylist" else listed_words(ws, kind, rest)


def _filled(typed: str, elements: dict[str, str]) -> str:
    return re.sub("|".join(map(re.escape, elements)), lambda found: elements[found[0]], typed)


def _run(ws: Workspace, line: str, options: ForOptions) -> None:
    if not options.noheader:
        ws.out.line(f"\n->  {line}")
    try:
        if not options.dryrun:
            run_line(ws, line)
    except StataError as error:
        if not options.nostop or error.code == 1:
            raise
        report_code(ws.out, error)
