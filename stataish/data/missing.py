"""Stata's missing values as doubles: ``.`` and ``.a`` to ``.z`` lie above every number."""

from string import ascii_lowercase

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Floats
from stataish.data.picking import filled_where

MISSING = 2.0**1023
MISSING_STEP = MISSING / 4096
MISSING_NAMES = (".", *(f".{letter}" for letter in ascii_lowercase))
MISSING_BY_NAME = {name: MISSING + rank * MISSING_STEP for rank, name in enumerate(MISSING_NAMES)}


def missing_name(value: float) -> str:
    return MISSING_NAMES[min(int((value - MISSING) / MISSING_STEP), len(MISSING_NAMES) - 1)]


def missing_to_nan(values: ArrayLike) -> Floats:
    """For arithmetic, through which NaN travels by itself."""
    numbers = np.asarray(values, dtype=np.float64)
    return filled_where(numbers >= MISSING, np.nan, numbers)


def nan_to_missing(values: ArrayLike) -> Floats:
    """For the result of arithmetic: NaN, infinity and overflow all become ``.``."""
    numbers = np.asarray(values, dtype=np.float64)
    return filled_where(~((numbers < MISSING) & (numbers > -MISSING)), MISSING, numbers)


def number_or_missing(value: float) -> float:
    """A single result as a plain float: NaN and infinity become ``.``, missing codes stay."""
    return float(value) if -MISSING < value <= MISSING_BY_NAME[".z"] else MISSING
