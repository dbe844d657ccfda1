"""What Mata remembers between statements: its variables, functions and structures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field
from typing import Any, NoReturn

import numpy as np

from stataish.arrays import Array
from stataish.errors import StataError
from stataish.mata.errors import Leave, MataError
from stataish.mata.structures import Routine
from stataish.mata.values import Cell, Value
from stataish.records import dataclass
from stataish.render.output import Style
from stataish.runtime.programs import ProgramRun
from stataish.runtime.workspace import Workspace

Routines = dict[str, Routine]


@dataclass(eq=False)
class Mata:
    """One for each workspace."""

    ws: Workspace = field(init=False)
    variables: dict[str, Cell] = field(default_factory=dict)
    routines: Routines = field(default_factory=dict)
    from_libraries: Routines = field(default_factory=dict)
    depth: int = 0
    style: Style = "result"  # of what is printed; it lasts from one call to the next
    # For bridge.writing: the columns that only Mata holds, by frame and name, and the writes.
    own_columns: dict[tuple[str, str], Array] = field(default_factory=dict)
    writes: int = 0
    last_writes: dict[str, int] = field(default_factory=dict)
    _private: dict[int, tuple[object, Routines]] = field(default_factory=dict)

    @staticmethod
    def of(ws: Workspace) -> Mata:
        mata = ws.state(Mata)
        mata.ws = ws
        return mata

    def clear_mata(self) -> None:
        self.variables.clear()
        self.routines.clear()
        self.from_libraries.clear()

    clear_all = clear_mata

    def scope(self, *, defining: bool = False) -> Routines:
        """An .ado file keeps what it defines as it loads, for its own programs to call."""
        run = self.ws.frame.state(ProgramRun)
        file = run.loading
        if file is None and run.program and not defining:
            file = run.program.private
        return self.routines if file is None else self._private.setdefault(id(file), (file, {}))[1]

    def find(self, name: str, scope: Routines) -> Routine:
        if found := scope.get(name) or self.routines.get(name) or self.from_libraries.get(name):
            return found
        from stataish.mata.libraries.finding import load  # which defines functions in a machine

        return load(self, name)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Whatever calls Mata code from Stata does so inside this."""
        self.own_columns.clear()
        self.style = "result"
        try:
            with np.errstate(all="ignore"):
                yield
        except Leave as leaving:
            if leaving.code:
                raise StataError(leaving.code) from None
        finally:
            self.own_columns.clear()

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
