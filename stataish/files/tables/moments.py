"""Other programs' dates and times as variables. The file's format decides the unit."""

from dataclasses import replace
from typing import Literal, TypeAlias

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.files.tables.numbers import exact_variable
from stataish.files.text import Note

DAY = 86_400_000
Unit: TypeAlias = Literal["day", "clock", "time"]  # a date, a date with its time, a time or a span


def moment_variable(name: str, milliseconds: Floats, unit: Unit, note: Note) -> Variable:
    """They count from 1960, or for a time from midnight. Missing values have Stata's codes."""
    is_known = milliseconds < MISSING
    known = milliseconds[is_known]
    if unit == "day":
        if (known % DAY).any():
            note(f"note: {name} holds dates with a hidden time of day; floor() gives whole days.")
        days = np.where(is_known, milliseconds / DAY, milliseconds)
        return replace(exact_variable(name, days), format="%td")
    made = Variable.from_numbers(name, milliseconds, "double")
    if unit == "clock":
        return replace(made, format="%tc")
    if ((known >= 0) & (known < DAY)).all():
        return replace(made, format="%tcHH:MM:SS")
    note(f"note: {name} holds spans of time, in milliseconds; hours() converts them.")
    return replace(made, format="%15.0g")
