"""Writing delimited text, a block of rows at a time."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.files.tables.writing import is_dated, text_cells
from stataish.records import dataclass

LARGE = 200_000  # cells; fewer are written before pyarrow has loaded
_BLOCK_CELLS = 2**19


@dataclass(frozen=True)
class Writing:
    delimiter: str = ","
    has_heading: bool = True
    uses_labels: bool = True
    uses_formats: bool = False
    quotes_texts: bool = False  # even those that need none
    threads: int = 1


def write_delimited(path: Path, data: Dataset, how: Writing) -> None:
    step = max(_BLOCK_CELLS // len(data.variables), 1000)
    is_large = data.size * len(data.variables) >= LARGE and data.size >= LARGE // 100
    # A delimiter that a number may hold would put that number in quotes.
    rows = _arrow_rows if is_large and how.delimiter[0] not in "0123456789.-" else _plain_rows

    def block(start: int) -> bytes:
        return rows([own.take(slice(start, start + step)) for own in data], data, how)

    with path.open("wb") as stream, ThreadPoolExecutor(how.threads) as pool:
        if how.has_heading:
            stream.write(f"{how.delimiter.join(data.names)}\n".encode())
        waiting = deque[Future[bytes]]()  # only a few blocks are held at a time
        for start in range(0, data.size, step):
            waiting.append(pool.submit(block, start))
            if len(waiting) > how.threads:
                stream.write(waiting.popleft().result())
        stream.writelines(own.result() for own in waiting)


def _plain_rows(variables: list[Variable], data: Dataset, how: Writing) -> bytes:
    rows = zip(*(_cells(own, data, how) for own in variables), strict=True)
    return "".join(how.delimiter.join(row) + "\n" for row in rows).encode()


def _arrow_rows(variables: list[Variable], data: Dataset, how: Writing) -> bytes:
    from stataish.files.tables.delimited import arrow_writer

    plain, columns = partial(_cells, data=data, how=how), []
    for own in variables:
        if own.is_string:
            columns.append(arrow_writer.strings(own, plain, how.delimiter, how.quotes_texts))
        elif own.storage == "byte" or own.value_label or how.uses_formats or is_dated(own):
            columns.append(arrow_writer.by_distinct_value(own, plain))
        else:
            columns.append(arrow_writer.numbers(own, plain))
    return arrow_writer.joined(columns, how.delimiter)


def _cells(variable: Variable, data: Dataset, how: Writing) -> list[str]:
    labels = data.labels_of(variable) if how.uses_labels else {}
    always = how.quotes_texts and (variable.is_string or bool(labels))
    cells = text_cells(variable, labels, how.uses_formats)
    return [quoted(cell, how.delimiter, always) for cell in cells]


def quoted(cell: str, delimiter: str, always: bool = False) -> str:
    needs = always or delimiter in cell or '"' in cell or "\n" in cell or "\r" in cell
    return '"' + cell.replace('"', '""') + '"' if needs else cell
