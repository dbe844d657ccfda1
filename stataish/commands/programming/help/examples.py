"""An example for every command and function. The tests run them all."""

import re
from collections.abc import Sequence
from inspect import Parameter

from stataish.expressions.library import find_function
from stataish.runtime.help import read_help
from stataish.runtime.registry import all_commands
from stataish.runtime.syntax import Command

# A fitting argument for each name that functions give their parameters.
_ARGUMENTS = {
    "0.4": "x p rho first third tolerance value",
    "1": "i j k h z y low shift weekday half quarter unit",
    "2": "a m n df1 start rows columns minute second week count",
    "3": "b f t g df length marked month day hour high if_true",
    "10": "df2 total if_false",
    "100": "period",
    "2020": "year",
    "90000": "milliseconds",
    "td(15mar1990)": "born",
    "td(15mar2020)": "date",
    "tc(15mar2020 14:30)": "time",
    "I(2)": "matrix",
}
_TEXTS = {
    '"open source"': "s first",
    '"source"': "wanted old pattern second",
    '"data"': "new",
    '"open"': "allowed",
    '"%9.2f"': "display_format",
}


def command_examples(command: Command) -> Sequence[str]:
    """Its own, else the shortest of those of other commands that use it."""
    if own := read_help(command.target).examples:
        return own
    use = re.compile(rf"^\s*{command.name}\b", re.MULTILINE)
    others = (read_help(other.target).examples for other in all_commands())
    return min((lines for lines in others if use.search("\n".join(lines))), key=len, default=())


def function_examples(name: str) -> Sequence[str]:
    """Those of its docstring, else a call with an ordinary value for each argument it needs."""
    function = find_function(name)
    if own := read_help(function.code).examples:
        return own
    needed = (
        own
        for own in function.parameters
        if own.default is Parameter.empty and own.kind is not Parameter.VAR_POSITIONAL
    )
    call = f"{name}({', '.join(map(_argument, needed))})"
    if function.code.__module__.endswith(("matrix_algebra", "matrix_building")):
        return [f"matrix A = {call}", "matrix list A"]
    return [f"display {call}"]


def _argument(parameter: Parameter) -> str:
    table = _TEXTS if parameter.annotation in (str, "str") else _ARGUMENTS
    name = parameter.name.strip("_")
    return next((value for value, names in table.items() if name in names.split()), name)
