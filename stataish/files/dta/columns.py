"""From the cells of a file's rows to the columns of a dataset."""

from collections.abc import Mapping

import numpy as np

from stataish.arrays import Array, Strings
from stataish.data import storage as types
from stataish.data.missing import MISSING, MISSING_NAMES, MISSING_STEP
from stataish.data.strings import coded
from stataish.data.strings.coded import Coded
from stataish.files.dta.cursor import Cursor
from stataish.files.dta.layout import cell_type, row_blocks, row_type

_FIRST_WITH_LETTERED_MISSING = 113
_EARLIEST_MISSING_DOUBLE = 2.0**333  # up to format 105


def read_cells(cursor: Cursor, storages: list[str], size: int) -> list[Array]:
    """One array for each variable, in this machine's byte order."""
    cursor.require(size * sum(cell_type(storage).itemsize for storage in storages))
    row = row_type(storages, cursor.big_endian)
    columns = [np.empty(size, cell_type(storage)) for storage in storages]
    for block in row_blocks(size, row.itemsize):
        rows = np.frombuffer(cursor.take((block.stop - block.start) * row.itemsize), row)
        for place, column in enumerate(columns):
            column[block] = rows[str(place)]
    return columns


def fixed_strings(cursor: Cursor, cells: Array, storage: str) -> tuple[Strings, str]:
    """The type widens when text grows in its conversion to UTF-8."""
    if len(cells) >= coded.LONG and not cursor.decode.is_throughout:
        from stataish.data.strings.texts import Texts

        if (valid := Texts.from_fields(cells)) is not None:
            return Coded.of(valid), storage
    raw = cells.tolist()
    texts = {field: cursor.decode.field(field) for field in set(raw)}
    needed = types.smallest_string_type(np.array(list(texts.values()), dtype=object))
    return np.fromiter(map(texts.get, raw), object, len(raw)), types.common_type(storage, needed)


def long_strings(cursor: Cursor, pointers: Array, texts: Mapping[int, str]) -> Strings:
    distinct, places = np.unique(pointers, return_inverse=True)
    try:
        return np.array([texts[pointer] for pointer in distinct.tolist()], dtype=object)[places]
    except KeyError:
        raise cursor.damaged("it is damaged: the text of a strL is absent") from None


def numbers(cells: Array, storage: str, version: int) -> tuple[Array, str]:
    """With today's missing codes, in a wider type if a number does not fit today's range."""
    kind = types.NUMERIC_TYPES[storage]
    if storage in types.INTEGER_TYPES:
        return _integers(cells, storage, version)
    if version <= 105 and storage == "double":
        cells[cells == _EARLIEST_MISSING_DOUBLE] = MISSING
    with np.errstate(invalid="ignore", over="ignore"):
        special = np.flatnonzero(~(np.abs(cells) < kind.missing))
        # Other programs write NaN and infinity, which become ".".
        rank = (cells[special].astype(np.float64) - kind.missing) // kind.step
        lettered = (rank > 0) & (rank < len(MISSING_NAMES))
    lettered &= version >= _FIRST_WITH_LETTERED_MISSING
    cells[special] = kind.missing + np.where(lettered, rank, 0) * kind.step
    return cells, storage


def label_key(value: int) -> float:
    """Value labels are attached to longs, whose highest values are the missing codes."""
    rank = value - types.NUMERIC_TYPES["long"].missing
    return MISSING + rank * MISSING_STEP if rank >= 0 else float(value)


def _integers(cells: Array, storage: str, version: int) -> tuple[Array, str]:
    if version < _FIRST_WITH_LETTERED_MISSING:
        doubles = np.where(cells == np.iinfo(cells.dtype).max, MISSING, cells)
    elif cells.min(initial=0) < types.NUMERIC_TYPES[storage].lowest:
        doubles = types.to_doubles(cells, storage)
    else:
        return cells, storage
    storage = types.common_type(storage, types.smallest_numeric_type(doubles))
    return types.from_doubles(doubles, storage), storage
