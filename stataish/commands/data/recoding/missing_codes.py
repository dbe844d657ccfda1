"""mvdecode and mvencode."""

from collections.abc import Iterator

import numpy as np

from stataish.commands.data.recoding.targets import overwritten
from stataish.data.assignment import as_stored
from stataish.data.formats import counted, formatted
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, flag, read_number, read_numlist
from stataish.runtime.options import BadArgument

Rules = list[tuple[list[float], float]]  # old values and their new one; the first that fits applies
_VARLIST = Varlist("varlist", least=1)


def _sides(items: Items) -> list[tuple[Items, Items | None]]:
    return [parse_items(rule).partition("=") for rule in items.text.split("\\")]


def _decoding(items: Items, _: Workspace) -> Rules:
    rules = []
    for numbers, code in _sides(items):
        name = "." if code is None else code.text
        if not numbers or name not in MISSING_BY_NAME:
            raise BadArgument("numlist, or numlist = missing value")
        rules.append((read_numlist(numbers.text), MISSING_BY_NAME[name]))
    return rules


def _encoding(items: Items, ws: Workspace) -> Rules:
    rules = []
    for code, number in _sides(items):
        if number is None or code.text in ("else", "*"):
            codes = list(MISSING_BY_NAME.values())
        elif code.text in MISSING_BY_NAME:
            codes = [MISSING_BY_NAME[code.text]]
        else:
            raise BadArgument("#, or missing value = #")
        rules.append((codes, read_number(code if number is None else number, ws)))
    return rules


class MvdecodeOptions(Options):
    mv = custom("mv", "the numbers to change", "numlist [= .a] [\\ ...]", _decoding).required()


class MvencodeOptions(Options):
    mv = custom("mv", "the numbers to use", "[.a =] # [\\ ...]", _encoding).required()
    override = flag("Override", "go on even if a variable already holds the number")


@command("mvdecode", syntax=Syntax(_VARLIST, if_in=True, options=MvdecodeOptions))
def mvdecode(ws: Workspace, call: Call[MvdecodeOptions]) -> None:
    """Change numbers to missing values.

    Examples:
        sysuse households
        mvdecode earnings, mv(0)
    """
    for variable in _numeric(ws, call):
        _apply(ws, call, variable, call.options.mv, "generated")


@command("mvencode", syntax=Syntax(_VARLIST, if_in=True, options=MvencodeOptions))
def mvencode(ws: Workspace, call: Call[MvencodeOptions]) -> None:
    """Change missing values to numbers.

    Examples:
        sysuse households
        mvdecode earnings, mv(0)
        mvencode earnings, mv(-99)
    """
    for variable in _numeric(ws, call):
        held = variable.read(call.selected)
        checked = not call.options.override and (held >= MISSING).any()
        for _, number in call.options.mv if checked else ():
            if clashes := int(np.isin(held, _as_held(variable, [number])).sum()):
                found = f"already {formatted(number)} in {counted(clashes, 'observation')}"
                raise StataError(9, f"{_lead(ws, variable)} {found}\nno action taken")
        _apply(ws, call, variable, call.options.mv, "recoded")


def _numeric(ws: Workspace, call: Call[Options]) -> Iterator[Variable]:
    for name in call.variables:
        if ws.data[name].is_string:
            ws.out.line(f"{_lead(ws, ws.data[name])} string variable ignored")
        else:
            yield ws.data[name]


def _apply(ws: Workspace, call: Call[Options], variable: Variable, rules: Rules, verb: str) -> None:
    old = values = variable.read()
    for sources, target in reversed(rules):
        values = np.where(call.selected & np.isin(old, _as_held(variable, sources)), target, values)
    if changes := int(np.count_nonzero(values != old)):
        ws.data = ws.data.put(overwritten(variable, values))
        ws.out.line(f"{_lead(ws, variable)} {counted(changes, 'missing value')} {verb}")


def _as_held(variable: Variable, numbers: list[float]) -> list[float]:
    """A float variable holds 99.9 rounded."""
    if variable.storage != "float":
        return numbers
    return list(as_stored(np.array(numbers), "float"))


def _lead(ws: Workspace, variable: Variable) -> str:
    return f"{ws.data.shortened(variable.name, 12):>12}:"
