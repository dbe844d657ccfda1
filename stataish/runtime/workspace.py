"""Everything that one interpreter remembers between commands."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from copy import copy
from pathlib import Path
from types import MappingProxyType
from typing import Any, NoReturn, TypeVar

import numpy as np

from stataish import limits
from stataish.arrays import Mask
from stataish.cluster.spread import Partitions, Piece
from stataish.data.coefficient_names import unabbreviated
from stataish.data.dataset import Dataset
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING
from stataish.data.picking import LONG
from stataish.data.shelf import Shelf
from stataish.errors import NotSupported, StataError, needs_memory, type_mismatch
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.values import Scalar, Value
from stataish.language.expression import Expression
from stataish.records import dataclass, replace
from stataish.render.output import Output
from stataish.runtime.nearby import Nearby
from stataish.runtime.results import NO_RESULTS, Estimates, Results
from stataish.runtime.settings import LANGUAGE_VERSION, Settings
from stataish.runtime.system import system_value

T = TypeVar("T")
_FIRST_ROW = np.zeros(1, dtype=np.intp)


class Frame:
    """What belongs to one do-file, one run of a program, or the prompt.

    A call of a program makes one, so it makes nothing that may not be needed.
    """

    returned: Results | None = None  # what an r-class program will leave in r()
    by_group: Mapping[str, float] = MappingProxyType({})  # for _by() and its kin
    pending: ExitStack | None = None  # the cleanup, if there is any

    def __init__(
        self, macros: dict[str, str], version: float | None, state: dict[type, Any]
    ) -> None:
        self.macros: dict[str, str] = macros
        self.version: float | None = version  # as declared by the version command
        self._state = state

    @property
    def cleanup(self) -> ExitStack:
        """Unwound when the frame ends."""
        if self.pending is None:
            self.pending = ExitStack()
        return self.pending

    def state(self, kind: type[T]) -> T:
        """This frame's one instance of a feature's own class, made on first use."""
        instance: T | None = self._state.get(kind)
        return _instance(self._state, kind) if instance is None else instance


class Workspace:
    def __init__(self, out: Output) -> None:
        self.out: Output = out
        self.settings = Settings()
        self.folder: Path = Path.cwd()
        self.nearby = Nearby()
        self._data = Dataset()
        self.shelf: Shelf = Shelf()
        self.r = Results()
        self.s = Results()
        self.e = Estimates()
        self.stored_estimates: dict[str, Estimates] = {}
        self.held_estimates: dict[str, Estimates] = {}  # set aside by programs
        self.held_results: dict[str, Results] = {}
        self.scalars: dict[str, Scalar] = {}
        self.matrices: dict[str, Matrix] = {}
        self.globals: dict[str, str] = {}
        self.frames = [Frame({}, None, {})]
        self.rc: int = 0
        self.is_sealed = False  # against files, while a line with stored text in it runs
        self.trace_depth: int = 0  # set trace shows programs nested at most this deep
        self._state: dict[type, Any] = {}

    @property
    def data(self) -> Dataset:
        return self._data

    @data.setter
    def data(self, data: Dataset) -> None:
        short, bases = self.settings.varabbrev, self.settings.fvbase
        same = data.abbreviations == short and data.default_bases == bases
        if data.size >= LONG and data.threads != self.settings.processors:
            data = replace(data, threads=self.settings.processors)
        self._data = data if same else replace(data, abbreviations=short, default_bases=bases)

    def dataset(self, name: str) -> Dataset:
        """The data of the named frame."""
        if self.shelf.existing(name) == self.shelf.current:
            return self.data
        return replace(self.shelf.others[name], abbreviations=self.settings.varabbrev)

    def put_dataset(self, name: str, data: Dataset) -> None:
        """Into the named frame, which is made if there is none."""
        if name == self.shelf.current:
            self.data = data
        else:
            self.shelf = self.shelf.holding(name, data)

    def change_frame(self, name: str) -> None:
        self.shelf, self.data = self.shelf.turned_to(name, self.data)

    @contextmanager
    def in_frame(self, name: str) -> Iterator[None]:
        """With the named frame as the current one, for a while."""
        waiting = (*self.shelf.waiting, self.shelf.current)
        self.change_frame(name)
        self.shelf = replace(self.shelf, waiting=waiting)
        try:
            yield
        finally:
            self.change_frame(self.shelf.waiting[-1])
            self.shelf = replace(self.shelf, waiting=self.shelf.waiting[:-1])

    def reset_frames(self) -> None:
        self.shelf, self.data = Shelf(waiting=("default",) * len(self.shelf.waiting)), Dataset()

    @property
    def partitions(self) -> Partitions | None:
        return self.data.partitions

    def on(self, piece: Piece) -> Workspace:
        own = copy(self)
        own.data = self.data.on(piece)
        return own

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy for a cluster's worker has the features whose class says that it ``travels``."""
        features = {kind: own for kind, own in self._state.items() if hasattr(kind, "travels")}
        frames = [Frame({}, self.frame.version, {})]
        own = {
            **vars(self),
            "out": Output(),
            "nearby": Nearby(),
            "frames": frames,
            "_state": features,
        }
        return object.__new__, (Detached,), own

    @property
    def frame(self) -> Frame:
        return self.frames[-1]

    def state(self, kind: type[T]) -> T:
        """The workspace's one instance of a feature's own class, made on first use."""
        instance: T | None = self._state.get(kind)
        return _instance(self._state, kind) if instance is None else instance

    def clear_state(self, what: str) -> None:
        """For ``clear all``, call each feature's ``clear_all()``; likewise ``clear_programs()``."""
        for feature in list(self._state.values()):
            if reset := getattr(feature, f"clear_{what}", None):
                reset()

    @contextmanager
    def new_frame(self, typed: str = "", arguments: Sequence[str] = ()) -> Iterator[Frame]:
        frame = self.open_frame(typed, arguments, {})
        try:
            yield frame
        finally:
            self.close_frame()

    def open_frame(self, typed: str, arguments: Sequence[str], state: dict[type, Any]) -> Frame:
        """Fresh local macros, with the arguments as `0', `1' and so on."""
        if len(self.frames) > limits.CALL_DEPTH:
            raise StataError(
                1000, f"do-files and programs nested more than {limits.CALL_DEPTH} deep"
            )
        macros = {"0": typed}
        for text in arguments:
            macros[str(len(macros))] = text
        self.frames.append(frame := Frame(macros, self.frames[-1].version, state))
        return frame

    def close_frame(self) -> None:
        try:
            if pending := self.frames[-1].pending:
                pending.close()
        finally:
            self.frames.pop()

    def close(self) -> None:
        """Undo what the outermost frame still holds, such as temporary files."""
        self.frames[0].cleanup.close()
        self.nearby.close()

    def path(self, name: str, suffix: str = "", *, as_typed: bool = False) -> Path:
        """A typed file name as a path. ``suffix`` is added to a name that has none."""
        if self.is_sealed and not as_typed:
            raise StataError(301, "a command that stored results describe may use no file")
        if name[:5].lower() == "s3://":  # or it would be taken for a folder named s3:
            hint = "write a file here, and copy it; or copy the object here, and read that"
            raise NotSupported(198, "this command cannot use an object store", hint=hint)
        path = self.folder / os.path.expanduser(name.replace("\\", "/"))  # noqa: PTH111
        path = path if path.suffix or not path.name else path.with_name(path.name + suffix)
        return path if as_typed else self.nearby.path(path, self.out.note)

    def folder_path(self, name: str) -> Path:
        """Likewise for a folder that should exist."""
        return self.nearby.folder(self.path(name, as_typed=True), self.out.note)

    def post(self, estimates: Estimates, sample: Mask | None = None) -> None:
        """Make these the current estimates, and ``sample`` their e(sample)."""
        self.e = estimates
        if sample is not None:
            kept = *self.stored_estimates.values(), *self.held_estimates.values()
            live = {stored.sample for stored in kept}
            marks = {key: mark for key, mark in self.data.marks.items() if key in live}
            self.data = replace(self.data, marks={**marks, estimates.sample: sample})

    def estimation_sample(self) -> Mask:
        marks = self.data.marks
        return marks[self.e.sample] if self.e.sample in marks else self.data.filled(False)

    def evaluate(self, expression: Expression | str) -> Scalar:
        """One value; a variable means its first observation."""
        return Evaluator(self, self.data, _FIRST_ROW).scalar(expression)

    def number(self, expression: Expression | str) -> float:
        value = self.evaluate(expression)
        if isinstance(value, str):
            raise type_mismatch()
        return value

    # The rest is the Scope in which expressions look names up.

    def named(self, name: str) -> Scalar | Matrix | None:
        if name == "_rc":
            return float(self.rc)
        return self.scalars[name] if name in self.scalars else self.matrices.get(name)

    def stored(self, kind: str, name: str) -> Value:
        if kind == "c":
            return system_value(self, name)
        if kind == "frame":
            return float(self._about_frame(name))
        if (kind, name) == ("e", "sample"):
            return self.estimation_sample().astype(np.float64)
        kinds = {"r": self.r, "e": self.e, "s": self.s, "return": self.frames[-1].returned}
        return (kinds.get(kind) or NO_RESULTS).entries.get(name, "" if kind == "s" else MISSING)

    def coefficient(self, statistic: str, name: str) -> float:
        if "b" not in self.e:
            raise StataError(111, f"[{name}] not found", hint="no model has been fitted")
        name = unabbreviated(self.e.b.columns, name, self.data)
        if statistic in ("b", "se"):
            return self.e.coefficient(statistic, name)
        return self.e.inference(name, self.settings.level)[statistic]

    def _about_frame(self, name: str) -> float:
        if name == "caller":
            return self.frames[max(len(self.frames) - 2, 0)].version or LANGUAGE_VERSION
        if name == "replay":
            return self.frame.macros.get("0", "").lstrip()[:1] in ("", ",")
        return self.frame.by_group.get(name, {"by": 0, "n2": self.data.size}.get(name, 1))


class Detached(Workspace):
    """On a worker, where files and random numbers would not be those of a local run."""

    refusal: StataError | None = None  # remembered, since capture may swallow it

    def state(self, kind: type[T]) -> T:
        if hasattr(kind, "is_sequential"):
            self._refuse("drawing random numbers")
        return super().state(kind)

    def path(self, name: str, suffix: str = "", *, as_typed: bool = False) -> Path:
        self._refuse("using a file")

    def _refuse(self, what: str) -> NoReturn:
        self.refusal = needs_memory(what)
        raise self.refusal


def _instance(instances: dict[type, Any], kind: type[T]) -> T:
    if kind not in instances:
        instances[kind] = kind()
    instance: T = instances[kind]
    return instance


@dataclass
class Attendance:
    """Only at the prompt is somebody there to save the data when ``exit`` refuses to lose them."""

    at_prompt: bool = False
