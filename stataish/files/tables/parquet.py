"""Parquet files. Labels, formats and storage types travel in the file's metadata."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.storage import common_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.tables.frames import from_frame, moment_unit, to_frame
from stataish.files.text import Note

_KEY, _VERSION = b"stataish", 1
# A variable's names in files, which never change, and the attributes that they stand for.
_DESCRIBED = {
    "storage": "storage",
    "format": "format",
    "label": "label",
    "value_label": "value_label",
    "characteristics": "characteristics",
}


def read_parquet(source: Any, shown: str, note: Note, case: str = "preserve") -> Dataset:
    """``source`` is a path, an open file, or a list of paths whose rows follow one another."""
    with readable(shown):
        tables = [
            parquet.ParquetFile(own).read()
            for own in (source if isinstance(source, list) else [source])
        ]
        if len({_labels_in(table) for table in tables}) > 1:
            raise StataError(180, f"the value labels differ between the files {shown}")
        if any(set(table.column_names) != set(tables[0].column_names) for table in tables):
            raise StataError(106, f"the files {shown} have different columns")
        return from_table(pa.concat_tables(tables, promote_options="permissive"), note, case)


@contextmanager
def readable(shown: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, TypeError, json.JSONDecodeError) as error:
        raise StataError(
            610, f"file {shown} is not a readable Parquet file", hint=str(error)[:200]
        ) from None


def from_table(table: Any, note: Note, case: str = "preserve") -> Dataset:
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    data = from_frame(table.to_pandas(types_mapper=exact.get), note, case)
    kept = _kept(table)
    if kept.get("version") != _VERSION:
        return data
    labels = {
        name: {float(key): text for key, text in own} for name, own in kept["value_labels"].items()
    }
    return Dataset.of(
        (_restored(own, kept["variables"].get(own.name)) for own in data),
        label=kept["label"],
        value_labels={**data.value_labels, **labels},
        characteristics=kept["characteristics"],
        changed=True,
    )


def write_parquet(path: Path, data: Dataset, note: Note) -> None:
    coded = [
        own.name
        for own in data
        if own.has_missing and not own.is_string and (own.read() > MISSING).any()
    ]
    if coded:
        note(
            "note: Parquet has one kind of missing value, so .a to .z were written as that in: "
            f"{' '.join(coded)}."
        )
    table = pa.Table.from_pandas(to_frame(data, categories=False), preserve_index=False)
    kept = {
        "version": _VERSION,
        "label": data.label,
        "characteristics": dict(data.characteristics),
        "value_labels": {name: list(own.items()) for name, own in data.value_labels.items()},
        "variables": {
            own.name: {key: getattr(own, name) for key, name in _DESCRIBED.items()} for own in data
        },
    }
    parquet.write_table(table.replace_schema_metadata({_KEY: json.dumps(kept, default=dict)}), path)


def _kept(table: Any) -> Any:
    return json.loads((table.schema.metadata or {}).get(_KEY, b"{}"))


def _labels_in(table: Any) -> str:
    return json.dumps(_kept(table).get("value_labels", {}), sort_keys=True)


def _restored(variable: Variable, described: dict[str, Any] | None) -> Variable:
    """Another program may have changed the column since, so its values decide what still fits."""
    if not described or variable.is_string != described["storage"].startswith("str"):
        return variable
    kept = {name: described[key] for key, name in _DESCRIBED.items() if key != "storage"}
    own = replace(variable, **kept)
    if variable.is_string:
        return replace(own, storage=common_type(variable.storage, described["storage"]))
    values = variable.numbers() * (moment_unit(variable) or 1) / (moment_unit(own) or 1)
    for storage in (described["storage"], "double"):
        made = Variable.from_numbers(own.name, values, storage)
        if np.array_equal(made.numbers(), values, equal_nan=True):
            break
    return replace(own, values=made.values, storage=made.storage)
