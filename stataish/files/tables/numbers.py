"""Telling a column of numbers from a column of text."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.storage import INTEGER_TYPES, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.records import dataclass

FLOAT_WHOLE = 2.0**24  # a float holds every whole number below this
SHOWN_STRAYS = 1000  # so many texts among numbers decide what a note advises
_SEPARATORS = "Try decimalseparator() and groupseparator(), or destring with ignore()."
_PLAIN = re.compile(r"[-+]?([0-9]++\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_PLAIN_CHARACTERS = re.compile(r"[-+0-9.eE]*")
_DRESSED = re.compile(r"[-+(]?[$€£¥]?\s?-?[0-9][0-9.,'\s]*([eE][-+]?[0-9]+|[%$€£])?[-)]?")
_DATE = re.compile(r"\d{1,4}[-/. ](\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}([ T][\d:.]+)?")
_NO_ANSWER = frozenset(
    {"na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "..", "?", "missing"}
)
# Three digits after the mark may be a group of thousands, unless a zero or four digits precede it.
_SURELY_DECIMAL = (
    r"[-+]?([0-9]*{0}([0-9]{{1,2}}|[0-9]{{4,}})|(0|[0-9]{{4,}}|[0-9]+{1}[0-9]{{3}})?{0}[0-9]+"
    r"|[0-9]*{0}[0-9]+[eE][-+]?[0-9]+)"
)
SURELY_COMMA = re.compile(_SURELY_DECIMAL.format(",", r"[.\s]"))
SURELY_POINT = re.compile(_SURELY_DECIMAL.format(r"\.", ","))


@dataclass(frozen=True)
class Notation:
    decimal: str = "."
    group: str = ""

    def number(self, cell: str) -> float | None:
        """With Stata's missing codes; None for text."""
        text = cell.strip().replace("\u2212", "-")
        if not text or text in MISSING_BY_NAME:
            return MISSING_BY_NAME.get(text, MISSING)
        if self.group and self._grouped.fullmatch(text):
            text = re.sub(self._group_mark, "", text)
        if self.decimal != "." and "." in text:
            return None
        text = text.replace(self.decimal, ".")
        return float(text) if _PLAIN.fullmatch(text) and abs(float(text)) < MISSING else None

    def numbers(self, cells: Sequence[str]) -> Floats:
        """NaN for text."""
        if self == Notation() and _PLAIN_CHARACTERS.fullmatch("".join(cells)):
            with suppress(ValueError):
                values = np.array([cell or "nan" for cell in cells], dtype=np.float64)
                if not (abs(values) >= MISSING).any():
                    return np.where(np.isnan(values), MISSING, values)
        known = {cell: self.number(cell) for cell in set(cells)}
        return np.array([known[cell] for cell in cells], dtype=np.float64)

    @property
    def _group_mark(self) -> str:
        return rf"[{re.escape(self.group)}\s]"

    @cached_property
    def _grouped(self) -> re.Pattern[str]:
        fraction = rf"({re.escape(self.decimal)}[0-9]*)?"
        return re.compile(rf"[-+]?[1-9][0-9]{{0,2}}({self._group_mark}[0-9]{{3}})+{fraction}")


def exact_variable(name: str, values: Floats) -> Variable:
    """For numbers that another program kept as doubles."""
    storage = smallest_numeric_type(values)
    return Variable.from_numbers(name, values, storage if storage in INTEGER_TYPES else "double")


def looks_numeric(cell: str) -> bool:
    """In any notation, with or without a currency or percent sign."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\u2212", "-")
    return bool(_PLAIN.fullmatch(text) or _DRESSED.fullmatch(text))


def looks_dated(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell.strip()))


def stray_note(
    name: str,
    strays: Sequence[str],
    texts: int,
    numbers: int,
    where: str,
    remedy: str = _SEPARATORS,
) -> str:
    """Why a column that seems meant as numbers is a string; "" if it does not seem so.

    ``strays`` are the first of its ``texts`` cells that are no numbers, from the place ``where``.
    ``remedy`` is for cells that look like numbers and were not read as such.
    """
    first, distinct = strays[0], {cell.strip() for cell in strays[:SHOWN_STRAYS]}
    if all(map(looks_dated, distinct)):
        advice = "date() converts it, given the order of day, month and year."
    elif all(map(looks_numeric, distinct)):
        advice = remedy
    elif numbers >= texts or (numbers and {text.lower() for text in distinct} <= _NO_ANSWER):
        advice = "destring with force would make such cells missing."
    else:
        return ""
    more = f", the first of {texts:,} cells that are not numbers" * (texts > 1)
    return f'note: {name} is a string because {where} holds "{first[:40]}"{more}. {advice}'
