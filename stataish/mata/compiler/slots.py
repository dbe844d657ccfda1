"""What the generated code of one function refers to: its variables' cells, and Python objects."""

from collections.abc import Callable, Sequence
from typing import Any

from stataish.errors import StataError
from stataish.expressions.generated import Source
from stataish.mata.declaring import Builtin, find_declared
from stataish.mata.machine import Mata, Routines
from stataish.mata.structures import Routine, Structure


class Slots(Source):
    def __init__(self, mata: Mata, scope: Routines, owner: Structure | None = None) -> None:
        super().__init__()
        self.mata, self.scope, self.owner = mata, scope, owner
        self.names: dict[str, int] = {}
        self.introduced: list[str] = []  # those that are assigned before anything reads them

    def cell(self, name: str) -> str:
        return f"c{self.names.setdefault(name, len(self.names))}"

    def routine(self, lines: Sequence[str]) -> Callable[..., Any]:
        """It takes the number of arguments, the instance, and a cell for each of ``names``."""
        try:
            return self.function(["count", "this", *map(self.cell, self.names)], lines)
        except SyntaxError:
            raise StataError(3000, "loops or conditions are nested too deeply") from None

    def builtin(self, name: str) -> Builtin | None:
        """A user's own function of that name comes first."""
        is_own = name in self.scope or name in self.mata.routines
        declared = None if is_own else find_declared(name)
        return Builtin(declared, self.mata) if declared else None

    def find(self, name: str) -> Routine:
        return self.builtin(name) or self.mata.find(name, self.scope)
