"""What the generated code of one function refers to: its variables' cells, and Python objects."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

from stataish.errors import StataError
from stataish.mata.declaring import Builtin, find_declared
from stataish.mata.machine import Mata, Routines
from stataish.mata.structures import Routine, Structure


class Slots:
    def __init__(self, mata: Mata, scope: Routines, owner: Structure | None = None) -> None:
        self.mata, self.scope, self.owner = mata, scope, owner
        self.names: dict[str, int] = {}
        self.introduced: list[str] = []  # those that are assigned before anything reads them
        self._objects: dict[str, Any] = {}
        self._helpers: list[str] = []
        self._serials = count()

    def cell(self, name: str) -> str:
        return f"c{self.names.setdefault(name, len(self.names))}"

    def refer(self, thing: object) -> str:
        """The only way by which a string, or a name, gets into generated code."""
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

    def function(self, parameters: Sequence[str], lines: Sequence[str]) -> Callable[..., Any]:
        body = "".join(f"\n {line}" for line in (*self._helpers, *lines, "pass"))
        try:
            exec(f"def run({', '.join(parameters)}):{body}", self._objects)
        except SyntaxError:
            raise StataError(3000, "loops or conditions are nested too deeply") from None
        made: Callable[..., Any] = self._objects.pop("run")
        return made

    def routine(self, lines: Sequence[str]) -> Callable[..., Any]:
        """It takes the number of arguments, the instance, and a cell for each of ``names``."""
        return self.function(["count", "this", *map(self.cell, self.names)], lines)

    def builtin(self, name: str) -> Builtin | None:
        """A user's own function of that name comes first."""
        is_own = name in self.scope or name in self.mata.routines
        declared = None if is_own else find_declared(name)
        return Builtin(declared, self.mata) if declared else None

    def find(self, name: str) -> Routine:
        return self.builtin(name) or self.mata.find(name, self.scope)
