"""Between datasets and pandas' data frames."""

import datetime as dt
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from stataish.arrays import Strings
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.storage import INTEGER_TYPES, smallest_numeric_type
from stataish.data.strings import coded
from stataish.data.strings.coded import Coded
from stataish.data.strings.texts import Texts
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.moments import DAY, moment_variable
from stataish.files.tables.names import legal_names, numbered
from stataish.files.text import Note, text_or_binary

_EPOCH = np.datetime64("1960-01-01", "ms")
_EXACT = 2**53
_LAST_MOMENT = 9e18  # milliseconds; 64 bits hold little more
_CATEGORY = "pandas_category"  # the characteristic that holds what value labels cannot


def from_frame(frame: Any, note: Note, case: str = "preserve", has_dates: bool = False) -> Dataset:
    """Categories become labelled numbers, and moments %td or %tc. A named index becomes columns.

    pandas has no type for days, so its timestamps count as days if all are at midnight. With
    ``has_dates``, the frame's source has such a type, and timestamps are always clock times.
    """
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    titles = list(map(str, frame.columns))
    variables, value_labels = [], {}
    for place, name in enumerate(
        legal_names(titles, numbered(len(titles)), case, note, says_all=True)
    ):
        column = frame.iloc[:, place]
        if (
            isinstance(column.dtype, pd.CategoricalDtype)
            and column.cat.categories.dtype.kind not in "iuf"
        ):
            value_labels[name] = {
                float(n): str(text) for n, text in enumerate(column.cat.categories, 1)
            }
            codes = column.cat.codes.to_numpy(float)
            made = replace(
                Variable.from_numbers(name, np.where(codes < 0, np.nan, codes + 1)),
                value_label=name,
            )
        else:
            made = _variable(name, column, note, has_dates)
        if isinstance(column.dtype, pd.CategoricalDtype):
            made = replace(
                made, characteristics={_CATEGORY: "un" * (not column.cat.ordered) + "ordered"}
            )
        variables.append(
            replace(made, label=titles[place][:80] * (titles[place].lower() != name.lower()))
        )
    return Dataset.of(variables, value_labels=value_labels, changed=True)


def to_frame(data: Dataset, categories: bool = True) -> Any:
    """Every kind of missing number becomes pandas' own."""
    columns = {
        own.name: _categories(own, data.labels_of(own)) if categories else _column(own)
        for own in data
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(data.size))


def note_lost_codes(data: Dataset, target: str, note: Note) -> None:
    numeric = (own for own in data if not own.is_string and own.has_missing)
    if coded := [own.name for own in numeric if (own.read() > MISSING).any()]:
        note(
            f"note: {target} has one kind of missing value, so .a to .z were written as that in: "
            f"{' '.join(coded)}."
        )


def _variable(name: str, column: Any, note: Note, has_dates: bool) -> Variable:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype("float64")
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("datetime64", "datetime", "date"):
        return _moments(name, column, note, has_dates and kind != "date")
    if kind == "time":
        times = [MISSING if pd.isna(x) else _since_midnight(x) for x in column]
        return moment_variable(name, np.array(times, dtype=np.float64), "time", note)
    if kind == "bytes":
        texts = ["" if pd.isna(x) else text_or_binary(x) for x in column]
        return Variable.from_strings(name, np.array(texts, dtype=object))
    if kind in ("timedelta64", "timedelta"):
        return Variable.from_numbers(
            name, pd.to_timedelta(column) / pd.Timedelta(milliseconds=1), "double"
        )
    if kind in ("integer", "decimal") and _outgrows_double(column.dropna(), kind):
        note(f"note: {name} is a string because its numbers have more digits than a double holds.")
    elif kind in ("integer", "boolean", "floating", "mixed-integer-float", "decimal", "empty"):
        values = (
            column.astype("Float64").to_numpy(np.float64, na_value=np.nan)
            if column.dtype != object
            else np.array([np.nan if pd.isna(x) else float(x) for x in column])
        )
        values = np.where(abs(values) < MISSING, values, MISSING)
        storage = smallest_numeric_type(values)
        if kind not in ("integer", "boolean") or storage not in INTEGER_TYPES:
            storage = "float" if str(column.dtype).lower() == "float32" else "double"
        return Variable.from_numbers(name, values, storage)
    if kind == "string":
        return Variable.from_strings(name, _strings(column))
    cells = column.tolist()
    if not all(
        isinstance(x, str | int | float | Decimal | dt.time) or x is None or x is pd.NA
        for x in cells
    ):
        raise StataError(109, f"column {name} holds values that are not numbers, text or dates")
    return Variable.from_strings(name, ["" if pd.isna(x) else str(x) for x in cells])


def _strings(column: Any) -> Strings:
    if len(column) >= coded.LONG and isinstance(column.dtype, pd.StringDtype):
        with suppress(UnicodeError):
            if (texts := Texts.from_arrow(pa.array(column))) is not None:
                return Coded.of(texts)
    return np.array(list(map(str, column.to_numpy(object, na_value=""))), dtype=object)


def _outgrows_double(known: Any, kind: str) -> bool:
    if len(known) and max(known.max(), -int(known.min())) > _EXACT:
        return True
    return kind == "decimal" and len(set(map(float, known))) < len(set(known))


def _since_midnight(time: dt.time) -> float:
    return ((time.hour * 60 + time.minute) * 60 + time.second) * 1000 + time.microsecond // 1000


def _moments(name: str, column: Any, note: Note, is_clock: bool) -> Variable:
    if getattr(column.dtype, "tz", None):
        note(f"note: {name} holds clock times of {column.dtype.tz}; the zone itself is not kept.")
        column = column.dt.tz_localize(None)
    moments = (
        column.to_numpy("datetime64[ms]", na_value=np.datetime64("NaT"))
        if column.dtype != object
        else np.array([None if pd.isna(x) else x for x in column], "datetime64[ms]")
    )
    values = (moments - _EPOCH) / np.timedelta64(1, "ms")
    if is_clock or np.nan_to_num(values % DAY).any():
        return replace(Variable.from_numbers(name, values, "double"), format="%tc")
    return replace(Variable.from_numbers(name, values / DAY, "long"), format="%td")


def moment_unit(variable: Variable) -> int:
    """The milliseconds in one unit of a daily date or a clock time; 0 for anything else."""
    code = variable.format.replace("%-", "%")
    return DAY if code.startswith(("%td", "%d")) else int(code.startswith("%tc"))


def _categories(variable: Variable, labels: Mapping[float, str]) -> Any:
    """A variable of which every value has a label of its own; others stay as they are."""
    if variable.is_string or moment_unit(variable):
        return _column(variable)
    values, kind = variable.numbers(), variable.characteristics.get(_CATEGORY)
    known, levels = ~np.isnan(values), sorted(level for level in labels if level < MISSING)
    texts = [labels[level] for level in levels]
    if levels and len(set(texts)) == len(texts) and np.isin(values[known], levels).all():
        codes = np.where(known, np.searchsorted(levels, values), -1)
        return pd.Categorical.from_codes(codes, texts, ordered=kind == "ordered")
    return pd.Categorical(values, ordered=kind == "ordered") if kind else _column(variable)


def _column(variable: Variable) -> Any:
    if isinstance(variable.values, Coded) and pd.api.types.pandas_dtype("str").kind == "O":
        return pd.array(variable.values.by_row().array, dtype="str")  # since pandas 3
    if variable.is_string:
        return pd.array(variable.values.copy(), dtype="str")
    values = variable.numbers()
    known = ~np.isnan(values)
    if unit := moment_unit(variable):
        if (abs(values) > _LAST_MOMENT / unit).any():
            message = f"variable {variable.name} has values too large for dates or times"
            raise StataError(459, message, hint=f"its format is {variable.format}; change that")
        moments = _EPOCH + np.where(known, values * unit, 0).round().astype("timedelta64[ms]")
        return np.where(known, moments, np.datetime64("NaT"))
    if variable.storage not in INTEGER_TYPES:
        return values.astype(variable.values.dtype)
    return (
        variable.values.copy()
        if known.all()
        else pd.arrays.IntegerArray(variable.values.copy(), ~known)
    )
