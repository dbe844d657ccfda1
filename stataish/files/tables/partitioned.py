"""Many Parquet files as one dataset whose rows stay on the workers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from stataish.arrays import Array
from stataish.cluster.spread import Partitions, Runner, kept, rowwise
from stataish.cluster.tasks import bytes_in
from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.storage import common_type, default_format
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.files.places import File, stamp_of
from stataish.files.tables.frames import moment_unit
from stataish.files.tables.parquet import (
    flat,
    folder_columns,
    from_table,
    readable,
    side_by_side,
    with_constants,
)
from stataish.files.tables.parts import folder_of
from stataish.files.text import Note
from stataish.records import dataclass

_LEAST_ROWS = 250_000  # small row groups are read together, since every task has its cost
_ROOM_FOR_COLUMNS = 0.75  # with a model's design beside them, they then need not move to disk
_TASKS = 4  # for each thread, in a pass over rows that are held; fewer would leave threads idle


@dataclass(frozen=True)
class _Source:
    """The row groups that make up one partition."""

    path: File
    groups: Sequence[int]
    stamp: tuple[int, int]
    constants: dict[str, Any]  # the columns that its folders stand for

    def open(self) -> Any:
        """Any pass may read anew, so a file that has changed would mix two datasets."""
        if stamp_of(self.path) != self.stamp:
            message = f"file {self.path} is not as it was when use opened it"
            raise StataError(459, message, hint="or the workers do not see it at that path")
        return _opened(self.path)

    def read(self, file: Any, columns: Sequence[str] | None = None) -> Any:
        with readable(self.path.name):
            table = file.read_row_groups(self.groups, columns, use_threads=False)
        wanted = {n: own for n, own in self.constants.items() if columns is None or n in columns}
        return with_constants(table, wanted)


@dataclass(frozen=True)
class _Survey:
    """What one partition holds."""

    size: int
    memory: int  # bytes
    empty: Dataset  # its variables, without rows
    fields: dict[str, str]  # each variable's column in the file
    categories: frozenset[str]  # the variables whose numbers only stand for texts
    blank: frozenset[str]  # the variables without any value, which say nothing of their type
    notes: list[str]


def open_partitioned(paths: Sequence[File], runner: Runner, note: Note) -> Dataset:
    """One pass settles the storage types and labels that all partitions then share.

    Columns that fit are then held by the workers. Others are read again by each pass.
    """
    files = zip(paths, folder_columns(paths, note), strict=True)
    sources = [own for more in side_by_side(lambda pair: [*_sources(*pair)], files) for own in more]
    surveys = runner.results(lambda piece: _survey(sources[piece.number]), len(sources))
    for other, survey in zip(sources, surveys, strict=True):
        if survey.fields != surveys[0].fields:
            message = f"files {sources[0].path.name} and {other.path.name} have different columns"
            raise StataError(106, message)
    for text in dict.fromkeys(text for survey in surveys for text in survey.notes):
        note(text)
    sizes = tuple(survey.size for survey in surveys)
    is_held = sum(survey.memory for survey in surveys) <= _ROOM_FOR_COLUMNS * runner.room
    tasks = _TASKS * runner.threads if is_held else 0
    partitions = Partitions(runner, sizes, frozenset(map(folder_of, paths)), tasks)
    source = partitions.of(lambda piece: sources[piece.number])
    file = rowwise(_Source.open, source)  # once for all the columns that a task reads
    filled = [survey for survey in surveys if survey.size] or surveys
    labels, variables = _common_labels(filled), []
    for name, field in surveys[0].fields.items():
        telling = [survey for survey in filled if name not in survey.blank] or filled[:1]
        own = reduce(_common_variable, (survey.empty[name] for survey in telling))
        codes = {text: code for code, text in labels.get(own.value_label, {}).items()}
        column = partial(_column, field, own, codes if name in telling[0].categories else None)
        variables.append(replace(own, values=rowwise(column, source, file)))
    if is_held:
        columns: list[Array] = kept(rowwise(list, [own.values for own in variables]))
        variables = [
            replace(own, values=rowwise(itemgetter(place), columns))
            for place, own in enumerate(variables)
        ]
    return replace(
        filled[0].empty,
        variables={own.name: own for own in variables},
        size=sum(partitions.sizes),
        value_labels=labels,
        partitions=partitions,
    )


def _opened(path: File) -> Any:
    with readable(path.name):
        source = path if isinstance(path, Path) else path.open()
        return parquet.ParquetFile(source, pre_buffer=False)  # which would read in other threads


def _sources(path: File, constants: dict[str, Any]) -> Iterator[_Source]:
    metadata = _opened(path).metadata
    first = rows = 0
    for stop in range(1, metadata.num_row_groups + 1):
        rows += metadata.row_group(stop - 1).num_rows
        if rows >= _LEAST_ROWS and stop < metadata.num_row_groups:
            yield _Source(path, list(range(first, stop)), stamp_of(path), constants)
            first, rows = stop, 0
    yield _Source(path, list(range(first, metadata.num_row_groups)), stamp_of(path), constants)


def _survey(source: _Source) -> _Survey:
    notes: list[str] = []
    table = flat(source.read(source.open()), notes.append)
    data = from_table(table, notes.append)
    # pandas' record of its index makes some columns lead, and hides those without a name.
    frame = table.slice(0, 0).to_pandas()
    index = [name for name in frame.index.names if name is not None]
    if len(data.names) != len(titles := [*index, *map(str, frame.columns)]) or not set(
        titles
    ) <= set(table.column_names):
        message = f"file {source.path.name} holds a pandas index that is not one of its columns"
        raise StataError(610, message, hint="write it with index=False")
    fields = dict(zip(data.names, titles, strict=True))
    coded = (n for n, own in fields.items() if pa.types.is_dictionary(table.schema.field(own).type))
    categories = frozenset(name for name in coded if data[name].value_label)
    blank = frozenset(name for name, own in fields.items() if table[own].null_count == data.size)
    memory = sum(bytes_in(own.values) for own in data)
    return _Survey(data.size, memory, data.take(np.arange(0)), fields, categories, blank, notes)


def _common_variable(first: Variable, second: Variable) -> Variable:
    if (
        len({(own.is_string, bool(moment_unit(own)), own.value_label) for own in (first, second)})
        > 1
    ):
        raise StataError(106, f"variable {first.name} is of different kinds in different files")
    storage = common_type(first.storage, second.storage)
    finest = min(first, second, key=moment_unit)
    common = finest.holding(finest.read(), storage)
    is_usual = finest.format == default_format(finest.storage)
    return replace(common, format=default_format(storage)) if is_usual else common


def _common_labels(surveys: Sequence[_Survey]) -> dict[str, dict[float, str]]:
    """Categories are numbered as they first appear. Labels of real numbers must agree."""
    labels: dict[str, dict[float, str]] = {}
    for survey in surveys:
        for name, own in survey.empty.value_labels.items():
            known = labels.setdefault(name, {})
            if name in survey.categories:
                texts = dict.fromkeys([*known.values(), *own.values()])
                labels[name] = {float(code): text for code, text in enumerate(texts, 1)}
            elif any(known.setdefault(code, text) != text for code, text in own.items()):
                raise StataError(180, f"value label {name} differs between the files")
    return labels


def _column(
    field: str, wanted: Variable, codes: dict[str, float] | None, source: _Source, file: Any
) -> Array:
    table = source.read(file, [field])
    kind = table.schema.field(field).type
    if table[field].null_count == table.num_rows:
        return wanted.padded(table.num_rows).values
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and not wanted.is_string):
        numbers = table[field].to_numpy()  # far quicker than by way of pandas
        if kind == pa.float64():  # some programs write the largest double for no value
            numbers = np.where(abs(numbers) < MISSING, numbers, np.nan)
        return Variable.from_numbers(wanted.name, numbers, wanted.storage).values
    data = from_table(table.replace_schema_metadata(), lambda _: None)
    (own,) = data
    if own.is_string:
        return own.values
    numbers = own.numbers() * (moment_unit(own) or 1) / (moment_unit(wanted) or 1)
    if codes is not None:
        recoded = np.array([np.nan, *(codes[text] for text in data.labels_of(own).values())])
        numbers = recoded[np.nan_to_num(numbers).astype(np.intp)]
    return Variable.from_numbers(wanted.name, numbers, wanted.storage).values
