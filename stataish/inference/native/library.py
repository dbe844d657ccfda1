"""Calls the compiled kernel. ctypes lets go of the GIL meanwhile, so blocks run side by side."""

import ctypes
import os
from functools import cache

import numpy as np

from stataish.arrays import Floats
from stataish.inference.native.build import SOURCE, library_name

SWITCH = "STATAISH_KERNEL"  # numpy, or the most advanced instructions to use
INSTRUCTIONS = ("portable", "avx2", "avx512")
_SIZE, _ARRAY = ctypes.c_int64, ctypes.c_void_p


class Library:
    """The routines for one set of instructions. Only arrays that C can read safely reach them."""

    def __init__(self, loaded: ctypes.CDLL, instructions: str) -> None:
        self.instructions = instructions
        functions = ("normal_cdf", "log_normal_cdf", "log_logistic")
        self._functions = {name: loaded[f"{name}_{instructions}"] for name in functions}
        for function in self._functions.values():
            function.argtypes, function.restype = (_SIZE, _ARRAY, _ARRAY, ctypes.c_int), None
        self._product = loaded[f"cross_product_{instructions}"]
        self._product.argtypes = _SIZE, _SIZE, _ARRAY, _ARRAY, _ARRAY
        self._product.restype = None

    def evaluate(self, name: str, x: Floats | float, derive: bool) -> Floats:
        """Along a new first axis: the values and, with ``derive``, two derivatives."""
        flat, out = _packed(x), np.empty((3 if derive else 1, *np.shape(x)))
        self._functions[name](flat.size, flat.ctypes.data, out.ctypes.data, derive)
        return out

    def cross_product(self, columns: Floats, weights: Floats) -> Floats:
        """``columns * weights @ columns.T``"""
        count, size = columns.shape
        if np.shape(weights) != (size,):
            weights = np.broadcast_to(weights, size)
        x, w, out = _packed(columns), _packed(weights), np.empty((count, count))
        self._product(size, count, x.ctypes.data, w.ctypes.data, out.ctypes.data)
        return out


@cache
def library() -> Library | None:
    """None if numpy is to do the work."""
    chosen = os.environ.get(SWITCH, "").lower()
    if chosen and chosen not in INSTRUCTIONS:
        return None
    try:
        loaded = ctypes.CDLL(str(SOURCE.with_name(library_name())))
    except OSError:
        return None
    usable = INSTRUCTIONS[: loaded.usable_sets()]
    return Library(loaded, chosen if chosen in usable else usable[-1])


def description() -> str:
    if found := library():
        return f"the compiled kernel ({found.instructions} instructions)"
    chosen = os.environ.get(SWITCH, "")
    if chosen and chosen.lower() not in INSTRUCTIONS:
        return f"numpy ({SWITCH} has switched the compiled kernel off)"
    return "numpy (the compiled kernel is not built)"


def _packed(values: Floats | float) -> Floats:
    packed = np.ascontiguousarray(values, np.float64)
    return packed if packed.flags.aligned else packed.copy()
