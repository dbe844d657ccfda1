"""Users' programs: finding one, in memory or in an .ado file, and running it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field, replace
from functools import cache, cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, Literal

import numpy as np

from stataish.arrays import Mask
from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.text import read_lines
from stataish.language.statements import Statement, read_statements
from stataish.language.tokens import words
from stataish.records import dataclass
from stataish.runtime.addons import IMITATED, PACKAGE_OF, is_core
from stataish.runtime.adopath import find_on_adopath
from stataish.runtime.call import NO_CONTEXT, By, Call, Context
from stataish.runtime.registry import is_built_in
from stataish.runtime.results import NO_RESULTS
from stataish.runtime.syntax import Command, Syntax, Verbatim
from stataish.runtime.temporary import temporary_name
from stataish.runtime.workspace import Workspace

SORT_INDEX = "__sortindex"


@dataclass(frozen=True, eq=False)
class Program:
    name: str
    body: tuple[Statement, ...]
    stores: str = ""  # "r", "e" or "s": the results that it may set
    by: Literal["no", "each", "whole"] = "no"
    by_header: bool = True
    keeps_order: bool = False
    properties: str = ""
    # The programs of its .ado file, which only they can call.
    private: dict[str, Program] | None = None

    @cached_property
    def command(self) -> Command:
        syntax = Syntax(Verbatim("[arguments]"), by=self.by, by_header=self.by_header, atomic=False)
        return Command((f"={self.name}",), syntax, self)

    def run(self, ws: Workspace, call: Call[Any]) -> None:
        self.start(ws, call.text, call.context)

    def start(self, ws: Workspace, typed: str, context: Context, index: str = "") -> None:
        """``index`` is the variable that keeps the order of the rows."""
        if self.keeps_order and not index:
            with order_kept(ws) as index:
                return self.start(ws, typed, context, index)
        run = ProgramRun(self, context) if context is not NO_CONTEXT else self._plain_run
        frame = ws.open_frame(typed, words(typed), {ProgramRun: run})
        try:
            if self.stores == "r":
                frame.returned = NO_RESULTS
            if index:
                frame.macros["_sortindex"] = index
            if context.by:
                self._enter_group(ws, context.by, context.within)
            _interpreter().run_until_exit(ws, self.body)
        finally:
            ws.close_frame()
        if frame.returned is not None:
            ws.r = frame.returned
        return None

    @cached_property
    def _plain_run(self) -> ProgramRun:
        return ProgramRun(self)

    def _enter_group(self, ws: Workspace, by: By, within: Mask | None) -> None:
        frame = ws.frame
        if any("`_byindex'" in line for part in self.body for line in part.typed):
            frame.macros["_byindex"] = groups = temporary_name(ws)
            numbers = Variable.from_numbers(groups, by.runs.codes + 1, "long")
            ws.data = replace(ws.data.add(numbers), changed=ws.data.changed)
        frame.macros["_byvars"] = " ".join(by.names)
        frame.by_group = _by_group(by, within)


@dataclass
class ProgramRun:
    """Of a frame: the program that runs in it, if any, and how it was called."""

    program: Program | None = None
    context: Context = NO_CONTEXT
    loading: dict[str, Program] | None = None  # while the frame reads an .ado file


@dataclass
class Programs:
    defined: dict[str, Program] = field(default_factory=dict)
    travels = True

    def clear_programs(self) -> None:
        self.defined.clear()

    clear_all = clear_programs

    def clear_ado(self) -> None:
        for name in [name for name, own in self.defined.items() if own.private is not None]:
            del self.defined[name]


def programs_in_scope(ws: Workspace) -> dict[str, Program]:
    """Where ``program`` defines and drops."""
    loading = ws.frame.state(ProgramRun).loading
    return ws.state(Programs).defined if loading is None else loading


def is_defined(ws: Workspace, name: str) -> bool:
    """Whether a program or an .ado file has this name. It loads and runs nothing."""
    if name in ws.state(Programs).defined:
        return True
    return is_name(name) and find_on_adopath(ws, f"{name}.ado") is not None


def yields_to_files(ws: Workspace, name: str) -> bool:
    """Whether an installed command of this name runs in place of the built-in one."""
    return name in PACKAGE_OF and (name not in IMITATED or ws.settings.addons == "installed")


def users_program(ws: Workspace, name: str) -> Program | None:
    """The program that runs for this word, if it is not a built-in command's turn."""
    if not is_built_in(name) or yields_to_files(ws, name):
        return find_program(ws, name)
    caller, defined = ws.frame.state(ProgramRun).program, ws.state(Programs).defined.get(name)
    found = (caller.private or {}).get(name) if caller else None
    found = found or (defined if defined and defined.private is None else None)
    return found if found and not is_core(name) else None


def find_program(ws: Workspace, name: str) -> Program | None:
    caller = ws.frames[-1].state(ProgramRun).program
    if caller and caller.private and name in caller.private:
        return caller.private[name]
    defined = ws.state(Programs).defined
    if name not in defined and is_name(name) and (loaded := _load(ws, name)):
        defined[name] = loaded
    return defined.get(name)


def _by_group(by: By, within: Mask | None) -> dict[str, float]:
    rows = np.flatnonzero(within) if within is not None else np.zeros(0, int)
    if not len(rows):
        return {"by": 1.0}
    index = float(by.runs.codes[rows[0]] + 1)
    last = float(index == len(by.runs.starts))
    return {"by": 1.0, "index": index, "lastcall": last, "n1": rows[0] + 1.0, "n2": rows[-1] + 1.0}


def _load(ws: Workspace, name: str) -> Program | None:
    path = find_on_adopath(ws, f"{name}.ado")
    if path is None:
        return None
    found: dict[str, Program] = {}
    with ws.new_frame() as frame, ws.out.volume(quiet=True):
        frame.state(ProgramRun).loading = found
        statements = list(read_statements(read_lines(path, path.name), path.name))
        _interpreter().run_until_exit(ws, statements)
    if name not in found:
        hint = f"{path.name} does not define a program {name}"
        raise StataError(199, f"command {name} is unrecognized", hint=hint)
    return found[name]


@cache
def _interpreter() -> ModuleType:
    """It imports this module, to dispatch to programs."""
    return import_module("stataish.runtime.interpreter")


@contextmanager
def order_kept(ws: Workspace) -> Iterator[str]:
    """A variable follows the rows, as in Stata, because the program may drop or add some."""
    before, name = ws.data, f"{SORT_INDEX}{len(ws.frames)}"
    if before.variables:
        index = Variable.from_numbers(name, np.arange(before.size) + 1, "long")
        ws.data = replace(before.add(index), changed=before.changed)
    home = ws.shelf.current
    try:
        yield name
    finally:
        for frame in ws.shelf.names:  # a copy made meanwhile has the variable too
            if frame != home and name in (data := ws.dataset(frame)):
                ws.put_dataset(frame, replace(data.drop([name]), changed=data.changed))
        if home in ws.shelf and name in (data := ws.dataset(home)):
            order = np.argsort(data[name].values, kind="stable")
            intact = data.size == before.size
            restored = data.drop([name]).take(order)
            sorted_by = []
            for key in before.sorted_by if intact else ():
                if key not in data or not np.array_equal(restored[key].values, before[key].values):
                    break
                sorted_by.append(key)
            ws.put_dataset(
                home, replace(restored, sorted_by=tuple(sorted_by), changed=data.changed)
            )
