"""Cutting the fields of a dictionary out of the lines of a file."""

import re
from collections.abc import Iterator

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.dataset import Dataset
from stataish.data.groups import factorize
from stataish.files.tables.fixed.dictionaries import Dictionary
from stataish.files.tables.fixed.fields import Assembly, Field, coded
from stataish.files.tables.fixed.free import WORD, unquoted
from stataish.files.text import Note, as_utf8
from stataish.records import dataclass

_NEXT_WORD = re.compile(rf"\s*({WORD}|)(?:\s*,)?")
_BLOCK = 2**22  # bytes or cells looked at together
_RETURN, _FEED = b"\r\n"


@dataclass(frozen=True)
class _Text:
    """The file as what its columns count, bytes or characters, and where its lines are."""

    units: Array
    encoding: str
    starts: Integers
    stops: Integers

    def decoded(self, raw: bytes) -> str:
        return raw.decode(self.encoding, errors="replace")


def read_fixed(raw: bytes, encoding: str, layout: Dictionary, into: Assembly) -> Dataset:
    text = _text(raw, encoding, layout, into.note)
    starts, stops = text.starts[layout.first_line - 1 :], text.stops[layout.first_line - 1 :]
    written = len(starts)
    while (
        written
        and not text.decoded(text.units[starts[written - 1] : stops[written - 1]].tobytes()).strip()
    ):
        written -= 1
    size = -(-written // layout.lines)
    if size * layout.lines > len(starts):
        into.note("(eof not at end of obs)")
    if layout.lines == 1 and len(empty := np.flatnonzero((starts == stops)[:written])):
        into.note(
            f"note: empty lines were read as missing values: {len(empty):,}, the first in line "
            f"{empty[0] + layout.first_line}."
        )
    place = np.zeros(size, np.intp)
    for own in layout.fields:
        start, stop = (_padded(ends[own.line :: layout.lines], size) for ends in (starts, stops))
        place = np.maximum((place if own.column is None else start + own.column) + own.skip, start)
        if own.width is None and not own.keeps_blanks:
            words, lengths = _next_words(text, place, stop)
            into.add(own, *coded(words))
        else:
            lengths = np.full(size, own.width) if own.width else np.maximum(stop - place, 0)
            into.add(own, *_cut(text, own, place, np.clip(stop - place, 0, lengths)))
        place = place + lengths
    return into.dataset()


def _text(raw: bytes, encoding: str, layout: Dictionary, note: Note) -> _Text:
    utf8, encoding = as_utf8(raw, encoding, note)
    if encoding.replace("-", "").upper().startswith("UTF") or b"\n" not in raw:
        raw, encoding = utf8, "utf-8"
    text = _lined(np.frombuffer(raw.removesuffix(b"\x1a"), np.uint8), encoding, layout)
    if _is_even(text, layout) or len(whole := utf8.decode()) == len(text.units):
        return text
    letters = _lined(np.frombuffer(whole.encode("utf-32-le"), "<u4"), "utf-32-le", layout)
    if _is_even(letters, layout) or _exact_lines(letters, layout) > _exact_lines(text, layout):
        note("note: the columns line up in letters and not in bytes, so letters were counted.")
        return letters
    note("note: the columns were counted in bytes, of which some letters in the file take several.")
    return text


def _lined(units: Array, encoding: str, layout: Dictionary) -> _Text:
    ends = _places(units, _FEED)
    ends = ends if len(ends) else _places(units, _RETURN)
    starts, stops = np.append(0, ends + 1), np.append(ends, len(units))
    for _ in range(2 * bool(len(units))):
        stops = stops - ((units[stops - 1] == _RETURN) & (stops > starts))
    if (length := layout.record_length) and (stops - starts).max() > length:
        starts = np.arange(0, len(units), length)
        stops = np.minimum(starts + length, len(units))
    count = len(starts) - int(starts[-1] == len(units))
    return _Text(units, encoding, starts[:count], stops[:count])


def _places(units: Array, wanted: int) -> Integers:
    blocks = range(0, len(units) + 1, _BLOCK)
    return np.concatenate([np.flatnonzero(units[n : n + _BLOCK] == wanted) + n for n in blocks])


def _is_even(text: _Text, layout: Dictionary) -> bool:
    """Whether there are several records, and all are equally long."""
    lengths = (text.stops - text.starts)[layout.first_line - 1 :]
    earlier, later = lengths[: -layout.lines], lengths[layout.lines :]
    return len(later) > 0 and bool(((earlier == later) | (later == 0)).all())


def _exact_lines(text: _Text, layout: Dictionary) -> int:
    """How many lines end just where their last field does."""
    last = max(layout.fields, key=lambda own: (own.column or 0) + (own.width or 0))
    lengths = (text.stops - text.starts)[layout.first_line - 1 + last.line :: layout.lines]
    return int((lengths == (last.column or 0) + (last.width or 0)).sum())


def _padded(values: Integers, size: int) -> Integers:
    return np.pad(values[:size], (0, max(size - len(values), 0)))


def _cut(
    text: _Text, own: Field, starts: Integers, lengths: Integers
) -> tuple[list[str], Integers]:
    """The distinct texts, and which of them each row has."""
    size = int(lengths.max(initial=0)) * text.units.itemsize
    if size <= 8:  # each cell then fits in an integer, and those are grouped quickly
        keys = np.zeros(len(starts), np.uint64)
        for offset in range(size // text.units.itemsize):
            units = text.units.take(starts + offset, mode="clip") * (offset < lengths)
            keys |= units.astype(np.uint64) << np.uint64(8 * offset * text.units.itemsize)
        codes, levels = factorize(keys.view(np.int64))
        cells = [text.decoded(level.tobytes()).rstrip("\0") for level in levels.astype("<i8")]
    else:
        cells, codes = coded(list(_pieces(text, starts, starts + lengths)))
    return cells if own.keeps_blanks else [cell.strip() for cell in cells], codes


def _pieces(text: _Text, starts: Integers, stops: Integers) -> Iterator[str]:
    units = text.units.data
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        yield text.decoded(units[start:stop].tobytes())


def _next_words(text: _Text, starts: Integers, stops: Integers) -> tuple[list[str], Integers]:
    """And how far each moves on in its line."""
    words, lengths = [], []
    for rest in _pieces(text, starts, stops):
        found = _NEXT_WORD.match(rest)
        assert found
        words.append(unquoted(found[1]))
        lengths.append(len(found[0].encode(text.encoding, "replace")) // text.units.itemsize)
    return words, np.array(lengths, np.intp)
