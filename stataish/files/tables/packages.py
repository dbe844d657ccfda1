"""SPSS and SAS files, through pyreadstat."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pyreadstat

from stataish.data.dataset import Dataset
from stataish.data.storage import INTEGER_TYPES, smallest_numeric_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.frames import from_frame
from stataish.files.text import Note

_READERS = {"spss": "read_sav", "sas": "read_sas7bdat", "xport": "read_xport"}


def read_package(
    raw: bytes,
    shown: str,
    kind: str,
    case: str,
    note: Note,
    encoding: str | None,
    catalog: str | None,
) -> Dataset:
    """Values that the file declares as missing become missing."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data")
        path.write_bytes(raw)
        try:
            frame, meta = getattr(pyreadstat, _READERS[kind])(str(path), encoding=encoding)
            if catalog:
                formats = pyreadstat.read_sas7bcat(catalog, encoding=encoding)[1].value_labels
                named = meta.variable_to_label.items()
                meta.variable_value_labels = {name: formats.get(own, {}) for name, own in named}
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
            raise StataError(610, f"file {shown} could not be read", hint=str(error)) from None
    data, variables, value_labels = from_frame(frame, note, case), [], {}
    for variable, original in zip(data, meta.column_names, strict=True):
        labels = meta.variable_value_labels.get(original, {})
        whole = {
            float(key): text
            for key, text in labels.items()
            if isinstance(key, float | int) and key % 1 == 0
        }
        if len(whole) < len(labels):
            note(
                f"note: labels of {variable.name} that belong to texts or fractions were left out."
            )
        if whole:
            value_labels[variable.name] = whole
        label = (meta.column_names_to_labels.get(original) or variable.label)[:80]
        variables.append(
            replace(_narrowed(variable), label=label, value_label=variable.name * bool(whole))
        )
    return Dataset.of(
        variables, value_labels=value_labels, label=(meta.file_label or "")[:80], changed=True
    )


def _narrowed(variable: Variable) -> Variable:
    if variable.is_string or variable.format.startswith("%t"):
        return variable
    storage = smallest_numeric_type(variable.read())
    return (
        Variable.from_numbers(variable.name, variable.read(), storage)
        if storage in INTEGER_TYPES
        else variable
    )
