"""Choosing observations by the time variable that tsset declared."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import parse_format
from stataish.data.missing import MISSING
from stataish.errors import StataError, invalid_syntax
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.functions.conversions import real
from stataish.expressions.functions.date_reading import date_literal
from stataish.expressions.library import special
from stataish.expressions.values import Value, settled
from stataish.language.expression import Expression


@special("tin")
def tin(on: Evaluator, dates: Expression) -> Value:
    """1 if the time variable lies between two typed dates, ends included: tin(2001q1, 2005q4).

    Examples:
        set obs 3
        generate day = td(01jan2020) + _n
        tsset day, daily
        count if tin(02jan2020, 03jan2020)
    """
    time, first, last = _window(on, dates)
    return settled((time >= first) & (time <= last))


@special("twithin")
def twithin(on: Evaluator, dates: Expression) -> Value:
    """Like tin(), without the ends.

    Examples:
        set obs 3
        generate day = td(01jan2020) + _n
        tsset day, daily
        count if twithin(02jan2020, 04jan2020)
    """
    time, first, last = _window(on, dates)
    return settled((time > first) & (time < last))


def _window(on: Evaluator, dates: Expression) -> tuple[Floats, float, float]:
    name = on.data.characteristics.get("_TStvar", "")
    if name not in on.data:
        raise StataError(111, "time variable not set", hint="declare it with tsset or xtset")
    ends = [end.strip() for end in str(on.value(dates)).split(",")]
    if len(ends) != 2:
        raise invalid_syntax("give two dates and a comma; either date may be left out")
    unit = parse_format(on.data[name].format).date[:1]
    first, last = _bound(ends[0], unit, -np.inf), _bound(ends[1], unit, np.inf)
    time = on.data[name].numbers()[on.positions] if on.data.size else np.full(on.size, np.nan)
    return time, first, last


def _bound(text: str, unit: str, unbounded: float) -> float:
    if text in ("", "."):
        return unbounded
    if unit not in ("", "g"):
        return date_literal(unit, text)
    if real(text) >= MISSING:
        raise invalid_syntax(f"the time variable has no date format, so {text} must be a number")
    return real(text)
