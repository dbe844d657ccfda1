"""Where each variable and constant of one function stands in its frame."""

from collections.abc import Callable
from typing import Any, TypeAlias

from stataish.mata.declaring import Builtin, find_declared
from stataish.mata.machine import Mata, Routines
from stataish.mata.structures import Routine, Structure
from stataish.mata.values import Cell, Value

Frame: TypeAlias = list[Any]
Code: TypeAlias = Callable[[Frame], Value]
RESULT, COUNT, THIS = range(3)  # the first places of a frame, which hold no cells


class Slots:
    def __init__(self, mata: Mata, scope: Routines, owner: Structure | None = None) -> None:
        self.mata, self.scope, self.owner = mata, scope, owner
        self.names: dict[str, int] = {}
        self.introduced: list[str] = []  # those that are assigned before anything reads them
        self.blank: Frame = [None, 0.0, None]  # a new frame, with only its constants

    def of_name(self, name: str) -> int:
        if name not in self.names:
            self.names[name] = len(self.blank)
            self.blank.append(None)
        return self.names[name]

    def of_constant(self, value: Value) -> int:
        self.blank.append(Cell(value))
        return len(self.blank) - 1

    def builtin(self, name: str) -> Builtin | None:
        """A user's own function of that name comes first."""
        is_own = name in self.scope or name in self.mata.routines
        declared = None if is_own else find_declared(name)
        return Builtin(declared, self.mata) if declared else None

    def find(self, name: str) -> Routine:
        return self.builtin(name) or self.mata.find(name, self.scope)
