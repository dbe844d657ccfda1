"""How commands are echoed and errors are shown."""

import re

from stataish.errors import StataError
from stataish.language.statements import Statement
from stataish.render.output import Output
from stataish.render.text import display_width

_EXCERPT = 70
_FILE_ERRORS = (170, 601, 603, 693)
_UNEXPANDED = re.compile(r"`\w+'|\$\{?[^\W\d]")


def echo(out: Output, statement: Statement) -> None:
    # A loop's head counts as its first line; that of a program or of input does not.
    first = 0 if statement.typed and statement.typed[-1].strip(" \t;") == "end" else 1
    shown = statement.typed[:1] if statement.is_mata and not first else statement.typed
    for number, typed in enumerate(shown, first):  # a block of Mata echoes its own lines
        lead = ". " if number == first else f"{number:3}. "
        out.line(lead + typed.replace("\n", "\n> "), "input")


def report(out: Output, error: StataError, line: str = "") -> None:
    """Print the message once, where it first may be seen. ``report_code`` follows it."""
    if error.reported or out.errors_hidden:
        return
    error.reported = True
    if error.code in _FILE_ERRORS and _UNEXPANDED.search(error.message):
        error.hint = "a backslash keeps the macro after it from expanding; use a forward slash"
    details = [*_caret(error, line), error.hint, error.location and f"at {error.location}"]
    out.end_line("error")
    for text in filter(None, [error.message, *(detail and f"    {detail}" for detail in details)]):
        out.line(text, "error")


def report_code(out: Output, error: StataError) -> None:
    report(out, error)
    out.line(f"r({error.code});", "error")


def _caret(error: StataError, line: str) -> list[str]:
    if error.at is None:
        return []
    offset = line.rfind(error.at.text)
    text, column = (
        (line, offset + error.at.column) if offset >= 0 else (error.at.text, error.at.column)
    )
    start = max(0, column - _EXCERPT + 10) if len(text) > _EXCERPT else 0
    lead = "..." if start else ""
    excerpt = text[start : start + _EXCERPT].replace("\t", " ")
    return [lead + excerpt, " " * display_width(lead + text[start:column]) + "^"]
