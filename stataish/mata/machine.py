"""What Mata remembers between statements: its variables, functions and structures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NoReturn

from stataish.mata.errors import MataError
from stataish.mata.structures import Routine
from stataish.mata.values import Cell, Value
from stataish.runtime.programs import ProgramRun
from stataish.runtime.workspace import Workspace

Routines = dict[str, Routine]


@dataclass(eq=False)
class Mata:
    """One for each workspace."""

    ws: Workspace = field(init=False)
    variables: dict[str, Cell] = field(default_factory=dict)
    routines: Routines = field(default_factory=dict)
    # Each is asked in turn for a function that is not in memory.
    finders: list[Callable[[str], Routine | None]] = field(default_factory=list)
    depth: int = 0
    _private: dict[int, tuple[object, Routines]] = field(default_factory=dict)

    @staticmethod
    def of(ws: Workspace) -> Mata:
        mata = ws.state(Mata)
        mata.ws = ws
        return mata

    def clear_mata(self) -> None:
        self.variables.clear()
        self.routines.clear()

    clear_all = clear_mata

    def scope(self, *, defining: bool = False) -> Routines:
        """An .ado file keeps what it defines as it loads, for its own programs to call."""
        run = self.ws.frame.state(ProgramRun)
        file = run.loading
        if file is None and run.program and not defining:
            file = run.program.private
        return self.routines if file is None else self._private.setdefault(id(file), (file, {}))[1]

    def find(self, name: str, scope: Routines) -> Routine:
        if found := scope.get(name) or self.routines.get(name):
            return found
        for finder in self.finders:
            if found := finder(name):
                return found
        raise MataError(3499, f"{name}() not found")

    def variable(self, name: str) -> Cell:
        """One that does not exist comes to be when it is first assigned."""
        return self.variables.get(name) or Cell(None).link(_Absent(self, name))


@dataclass(frozen=True)
class _Absent:
    mata: Mata
    name: str

    def read(self) -> Value:
        if self.name in self.mata.variables:  # a function has made it meanwhile
            return self.mata.variables[self.name].value
        raise MataError(3499, f"{self.name} not found")

    def write(self, *_: Any) -> NoReturn:
        raise MataError(3499, f"{self.name} not found")

    def unlink(self, cell: Cell) -> None:
        self.mata.variables[self.name] = cell
