"""Calls the compiled kernel. ctypes lets go of the GIL meanwhile, so blocks run side by side."""

import ctypes
import os
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.inference.native.build import INSTRUCTIONS, SOURCE, library_name

SWITCH = "STATAISH_KERNEL"  # numpy, or the most advanced instructions to use
_SIZE, _ARRAY = ctypes.c_int64, ctypes.c_void_p
_TAIL = (_SIZE, _ARRAY, _ARRAY, ctypes.c_int)
_ARGUMENTS: dict[str, tuple[Any, ...]] = {
    "normal_cdf": _TAIL,
    "log_normal_cdf": _TAIL,
    "log_logistic": _TAIL,
    "censored_normal": (_SIZE, *[_ARRAY] * 3, *[ctypes.c_double] * 2, _ARRAY, ctypes.c_int),
    "cross_product": (_SIZE, _SIZE, _ARRAY, _ARRAY, _SIZE, _ARRAY, _ARRAY, _ARRAY),
    "add_by_group": (_SIZE, _SIZE, _ARRAY, _ARRAY, _ARRAY, _SIZE, _ARRAY),
}


class Library:
    """The routines for one set of instructions. Only arrays that C can read safely reach them."""

    def __init__(self, loaded: ctypes.CDLL, instructions: str) -> None:
        self.instructions = instructions
        self._routines = {name: loaded[name] for name in _ARGUMENTS}
        for name, routine in self._routines.items():
            routine.argtypes, routine.restype = _ARGUMENTS[name], None

    def evaluate(self, name: str, x: Floats | float, derive: bool) -> Floats:
        """Along a new first axis: the values and, with ``derive``, two derivatives."""
        flat, out = _packed(x), np.empty((3 if derive else 1, *np.shape(x)))
        self._routines[name](flat.size, flat.ctypes.data, out.ctypes.data, derive)
        return out

    def censored_normal(
        self, outcome: Floats, side: Floats, mean: Floats, log_sd: float, derive: bool
    ) -> Floats:
        size = len(side)
        columns = [_column(own, size) for own in (outcome, side, mean)]
        out, scale = np.empty((6 if derive else 1, size)), (log_sd, np.exp(-log_sd))
        self._routines["censored_normal"](
            size, *(own.ctypes.data for own in columns), *scale, out.ctypes.data, derive
        )
        return out

    def cross_product(
        self, columns: Floats, weights: Floats | None, more: Sequence[Floats]
    ) -> Floats:
        count, size = columns.shape
        x, out = _packed(columns), np.empty((count + len(more), count))
        w, *others = (_column(own, size) for own in (weights, *more))
        places = (_ARRAY * len(more))(*(own.ctypes.data for own in others))
        tiles = np.zeros(8 * (len(out) + 3) * (count + 3))
        given = x.ctypes.data, w.ctypes.data, len(more), places, tiles.ctypes.data
        self._routines["cross_product"](size, count, *given, out.ctypes.data)
        return out

    def add_by_group(
        self, totals: Floats, columns: Floats, weights: Floats | None, groups: Integers
    ) -> None:
        (count, size), width = columns.shape, totals.shape[1]
        x, w, g = _packed(columns), _column(weights, size), _packed(groups, np.int64)
        if not (totals.flags.carray and totals.dtype == np.float64 and totals.ndim == 2):
            raise ValueError("the totals must be a contiguous matrix of doubles")
        if count > width or g.shape != (size,) or (g.view(np.uint64) >= len(totals)).any():
            raise IndexError("a row or column has no place in the totals")
        self._routines["add_by_group"](
            size, count, x.ctypes.data, w.ctypes.data, g.ctypes.data, width, totals.ctypes.data
        )


@cache
def library() -> Library | None:
    """None if numpy is to do the work."""
    chosen = os.environ.get(SWITCH, "").lower()
    if chosen and chosen not in INSTRUCTIONS:
        return None
    if not (portable := _loaded("portable")):
        return None
    usable = list(INSTRUCTIONS)[: portable.usable_sets()]
    for name in reversed(usable[: usable.index(chosen) + 1] if chosen in usable else usable):
        if loaded := _loaded(name):
            return Library(loaded, name)
    return None


def description() -> str:
    if found := library():
        return f"the compiled kernel ({found.instructions} instructions)"
    chosen = os.environ.get(SWITCH, "")
    if chosen and chosen.lower() not in INSTRUCTIONS:
        return f"numpy ({SWITCH} has switched the compiled kernel off)"
    return "numpy (the compiled kernel is not built)"


def _loaded(instructions: str) -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL(str(SOURCE.with_name(library_name(instructions))))
    except OSError:
        return None


def _column(values: Floats | None, size: int) -> Array:
    if values is None:
        return np.ones(size)
    return _packed(values if np.shape(values) == (size,) else np.broadcast_to(values, size))


def _packed(values: Array | float, kind: type = np.float64) -> Array:
    packed: Array = np.ascontiguousarray(values, kind)
    return packed if packed.flags.aligned else packed.copy()
