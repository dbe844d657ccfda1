"""Parquet files. Labels, formats and storage types travel in the file's metadata."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from itertools import takewhile
from pathlib import Path, PurePath
from typing import Any, TypeVar
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import parquet

from stataish.data.dataset import Dataset
from stataish.data.formats import parse_format
from stataish.data.storage import common_type, is_storage_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.content import PARQUET, check_kind
from stataish.files.places import File
from stataish.files.store.objects import Object
from stataish.files.tables.frames import from_frame, moment_unit, note_lost_codes, to_frame
from stataish.files.tables.moments import DAY
from stataish.files.text import Note

T = TypeVar("T")
_AT_ONCE = 8  # files being read
_KEY, _VERSION = b"stataish", 1
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?")
# A variable's names in files, which never change, and the attributes that they stand for.
_DESCRIBED = {
    "storage": "storage",
    "format": "format",
    "label": "label",
    "value_label": "value_label",
    "characteristics": "characteristics",
}


def read_parquet(source: Any, shown: str, note: Note, case: str = "preserve") -> Dataset:
    """``source`` is an open file, or a list of files whose rows follow one another."""
    is_listed = isinstance(source, list)
    with readable(shown):
        constants = folder_columns(source, note) if is_listed else [{}]
        read = side_by_side(lambda own: _whole_table(own, shown), source if is_listed else [source])
        tables = [with_constants(*own) for own in zip(read, constants, strict=True)]
        if len({_labels_in(table) for table in tables}) > 1:
            raise StataError(180, f"the value labels differ between the files {shown}")
        if any(set(table.column_names) != set(tables[0].column_names) for table in tables):
            raise StataError(106, f"the files {shown} have different columns")
        return from_table(pa.concat_tables(tables, promote_options="permissive"), note, case)


def side_by_side(read: Callable[[Any], T], files: Iterable[Any]) -> list[T]:
    """Most of a request to a store is waiting."""
    pool = ThreadPoolExecutor(_AT_ONCE)
    try:
        return list(pool.map(read, files))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def readable(shown: str) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
        raise StataError(
            610, f"file {shown} is not a readable Parquet file", hint=str(error)[:200]
        ) from None


def folder_columns(paths: Sequence[File], note: Note) -> list[dict[str, Any]]:
    """For each file, the columns that folders such as year=2019 stand for."""
    found = list(map(_folder_values, paths))
    if not (names := list(dict.fromkeys(name for own in found for name in own))):
        return found
    note(f"note: the names of the folders give the values of: {' '.join(names)}.")
    columns: list[dict[str, Any]] = [{} for _ in paths]
    for name in names:
        texts = [None if own.get(name, _NO_VALUE) == _NO_VALUE else own[name] for own in found]
        values = pa.array(texts, pa.string())
        if all(_NUMBER.fullmatch(text) for text in texts if text is not None):
            values = values.cast(
                pa.float64() if "." in "".join(filter(None, texts)) else pa.int64()
            )
        for own, value in zip(columns, values, strict=True):
            own[name] = value
    return columns


def _folder_values(path: File) -> dict[str, str]:
    folders = list(takewhile(lambda own: "=" in own.name[1:], PurePath(str(path)).parents))
    pairs = (own.name.partition("=") for own in reversed(folders))
    return {unquote(name): unquote(value) for name, _, value in pairs}


def with_constants(table: Any, constants: Mapping[str, Any]) -> Any:
    for name, value in constants.items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(value, table.num_rows))
    return table


def flat(table: Any, note: Note) -> Any:
    """Less the columns of lists and records, which no variable can hold."""
    if nested := [field.name for field in table.schema if pa.types.is_nested(field.type)]:
        note(f"note: columns of lists or records were left out: {' '.join(nested)}.")
    return table.drop_columns(nested)


def from_table(table: Any, note: Note, case: str = "preserve") -> Dataset:
    exact = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    frame = flat(table, note).to_pandas(types_mapper=exact.get)
    data = from_frame(frame, note, case, has_dates=True)
    try:
        if kept := _kept(table):
            if kept["version"] <= _VERSION:
                return _described(data, kept)
            note("note: a newer stataish wrote the file; its labels and formats were left out.")
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError, StataError):
        note("note: the labels and formats in the file are damaged, and were left out.")
    for own in data:
        if own.format == "%tc" and not np.nan_to_num(own.numbers() % DAY).any():
            note(f"note: {own.name} holds clock times, all at midnight; dofc() gives their dates.")
    return data


def write_parquet(path: Path, data: Dataset, note: Note) -> None:
    note_lost_codes(data, "Parquet", note)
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


def _whole_table(source: Any, shown: str) -> Any:
    if isinstance(source, Object):
        source = BytesIO(source.read_bytes())
    try:
        is_raw = isinstance(source, BytesIO)
        return parquet.ParquetFile(pa.BufferReader(source.getvalue()) if is_raw else source).read()
    except pa.ArrowInvalid:
        raw = source.read_bytes() if isinstance(source, Path) else source.getvalue()
        check_kind(raw, shown, PARQUET, 610)
        raise


def _described(data: Dataset, kept: dict[str, Any]) -> Dataset:
    labels = {
        name: {float(key): _text(text) for key, text in own}
        for name, own in kept["value_labels"].items()
    }
    return Dataset.of(
        (_restored(own, kept["variables"].get(own.name)) for own in data),
        label=_text(kept["label"]),
        value_labels={**data.value_labels, **labels},
        characteristics={name: _text(text) for name, text in kept["characteristics"].items()},
        changed=True,
    )


def _text(stored: Any) -> str:
    if not isinstance(stored, str):
        raise TypeError(stored)
    return stored.encode().decode()  # JSON can spell half of a character


def _kept(table: Any) -> Any:
    return json.loads((table.schema.metadata or {}).get(_KEY, b"{}"))


def _labels_in(table: Any) -> str:
    try:
        return json.dumps(_kept(table).get("value_labels", {}), sort_keys=True)
    except (ValueError, AttributeError):
        return "{}"


def _restored(variable: Variable, described: dict[str, Any] | None) -> Variable:
    """Another program may have changed the column since, so its values decide what still fits."""
    if not described or variable.is_string != described["storage"].startswith("str"):
        return variable
    kept = {name: described[key] for key, name in _DESCRIBED.items() if key != "storage"}
    own = replace(variable, **kept)
    for text in (own.format, own.label, own.value_label, *own.characteristics.values()):
        _text(text)
    is_string_format = parse_format(own.format).kind == "s"
    if not is_storage_type(described["storage"]) or is_string_format != variable.is_string:
        raise ValueError(described)
    if variable.is_string:
        return replace(own, storage=common_type(variable.storage, described["storage"]))
    values = variable.numbers() * (moment_unit(variable) or 1) / (moment_unit(own) or 1)
    for storage in (described["storage"], "double"):
        made = Variable.from_numbers(own.name, values, storage)
        if np.array_equal(made.numbers(), values, equal_nan=True):
            break
    return replace(own, values=made.values, storage=made.storage)
