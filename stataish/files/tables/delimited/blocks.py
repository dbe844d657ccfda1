"""Cutting a large file into blocks, so that pyarrow can read those that hold nothing odd.

Whatever could need a note stays with the plain reader: the first rows and the last, and any
block with an empty row, a short one or an unusual quote.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from stataish.files.tables.delimited.arrow import ArrowBlock, read_block
from stataish.files.tables.delimited.body import stray_quote
from stataish.files.tables.delimited.layout import Layout
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.delimited.records import BadQuote, line_count, split
from stataish.files.tables.shape import Record
from stataish.files.text import Note

END_BYTES, BLOCK_BYTES, COLUMN_BYTES = 2**13, 3 * 2**20, 2**13
_QUOTED_LINES = 1000  # how far a cut moves on to get out of a quoted cell


def split_into_blocks(
    raw: bytes, layout: Layout, how: Reading, note: Note
) -> tuple[list[Record], list[ArrowBlock]] | None:
    """The records that pyarrow did not read, and the blocks that it did.

    None if the plain reader must see the whole file.
    """
    if not (layout.dialect.is_usual and layout.dialect.delimiters[0].isascii()):
        return None
    try:
        records, blocks = _Cutter(raw, layout, how).parts()
    except BadQuote:
        return None
    return None if stray_quote(records, layout.dialect, how, note) else (records, blocks)


class _Cutter:
    def __init__(self, raw: bytes, layout: Layout, how: Reading) -> None:
        self._raw, self._layout, self._how = raw, layout, how
        self._line_end = b"\n" if b"\n" in raw else b"\r"
        self._wanted = layout.lines(how)

    def parts(self) -> tuple[list[Record], list[ArrowBlock]]:
        records, start, line = list[Record](), 0, 1
        sample = None
        while start < len(self._raw) and not sample:
            stop = self._cut(start, max(END_BYTES, start // 4))
            records += (more := self._records(start, stop, line))
            sample = self._last_row(more)
            start, line = stop, line + line_count(self._raw[start:stop])
        if not sample:
            return records, []
        width = len(sample.cells)
        first = next(own for own in records if own.number in self._wanted and own.filled)
        least = len(self._layout.heading or first.cells) - (self._layout.heading[-1:] == [""])
        spans = list(pairwise(self._cuts(start, max(BLOCK_BYTES, COLUMN_BYTES * width))))
        read = partial(read_block, self._raw, width, self._layout, self._how)
        with ThreadPoolExecutor(self._how.threads) as pool:
            try:
                found = list(pool.map(read, spans[:-1] * (width >= least)))
            finally:
                pool.shutdown(cancel_futures=True)
        found += [None] * (len(spans) - len(found))
        lines = [line]
        for (start, stop), block in zip(spans, found, strict=True):
            lines.append(lines[-1] + (block.lines if block else line_count(self._raw[start:stop])))
        # Backwards, since the plain reader must get the last row, wherever that turns out to be.
        blocks, later, has_end = list[ArrowBlock](), list[list[Record]](), False
        for span, block, line in reversed(list(zip(spans, found, lines, strict=False))):
            if block and has_end:
                block.first_line = line
                blocks.append(block)
            elif not (block and line >= self._wanted.stop):
                later.append(self._records(*span, line))
                has_end = has_end or bool(self._last_row(later[-1]))
        return records + [own for more in reversed(later) for own in more], blocks[::-1]

    def _records(self, start: int, stop: int, line: int) -> list[Record]:
        found = split(self._raw[start:stop].decode(), self._layout.dialect, strict=True)
        return [Record(own.number + line - 1, own.cells) for own in found]

    def _last_row(self, records: list[Record]) -> Record | None:
        """The last that is surely an observation, and no footnote."""
        least = 1 if len(self._layout.heading) == 1 else 2
        rows = (own for own in reversed(records) if own.number in self._wanted)
        return next((own for own in rows if own.filled >= least), None)

    def _cuts(self, start: int, size: int) -> Iterator[int]:
        yield start
        while (left := len(self._raw) - start) > 0:
            start = self._cut(start, min(size, left - END_BYTES) if left > 2 * END_BYTES else left)
            yield start

    def _cut(self, start: int, size: int) -> int:
        """After a line end that is outside quotes. A wrong guess ends in BadQuote."""
        raw = self._raw
        first = stop = raw.find(self._line_end, start + size) + 1 or len(raw)
        if self._line_end == b"\r" or raw.find(b'"', start, stop) < 0:
            return stop
        quotes = np.count_nonzero(np.frombuffer(raw, np.uint8)[start:stop] == ord('"'))
        for _ in range(_QUOTED_LINES):
            if quotes % 2 == 0:
                return stop
            start, stop = stop, raw.find(self._line_end, stop) + 1 or len(raw)
            quotes += raw.count(b'"', start, stop)
        return first
