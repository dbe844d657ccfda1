"""Between pyarrow's arrays and ours, as buffers: pyarrow's own conversions load pandas."""

from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from stataish.arrays import Array, Mask


def taken(array: Any, rows: Array) -> Any:
    return array.take(from_numpy(rows))


def as_numpy(array: Any, kind: type) -> Array:
    return np.frombuffer(array.buffers()[1] or b"", kind)[array.offset :][: len(array)]


def as_mask(array: Any) -> Mask:
    bits = np.unpackbits(np.frombuffer(array.buffers()[1] or b"", np.uint8), bitorder="little")
    return bits[array.offset :][: len(array)].view(bool)


def matching(array: Any, pattern: str) -> Array:
    """The places of the texts that a regular expression finds something in."""
    return np.flatnonzero(as_mask(compute.match_substring_regex(array, pattern)))


def as_list(array: Any) -> list[str]:
    """The texts hold no zero byte, so that can separate them."""
    if len(array) < 20:
        return list(array.to_pylist())
    _, ends, data = array.buffers()
    kind = np.int32 if array.type == pa.string() else np.int64
    offsets = np.frombuffer(ends, kind)[array.offset :][: len(array) + 1]
    text = np.frombuffer(data or b"", np.uint8)[offsets[0] : offsets[-1]]
    return np.insert(text, offsets[1:-1] - offsets[0], 0).tobytes().decode().split("\0")


def as_arrow(cells: list[str]) -> Any:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.StringArray.from_buffers(
        len(cells), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))
    )


def from_numpy(values: Array) -> Any:
    data = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, data])


def from_bytes(data: Array, offsets: Array) -> Any:
    buffers = [None, pa.py_buffer(offsets.astype(np.int64, copy=False)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)
