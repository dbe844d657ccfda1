"""The unit of a time variable, and the length of a period in words."""

from stataish.data.dataset import Dataset
from stataish.data.formats import macro_text, parse_format
from stataish.data.timeseries import time_delta

# By the letter of the %t format: the option, and the name of one period.
UNITS = {
    "c": ("clocktime", "second"),
    "d": ("daily", "day"),
    "w": ("weekly", "week"),
    "m": ("monthly", "month"),
    "q": ("quarterly", "quarter"),
    "h": ("halfyearly", "halfyear"),
    "y": ("yearly", "year"),
    "g": ("generic", "unit"),
}
MILLISECONDS = {"week": 604_800_000, "day": 86_400_000, "hour": 3_600_000, "minute": 60_000}
MILLISECONDS |= {"min": 60_000, "second": 1000, "sec": 1000}


def time_unit(data: Dataset, time: str) -> str:
    return parse_format(data[time].format).date[:1].lower() or "g"


def delta_text(data: Dataset, time: str) -> str:
    delta, unit = time_delta(data), time_unit(data, time)
    word = UNITS[unit][1]
    if unit == "c":
        word = next((w for w in ("day", "hour", "minute") if not delta % MILLISECONDS[w]), word)
        delta /= MILLISECONDS[word]
    return f"{macro_text(delta)} {word}{'' if delta == 1 else 's'}"
