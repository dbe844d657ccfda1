"""The labels of the dataset and of its variables."""

from dataclasses import replace

from stataish.errors import StataError
from stataish.language.items import unquote
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.registry import first_word

_LONGEST = 80


@command("LAbel DAta", syntax=Syntax(Verbatim('["label"]')))
def label_data(ws: Workspace, call: Call[Options]) -> None:
    """Give the dataset a title, or remove it.

    Examples:
        sysuse households
        label data "Survey, first wave"
    """
    ws.data = ws.data.edited(label=_label_text(ws, call.text))


@command("LAbel VARiable", "LAbel variables", syntax=Syntax(Verbatim('varname ["label"]')))
def label_variable(ws: Workspace, call: Call[Options]) -> None:
    """Describe a variable in up to 80 characters, or remove the description.

    Examples:
        sysuse households
        label variable kids "Children at home"
    """
    if not first_word(call.text):
        raise StataError(100, "varlist required")
    name = call.text.split()[0].partition('"')[0].removesuffix("`")
    first, *others = ws.data.matching(name)
    if others:
        raise StataError(103, "too many variables specified")
    label = _label_text(ws, call.text.removeprefix(name).strip())
    ws.data = ws.data.put(replace(ws.data[first], label=label))


def _label_text(ws: Workspace, typed: str) -> str:
    if typed.startswith('"') and '"' in typed[1:] and not typed.endswith('"'):
        raise StataError(198, "invalid syntax", hint="text follows the closing quote")
    text = unquote(typed)
    if len(text) > _LONGEST:
        ws.out.line(f"note: label truncated to {_LONGEST} characters")
    return text[:_LONGEST]
