"""SPSS and SAS files, through pyreadstat."""

import re
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.storage import NUMERIC_TYPES
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.content import SAS, SPSS, XPORT, Kind, check_kind
from stataish.files.tables.moments import DAY, Unit, moment_variable
from stataish.files.tables.names import legal_names, numbered
from stataish.files.tables.numbers import exact_variable
from stataish.files.text import Note

SPSS_EPOCH = 11_903_760_000  # the seconds from 14 October 1582 to 1960
_CARD = 80  # the bytes of a record in a transport file
_READERS = {SPSS: "read_sav", SAS: "read_sas7bdat", XPORT: "read_xport"}
# The display formats of each unit, without their widths.
_SPSS_UNITS: dict[Unit, str] = {
    "clock": "DATETIME|YMDHMS",
    "time": "[DM]?TIME",
    "day": "[AEJS]?DATE|QYR|MOYR|WKYR",
}
_SAS_UNITS: dict[Unit, str] = {
    "clock": r"DATETIME|[DM]?DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|NLDATM\w*"
    r"|(E|B|IS)8601(D[NTXZ]|LX)|EURDFDT",
    "time": r"TIME(AMPM)?|TOD|HHMM|HOUR|MMSS|NLTIM(E|AP)|(E|B|IS)8601(T[MXZ]|LZ)",
    "day": r"DATE|DAY|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|(E|B|IS)8601DA|DOWNAME"
    r"|JUL(DAY|IAN)|MON(NAME|TH|YY)|QTRR?|(WEEK|WORD)DAT[EX]|WEEK(DAY|[UVW])|YEAR|YYMON"
    r"|NLDATE\w*|EURDF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO|YYWEEK[UVW]",
}


def read_package(
    raw: bytes,
    shown: str,
    kind: Kind,
    case: str,
    note: Note,
    encoding: str | None = None,
    catalog: str | None = None,
) -> Dataset:
    """SAS's .A to .Z stay apart. Values that an SPSS file declares as missing become missing."""
    check_kind(raw, shown, kind, 610)
    columns, meta, labels = _read(raw, shown, kind, encoding, catalog)
    titles = [title or "" for title in meta.column_names]
    names = legal_names(titles, numbered(len(titles)), case, note, says_all=True)
    variables, value_labels = [], {}
    for name, title, stored in zip(names, titles, meta.column_names, strict=True):
        cells = columns.get(stored, [])
        if meta.readstat_variable_types[stored] == "string":
            made = Variable.from_strings(name, [cell or "" for cell in cells])
        else:
            made = _numeric(name, cells, meta.original_variable_types.get(stored), kind, note)
        if own := _value_labels(made, labels.get(stored, {}), note):
            value_labels[name] = own
        label = meta.column_names_to_labels.get(stored) or title * (title.lower() != name.lower())
        variables.append(replace(made, label=label[:80], value_label=name * bool(own)))
    label = (meta.file_label or "")[:80]
    return Dataset.of(variables, value_labels=value_labels, label=label, changed=True)


def transport_member(raw: bytes, wanted: str, note: Note) -> bytes:
    """A transport file of one of its datasets, since the library would run them together."""
    marks = re.finditer(rb"HEADER RECORD\*{7}MEMB(?:ER|V8)  HEADER", raw)
    starts = [own.start() for own in marks if own.start() % _CARD == 0]
    members = {}
    for start, stop in pairwise([*starts, len(raw)]):
        width = 32 if raw.startswith(b"V8", start + 24) else 8
        name = (
            raw[start + 2 * _CARD + 8 : start + 2 * _CARD + 8 + width]
            .decode("latin-1")
            .strip("\0 ")
        )
        members[name.upper()] = slice(start, stop)
    if wanted and wanted.upper() not in members:
        raise StataError(111, f"member {wanted} not found", hint=f"there are: {' '.join(members)}")
    if len(starts) < 2:
        return raw
    if not wanted:
        note(f"note: read the first of the datasets {' '.join(members)}; member() chooses another.")
    return raw[: starts[0]] + raw[members[wanted.upper() or next(iter(members))]]


def _read(
    raw: bytes, shown: str, kind: Kind, encoding: str | None, catalog: str | None
) -> tuple[Any, Any, Mapping[str, Any]]:
    """The columns, what describes them, and each one's value labels."""
    options = {"encoding": encoding, "disable_datetime_conversion": True, "output_format": "dict"}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = Path(folder, "data")
        path.write_bytes(raw)
        try:
            read = getattr(pyreadstat, _READERS[kind])
            columns, meta = read(
                str(path), **options, **{"user_missing": True} if kind == SAS else {}
            )
            if not catalog:
                return columns, meta, meta.variable_value_labels
            formats = pyreadstat.read_sas7bcat(catalog, encoding=encoding)[1].value_labels
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
            is_text = isinstance(error, UnicodeError) or "encoding" in str(error)
            hint = "name the encoding() of its text" if is_text else str(error)
            raise StataError(610, f"file {shown} could not be read", hint=hint) from None
    formats = {_format_name(name): own for name, own in formats.items()}
    named = meta.variable_to_label.items()
    return columns, meta, {name: formats.get(_format_name(own), {}) for name, own in named}


def _format_name(shown: str | None) -> str:
    return (shown or "").upper().rstrip("0123456789.")


def _number(cell: float | str | None) -> float:
    if isinstance(cell, str):
        return MISSING_BY_NAME.get(f".{cell.lower()}", MISSING)
    return cell if cell is not None and abs(cell) < MISSING else MISSING


def _numeric(name: str, cells: Sequence[Any], shown: str, kind: Kind, note: Note) -> Variable:
    values = np.array(list(map(_number, cells)), dtype=np.float64)
    for unit, formats in (_SPSS_UNITS if kind == SPSS else _SAS_UNITS).items():
        if re.fullmatch(formats, _format_name(shown)):
            known = abs(values) < 1e15
            origin = SPSS_EPOCH if kind == SPSS and unit != "time" else 0
            scale = DAY if kind != SPSS and unit == "day" else 1000
            values[known] = np.round((values[known] - origin) * scale)
            return moment_variable(name, values, unit, note)
    return exact_variable(name, values)


def _value_labels(variable: Variable, labels: Mapping[Any, str], note: Note) -> dict[float, str]:
    long = NUMERIC_TYPES["long"]
    keyed = {} if variable.is_string else {_number(key): text for key, text in labels.items()}
    kept = {
        float(key): text
        for key, text in keyed.items()
        if key > MISSING or (key % 1 == 0 and long.lowest <= key < long.missing)
    }
    if len(kept) < len(labels):
        note(
            f"note: labels of {variable.name} that belong to texts, fractions or numbers beyond a "
            "long were left out."
        )
    return kept
