"""Writing SPSS files and SAS transport files, through pyreadstat."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyreadstat

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.files.tables.frames import moment_unit, note_lost_codes
from stataish.files.tables.moments import DAY
from stataish.files.tables.packages import SPSS_EPOCH
from stataish.files.text import Note

_SPSS_FORMATS = {DAY: "DATE11", 1: "DATETIME20"}
_SAS_FORMATS = {DAY: "DATE9.", 1: "DATETIME20."}
_OLD_TEXT = 200  # bytes, in a transport file of version 5
_LARGEST_IN_XPORT = 7e75


def write_spss(path: Path, data: Dataset, note: Note) -> None:
    note_lost_codes(data, "SPSS", note)
    frame = _frame(data)
    for own in data:
        if unit := moment_unit(own):
            frame[own.name] = frame[own.name] * unit / 1000 + SPSS_EPOCH
    labels = {
        own.name: {key: text for key, text in data.labels_of(own).items() if key < MISSING}
        for own in data
    }
    with _reported():
        pyreadstat.write_sav(
            frame,
            str(path),
            variable_value_labels={name: own for name, own in labels.items() if own},
            **_described(data, _SPSS_FORMATS),
        )


def write_xport(path: Path, data: Dataset, version: Literal[5, 8], note: Note) -> None:
    _check_fits(data, version)
    note_lost_codes(data, "the transport file", note)
    if labelled := [own.name for own in data if data.labels_of(own)]:
        note(f"note: value labels were left out: {' '.join(labelled)}.")
    frame = _frame(data)
    for own in data:
        if moment_unit(own) == 1:
            frame[own.name] = frame[own.name] / 1000
    with _reported():
        described = _described(data, _SAS_FORMATS)
        pyreadstat.write_xport(frame, str(path), file_format_version=version, **described)


def _check_fits(data: Dataset, version: int) -> None:
    for own in data:
        if version == 5 and not re.fullmatch(r"\w{1,8}", own.name, re.ASCII):
            hint = "add the option rename, or use export sasxport8"
            raise StataError(110, f"the name {own.name} does not fit this format", hint=hint)
        if own.is_string:
            fits = version > 5 or all(len(text.encode()) <= _OLD_TEXT for text in own.values)
        else:
            fits = not (abs(own.numbers()) > _LARGEST_IN_XPORT).any()
        if not fits:
            raise StataError(459, f"{own.name} has values that this format cannot hold")
    if len({name.upper() for name in data.names}) < len(data.names):
        raise StataError(110, "some names differ only in case, which SAS ignores")


def _frame(data: Dataset) -> Any:
    return pd.DataFrame({own.name: own.read() if own.is_string else own.numbers() for own in data})


def _described(data: Dataset, formats: dict[int, str]) -> dict[str, Any]:
    return {
        "file_label": data.label,
        "column_labels": [own.label or None for own in data],
        "variable_format": {own.name: formats[unit] for own in data if (unit := moment_unit(own))},
    }


@contextmanager
def _reported() -> Iterator[None]:
    try:
        yield
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise StataError(693, "the file could not be written", hint=str(error)) from None
