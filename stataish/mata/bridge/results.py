"""Macros, characteristics, scalars and matrices, also those in r(), e(), s() and c().

One argument reads, and one more writes. What is absent reads as "", or as a 0 x 0 matrix.
"""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from stataish.data.matrix import Matrix, Stripe
from stataish.data.names import is_name
from stataish.errors import StataError
from stataish.mata.declaring import Name, Real, Strings, as_float, as_str, builtin, column
from stataish.mata.errors import MataError
from stataish.mata.library.paths import matching
from stataish.mata.machine import Mata
from stataish.mata.values import VOID, Value, shape_of
from stataish.runtime.macros import expand, set_global, set_local
from stataish.runtime.matrices import store_matrix
from stataish.runtime.results import Estimates, Result, Results
from stataish.runtime.system import system_value
from stataish.runtime.workspace import Workspace

_STORED = re.compile(r"([cers])\(\s*(\w+)\s*\)")
_CHARACTERISTIC = re.compile(r"(\w+)\[(\w+)\]")
_KINDS = {"macro": str, "numscalar": float, "strscalar": str, "matrix": Matrix}


def _read(ws: Workspace, name: str) -> Result | None:
    if not (stored := _STORED.fullmatch(name := name.strip())):
        return ws.scalars.get(name, ws.matrices.get(name))
    if stored[1] == "c":
        with suppress(StataError):
            return system_value(ws, stored[2])
        return None
    results: Results = getattr(ws, stored[1])
    return results.entries.get(stored[2])


def _write(ws: Workspace, name: str, value: Result | None) -> None:
    stored = _STORED.fullmatch(name := name.strip())
    if stored and stored[1] != "c":
        setattr(ws, stored[1], getattr(ws, stored[1]).updated({stored[2]: value}))
    elif not is_name(name):
        raise MataError(3300)
    elif isinstance(value, Matrix):
        store_matrix(ws, name, value)
    else:
        ws.matrices.pop(name, None)
        ws.scalars.pop(name, None)
        ws.scalars.update({} if value is None else {name: value})


@builtin("st_local")
def local_macro(mata: Mata, name: str, text: str | None = None) -> Value:
    """A local macro of the program that called Mata."""
    name = name.strip()
    if text is None:
        return mata.ws.frame.macros.get(name, "")
    if not (name and is_name(f"_{name}")):
        raise MataError(3300)
    return set_local(mata.ws, name, text)


@builtin("st_global")
def global_macro(mata: Mata, name: str, text: str | None = None, category: str = "") -> Value:
    """A global macro, a macro such as e(cmd), or a characteristic such as _dta[note1]."""
    ws, name = mata.ws, name.strip()
    if owned := _CHARACTERISTIC.fullmatch(name):
        return _characteristic(ws, owned[1], owned[2], text)
    if _STORED.fullmatch(name):
        if text is not None:
            return _write(ws, name, text)
        return found if isinstance(found := _read(ws, name), str) else ""
    if text is not None:
        return set_global(ws, name, text)
    return (
        expand(ws, f"${name}")
        if re.fullmatch(r"S_\w+", name) and name not in ws.globals
        else ws.globals.get(name, "")
    )


def _characteristic(ws: Workspace, owner: str, key: str, text: str | None) -> str | None:
    holder = ws.data if owner == "_dta" else ws.data.find(owner)
    if text is None:
        return "" if holder is None else holder.characteristics.get(key, "")
    if holder is None:
        raise MataError(3500)
    texts = {name: own for name, own in {**holder.characteristics, key: text}.items() if own}
    if owner == "_dta":
        ws.data = ws.data.edited(characteristics=texts)
    else:
        ws.data = ws.data.put(replace(ws.data[owner], characteristics=texts))
    return None


@builtin("st_numscalar", "st_strscalar")
def scalar(mata: Mata, function: Name, name: str, value: Value = None, category: str = "") -> Value:
    """A scalar. Writing a 0 x 0 matrix drops it."""
    is_text = function == "st_strscalar"
    if value is None:
        found = _read(mata.ws, name)
        absent = VOID.astype(object) if is_text else VOID
        return found if isinstance(found, str if is_text else float) else absent
    is_void = 0 in shape_of(value)
    return _write(mata.ws, name, None if is_void else (as_str if is_text else as_float)(value))


@builtin("st_matrix")
def matrix(mata: Mata, name: str, values: Real | None = None, category: str = "") -> Value:
    """A matrix. Writing one resets its names; writing a 0 x 0 matrix drops it."""
    if values is None:
        return found.values if isinstance(found := _read(mata.ws, name), Matrix) else VOID
    if name in ("e(b)", "e(V)", "e(Cns)"):
        raise MataError(3300, hint=f"only ereturn post and ereturn repost may write {name}")
    return _write(mata.ws, name, Matrix.of(values) if values.size else None)


@builtin("st_replacematrix")
def replace_matrix(mata: Mata, name: str, values: Real) -> None:
    """New values for a matrix, which keeps its names."""
    old = _existing(mata.ws, name)
    if old.values.shape != values.shape:
        raise MataError(3200)
    _write(mata.ws, name, Matrix.of(values, old.rows, old.columns))


@builtin("st_matrixrowstripe", "st_matrixcolstripe")
def stripes(mata: Mata, function: Name, name: str, new: Strings | None = None) -> Value:
    """The equation and the name of each row, or of each column, in the rows of a matrix."""
    side = "rows" if "row" in function else "columns"
    if new is None:
        found = getattr(_read(mata.ws, name), side, ())
        return np.array([[own.equation, own.name] for own in found], object).reshape(-1, 2)
    old = _existing(mata.ws, name)
    if new.shape != (len(getattr(old, side)), 2):
        raise MataError(3200)
    named: Value = {side: tuple(Stripe(own, "" if eq == "_" else eq) for eq, own in new.tolist())}
    return _write(mata.ws, name, replace(old, **named))


def _existing(ws: Workspace, name: str) -> Matrix:
    if not isinstance(found := _read(ws, name), Matrix):
        raise MataError(3300, hint=f"matrix {name} not found")
    return found


@builtin("st_global_hcat", "st_numscalar_hcat", "st_matrix_hcat")
def category_of(mata: Mata, name: str) -> str:
    """The word visible, for a stored result that exists."""
    return "visible" * bool(_STORED.fullmatch(name) and _read(mata.ws, name) is not None)


@builtin("st_rclear", "st_eclear", "st_sclear")
def clear(mata: Mata, name: Name) -> None:
    """Empty r(), e() or s()."""
    setattr(mata.ws, name[3], Estimates() if name == "st_eclear" else Results())


@builtin("st_dir")
def listing(mata: Mata, category: str, kind: str, pattern: str, whole: bool = False) -> Value:
    """The names that match, in "local", "global", "r()", "e()", "s()" or "char", of one kind."""
    ws = mata.ws
    if category == "char":
        holder = ws.data if kind == "_dta" else ws.data.find(kind)
        names = matching(() if holder is None else holder.characteristics, pattern)
        return column([f"{kind}[{own}]" if whole else own for own in names], object)
    held: dict[str, Value] = {f"{letter}()": getattr(ws, letter).entries for letter in "res"}
    held["local"] = ws.frame.macros
    held["global"] = ws.globals if kind == "macro" else ws.scalars | ws.matrices
    if category not in held or kind not in _KINDS:
        raise MataError(3300)
    found = (name for name, own in held[category].items() if isinstance(own, _KINDS[kind]))
    form = f"{category[0]}({{}})" if whole and category.endswith(")") else "{}"
    return column([form.format(own) for own in matching(found, pattern)], object)
