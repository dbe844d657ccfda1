"""Generating Python for work on scalars, where numpy's overhead would be all of the cost.

The source holds only numbers and names of our own making. Every string reaches it as an object.
"""

import math
from collections.abc import Callable, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from stataish.data.missing import MISSING


class Shortcut(NamedTuple):
    """For floats. In the operands {0} and {1}, the result {r}, and the modules {math} and {np}."""

    operands: int
    result: str
    condition: str = "True"


class Operand(NamedTuple):
    code: str
    is_number: bool = False  # a constant that is not missing
    is_late: bool = False  # to be evaluated after the others


def checked(operands: int, result: str, condition: str = "True") -> Shortcut:
    known = " and ".join(f"{{{place}}} < {MISSING}" for place in range(operands))
    fits = f"{-MISSING} < ({{r}} := {result}) < {MISSING}"
    return Shortcut(operands, "{r}", f"{known} and {condition} and {fits}")


ARITHMETIC = {
    **{sign: checked(2, f"{{0}} {sign} {{1}}") for sign in "+-*"},
    "/": checked(2, "{0} / {1}", "{1}"),
    "^": checked(2, "{0} * {0}", "{1} == 2.0"),
}
COMPARISONS = {
    sign: Shortcut(2, f"{{0}} {sign} {{1}}") for sign in ("<", "<=", ">", ">=", "==", "!=")
}
# numpy's exp and log, since the last digit must be that of a whole column.
FUNCTIONS = {
    "sqrt": Shortcut(1, "{math}.sqrt({0})", f"0.0 <= {{0}} < {MISSING}"),
    "exp": Shortcut(1, "float({np}.exp({0}))", "-700.0 < {0} < 700.0"),
    **dict.fromkeys(("ln", "log"), Shortcut(1, "float({np}.log({0}))", f"0.0 < {{0}} < {MISSING}")),
    "abs": Shortcut(1, "abs({0})", f"{{0}} < {MISSING}"),
    **{name: Shortcut(1, f"float({{math}}.{name}({{0}}))") for name in ("floor", "ceil", "trunc")},
    "mod": Shortcut(
        2, "{0} - {1} * float({math}.floor({0} / {1}))", "-1e99 < {0} < 1e99 > {1} > 1e-99"
    ),
}


class Source:
    def __init__(self) -> None:
        self._objects: dict[str, Any] = {}
        self._helpers: list[str] = []
        self._serials = count()

    def refer(self, thing: object) -> str:
        self._objects[name := f"k{id(thing)}"] = thing
        return name

    def call(self, function: Callable[..., Any], *arguments: str) -> str:
        return f"{self.refer(function)}({', '.join(arguments)})"

    def temporary(self) -> str:
        return f"t{next(self._serials)}"

    def apart(self, code: str) -> str:
        """The same expression in a function of its own, since Python limits nested brackets."""
        self._helpers.append(f"def {(name := self.temporary())}(): return {code}")
        return f"{name}()"

    def inline(
        self, shortcut: Shortcut, general: Callable[..., Any], operands: Sequence[Operand]
    ) -> str:
        """The shortcut where it applies, and otherwise the general operation."""
        names = [f"({own.code})" if own.is_number else self.temporary() for own in operands]
        unknown = sorted((own.is_late, at) for at, own in enumerate(operands) if not own.is_number)
        kinds = [f"type({names[at]} := {operands[at].code})" for _, at in unknown]
        are_floats = " is ".join([*kinds, "float"])
        if len(kinds) > 2:  # a longer chain could stop before every operand is evaluated
            are_floats = " & ".join(f"({kind} is float)" for kind in kinds)
        more = {"r": self.temporary(), "math": self.refer(math), "np": self.refer(np)}
        result, condition = (own.format(*names, **more) for own in shortcut[1:])
        return f"(({result}) if {are_floats} and {condition} else {self.call(general, *names)})"

    def function(self, parameters: Sequence[str], lines: Sequence[str]) -> Callable[..., Any]:
        """A SyntaxError means that the lines are nested too deeply for Python."""
        body = "".join(f"\n {line}" for line in (*self._helpers, *lines, "pass"))
        exec(f"def run({', '.join(parameters)}):{body}", self._objects)
        made: Callable[..., Any] = self._objects.pop("run")
        return made
