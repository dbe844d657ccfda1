"""version."""

import re

from stataish.errors import StataError, invalid_syntax
from stataish.expressions.scalar import Declined
from stataish.language.arguments import parse_arguments
from stataish.language.holes import Texts, holes_in
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import flag, text
from stataish.runtime.settings import LANGUAGE_VERSION


def _compiled(text: str) -> Step:
    if holes_in(text) or not (
        re.fullmatch(r"[0-9]+(\.[0-9]*)?", text) and 1 <= float(text) <= LANGUAGE_VERSION
    ):
        raise Declined

    def step(ws: Workspace, texts: Texts, body: object) -> None:
        if body is not None:
            raise Declined
        ws.frames[-1].version = float(text)

    return step


_SYNTAX = Syntax(
    Verbatim("[#] [: command]"),
    by="whole",
    block="optional",
    atomic=False,
    wraps=lambda text: text.partition(":")[2].strip(),
    compiles=_compiled,
)


class VersionOptions(Options):
    born = text("born", "accepted: the earliest update that will do", "date")
    missing = flag("MISSing", "keep .a to .z apart from . under an old version, which is always so")
    user = flag("user", "accepted: random numbers do not follow the version")


@command("VERSion", syntax=_SYNTAX)
def version(ws: Workspace, call: Call[Options]) -> None:
    """Declare the release of Stata that a do-file, a program or one command was written for.

    Without a number it shows the release in force.

    Examples:
        version 17
        version 15: display c(version)
    """
    head, colon, inner = call.text.partition(":")
    if colon and not head.strip():
        raise invalid_syntax("type version #: command")
    if not colon and (call.by or call.context.body is not None):
        raise invalid_syntax("type version #: command")
    if not head:
        ws.out.line(f"version {ws.frame.version or LANGUAGE_VERSION:.1f}")
        return
    frame, before = ws.frame, ws.frame.version
    frame.version = _release(ws, head)
    if colon:
        try:
            run_line(ws, inner.strip(), call.context)
        finally:
            frame.version = before


def _release(ws: Workspace, typed: str) -> float:
    number, _, options = typed.partition(",")
    VersionOptions.parse(parse_arguments(f",{options}").options, ws)
    if not number.strip().replace(".", "", 1).isdecimal() or float(number) < 1:
        raise invalid_syntax("expected a release number, such as 17")
    if float(number) > LANGUAGE_VERSION:
        message = f"this is version {LANGUAGE_VERSION} of the language; it cannot run version"
        raise StataError(9, f"{message} {float(number):.1f} programs")
    return float(number)
