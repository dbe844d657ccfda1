"""Functions that ask about files, stored results and the machine."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import DTypeLike

from stataish.expressions.distinct import map_distinct
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import function, special
from stataish.expressions.values import Value, as_strings, settled
from stataish.language.expression import Expression, Name


@special("fileexists")
def fileexists(on: Evaluator, name: Expression) -> Value:
    """1 if a file with this name exists and can be read, otherwise 0.

    Examples:
        display fileexists("results.tex")
    """
    return _for_files(on, name, lambda p: os.access(p, os.R_OK) and p.is_file(), np.float64)


@special("fileread")
def fileread(on: Evaluator, name: Expression) -> Value:
    """The text of a file, or "fileread() error #" with the return code.

    Examples:
        sysuse households
        export delimited age using ages.csv in 1/2
        display fileread("ages.csv")
    """
    return _for_files(on, name, _contents, object)


@special("has_eprop")
def has_eprop(on: Evaluator, name: Expression) -> Value:
    """1 if the name is a word of e(properties), otherwise 0."""
    word = name.name if isinstance(name, Name) else str(as_strings(on.value(name)))
    return float(word in str(on.scope.stored("e", "properties")).split())


@function("byteorder")
def byteorder() -> float:
    """1 if this machine stores the high byte of a number first, otherwise 2."""
    return 1 if sys.byteorder == "big" else 2


def _for_files(
    on: Evaluator, name: Expression, code: Callable[[Path], object], dtype: DTypeLike
) -> Value:
    names = as_strings(on.value(name))
    return settled(map_distinct(lambda typed: code(on.scope.path(typed)), [names], dtype))


def _contents(path: Path) -> str:
    try:
        return path.read_bytes().decode(errors="replace")
    except (OSError, ValueError) as error:
        return f"fileread() error {601 if isinstance(error, FileNotFoundError) else 603}"
