"""Writing delimited text, a block of rows at a time."""

from dataclasses import dataclass
from pathlib import Path

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.files.tables.writing import text_cells

_BLOCK_CELLS = 2**19


@dataclass(frozen=True)
class Writing:
    delimiter: str = ","
    has_heading: bool = True
    uses_labels: bool = True
    uses_formats: bool = False
    quotes_texts: bool = False  # even those that need none


def write_delimited(path: Path, data: Dataset, how: Writing) -> None:
    step = max(_BLOCK_CELLS // len(data.variables), 1000)
    with path.open("w", encoding="utf-8", newline="") as stream:
        if how.has_heading:
            stream.write(how.delimiter.join(data.names) + "\n")
        for start in range(0, data.size, step):
            columns = [_cells(own.take(slice(start, start + step)), data, how) for own in data]
            stream.writelines(how.delimiter.join(row) + "\n" for row in zip(*columns, strict=True))


def _cells(variable: Variable, data: Dataset, how: Writing) -> list[str]:
    labels = data.labels_of(variable) if how.uses_labels else {}
    always = how.quotes_texts and (variable.is_string or bool(labels))
    cells = text_cells(variable, labels, how.uses_formats)
    return [quoted(cell, how.delimiter, always) for cell in cells]


def quoted(cell: str, delimiter: str, always: bool = False) -> str:
    needs = always or delimiter in cell or '"' in cell or "\n" in cell or "\r" in cell
    return '"' + cell.replace('"', '""') + '"' if needs else cell
