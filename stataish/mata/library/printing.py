"""Formatted output."""

import re

from stataish.data.formats import formatted, padded
from stataish.errors import StataError
from stataish.mata.declaring import Name, Strings, as_float, as_str, builtin
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.values import Value
from stataish.render.output import Style
from stataish.render.smcl import StyledText

_PART = re.compile(
    r"\\[nrt\\]|%%|%[-~]?(?:\d*(?:[.,]\d+)?[efg]c?|\d*u?d?s|21x|(?:t[cCdwmqhyg]|d)[^\s\\{]*)"
)
_ESCAPES = {r"\n": "\n", r"\r": "\r", r"\t": "\t", "\\\\": "\\", "%%": "%"}
_STYLES: dict[str, Style] = {
    "txt": "text",
    "tex": "text",
    "res": "result",
    "err": "error",
    "inp": "input",
}


@builtin("sprintf")
def formatted_text(template: str, *values: Value) -> str:
    """The template with a value in place of each display format; \\n, \\t and %% are read too."""
    rest = list(reversed(values))

    def filled(match: re.Match[str]) -> str:
        if match[0] in _ESCAPES:
            return _ESCAPES[match[0]]
        if not rest:
            raise MataError(3001, "too few values for the formats")
        return _in_format(match[0], rest.pop())

    text = _PART.sub(filled, template)
    if rest:
        raise MataError(3001, "more values than formats")
    return text


@builtin("printf", "errprintf")
def print_formatted(mata: Mata, name: Name, template: str, *values: Value) -> None:
    """Print what sprintf() gives, reading its SMCL. errprintf() prints it as an error."""
    if name == "errprintf":
        mata.style = "error"
    _print(mata, formatted_text(template, *values))


@builtin("display")
def print_lines(mata: Mata, lines: Strings, as_is: bool = False) -> None:
    """Print each string on a line. With a second argument, SMCL is not read."""
    for line in lines.flat:
        _print(mata, f"{line}\n", as_is)


@builtin("displayas")
def set_style(mata: Mata, style: str) -> None:
    """Print what follows as text, result, error or input."""
    if style[:3] not in _STYLES:
        raise MataError(3300)
    mata.style = _STYLES[style[:3]]


@builtin("displayflush", "more", "setmoreonexit")
def flush(setting: float = 0) -> None:
    """Nothing needs doing: output is never held back."""


@builtin("setmore")
def paging(mata: Mata, on: bool | None = None) -> Value:
    """Whether long output pauses. An argument sets that."""
    if on is None:
        return mata.ws.settings.more
    mata.ws.settings.more = on
    return None


def _print(mata: Mata, text: str, as_is: bool = False) -> None:
    out = mata.ws.out
    styled = StyledText(mata.ws.settings.linesize, out.column, mata.style)
    (styled.add if as_is else styled.add_smcl)(text)
    for piece in styled.pieces:
        out.emit(piece)
    mata.style = styled.style


def _in_format(form: str, value: Value) -> str:
    if form.endswith("s"):
        return as_str(value) if form.strip("%-~uds") == "" else padded(as_str(value), form)
    number = as_float(value)
    if bare := re.fullmatch(r"%(-?\d*)([.,]\d+)?([efg]c?)", form):
        width, decimals, kind = bare.groups()
        if not width.strip("-"):
            if kind == "f" and not decimals:
                return formatted(number, "%18.0g" if number % 1 else "%24.0f")
            return formatted(number, f"%{'9' if kind[0] == 'g' else '12'}{decimals or '.0'}{kind}")
        form = f"%{width}{decimals or '.0'}{kind}"
    try:
        return padded(number, form)
    except StataError:
        raise MataError(3300, f"invalid format {form}") from None
