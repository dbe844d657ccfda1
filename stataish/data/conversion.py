"""Columns of numbers as text and back. Each distinct value is converted once."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from stataish.arrays import Array, Strings
from stataish.data.formats import parse_format
from stataish.data.groups import factorize
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.variable import Variable

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


def mapped(values: Array, convert: Callable[[Any], object], dtype: type = object) -> Array:
    codes, levels = factorize(values)
    return np.array([convert(level) for level in levels.tolist()], dtype=dtype)[codes]


def as_strings(variable: Variable, display_format: str, labels: Mapping[float, str]) -> Strings:
    """Each value's label, or else the value in this format."""
    if variable.is_string:
        return variable.values
    parsed = parse_format(display_format)
    return mapped(variable.read(), lambda value: labels.get(value) or parsed.text(value))


def number_in(text: str) -> float:
    """The number or missing code that the text spells; NaN if it spells neither."""
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        return MISSING_BY_NAME.get(text or ".", np.nan)
    value = float(text.lower().replace("d", "e"))
    return value if abs(value) < MISSING else np.nan
