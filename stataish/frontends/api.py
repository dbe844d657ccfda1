"""The Python interface."""

from __future__ import annotations

import io
import warnings
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self, TextIO

import numpy as np
import pandas as pd

from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.files.tables.frames import from_frame, to_frame
from stataish.language.statements import read_statements
from stataish.render.output import Output, PlainWriter
from stataish.runtime.interpreter import Exit, run_script
from stataish.runtime.results import Results
from stataish.runtime.workspace import Workspace


class Interpreter:
    """One session, with its own data, macros, results, settings, folder and random numbers.

    If ``output`` is a stream, such as ``sys.stdout``, commands write to it as they run.
    """

    def __init__(self, output: TextIO | None = None) -> None:
        self._ws = Workspace(Output(*[PlainWriter(output)] if output else []))
        self._closing = weakref.finalize(self, self._ws.close)

    def use(self, frame: pd.DataFrame) -> None:
        """Replace the data by a copy of the frame. What had to change is told in a warning."""
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"use() takes a pandas DataFrame, not {type(frame).__name__}")
        notes: list[str] = []
        self._ws.data = replace(from_frame(frame.copy(), notes.append), changed=False)
        for note in notes:
            warnings.warn(note.removeprefix("note: "), stacklevel=2)

    def run(self, text: str, *, echo: bool = False) -> str:
        """Run lines as in a do-file, and return their output. ``echo`` adds the commands to it.

        The first command that fails raises StataError.
        """
        out, stream = self._ws.out, io.StringIO()
        out.writers.append(writer := PlainWriter(stream))
        try:
            with suppress(Exit), np.errstate(all="ignore"):
                run_script(self._ws, read_statements(text.split("\n")), echoed=echo)
            out.end_line()
        except StataError as error:
            if isinstance(error.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None  # so that "except StataError" cannot hide Ctrl-C
            if error.hint:
                error.add_note(error.hint)
            raise error.with_traceback(None) from None
        finally:
            out.writers.remove(writer)
        return stream.getvalue()

    def to_pandas(self, *, categories: bool = True) -> pd.DataFrame:
        """A copy of the data. With ``categories=False``, labelled numbers stay numbers."""
        frame = to_frame(self._ws.data, categories)
        for variable in self._ws.data:
            if variable.is_string:
                frame[variable.name] = frame[variable.name].mask(variable.is_missing())
        return frame

    @property
    def e(self) -> Mapping[str, Any]:
        """What e() holds now: floats, strings, and matrices as labelled data frames."""
        return _in_python(self._ws.e)

    @property
    def r(self) -> Mapping[str, Any]:
        """What r() holds now, likewise."""
        return _in_python(self._ws.r)

    def close(self) -> None:
        """Remove temporary files now, and not only when the interpreter is collected."""
        self._closing()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _in_python(results: Results) -> Mapping[str, Any]:
    found: dict[str, Any] = {}
    for name, value in results.entries.items():
        if isinstance(value, Matrix):
            rows, columns = list(map(str, value.rows)), list(map(str, value.columns))
            found[name] = pd.DataFrame(np.array(value.numbers()), rows, columns)
        else:
            found[name] = value if isinstance(value, str) else results.scalar(name)
    return MappingProxyType(found)
