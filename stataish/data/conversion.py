"""Columns of numbers as text and back. Each distinct value is converted once."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Strings
from stataish.data.formats import Format, parse_format
from stataish.data.groups import factorize
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.strings import coded
from stataish.data.strings.coded import Coded, gathered, updated
from stataish.data.variable import Variable

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


def mapped(values: Array, convert: Callable[[Any], object], dtype: type = object) -> Array:
    codes, levels = factorize(values)
    found: Array = np.array([convert(level) for level in levels.tolist()], dtype=dtype)
    return gathered(found, codes) if dtype is object else found[codes]


def as_strings(variable: Variable, display_format: str, labels: Mapping[float, str]) -> Strings:
    """Each value's label, or else the value in this format."""
    if variable.is_string:
        return variable.values
    parsed, values = parse_format(display_format), variable.read()
    if not labels and (plain := whole_numbers_as_strings(values, parsed)) is not None:
        return plain
    return mapped(values, lambda value: labels.get(value) or parsed.text(value))


def whole_numbers_as_strings(values: Floats, shown: Format) -> Strings | None:
    """Through Arrow, for a long column of numbers that the format writes as their digits alone."""
    if len(values) < coded.LONG or shown.kind != "g" or shown.commas or shown.zeros:
        return None
    is_known = values < MISSING
    whole = np.where(is_known, values, 0)
    if (
        abs(whole).max() >= 10.0 ** min(max(shown.width - 2, 1), 16)
        or (whole != np.trunc(whole)).any()
    ):
        return None
    from stataish.data.strings.kernels import digits

    gaps = np.flatnonzero(~is_known)
    return updated(Coded.of(digits(whole)), gaps, mapped(values[gaps], shown.text))


def numbers_in(strings: Strings) -> Floats:
    """``number_in`` of each."""
    if not isinstance(strings, Coded):
        return mapped(strings, number_in, float)
    from stataish.data.strings.kernels import numbers

    return strings.spread(numbers(strings.texts, number_in))


def number_in(text: str) -> float:
    """The number or missing code that the text spells; NaN if it spells neither."""
    text = text.strip()
    if not _NUMBER.fullmatch(text):
        return MISSING_BY_NAME.get(text or ".", np.nan)
    value = float(text.lower().replace("d", "e"))
    return value if abs(value) < MISSING else np.nan
