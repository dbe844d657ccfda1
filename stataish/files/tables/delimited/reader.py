"""From the bytes of a delimited file to a dataset."""

import re
from bisect import bisect
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple

from stataish.data.dataset import Dataset
from stataish.files.content import TEXT, check_kind
from stataish.files.tables.delimited.body import all_records, observations
from stataish.files.tables.delimited.columns import Block, PlainBlock, Table
from stataish.files.tables.delimited.layout import Layout, detect_layout
from stataish.files.tables.delimited.reading import Reading
from stataish.files.tables.names import check_width, legal_names, numbered
from stataish.files.tables.shape import Record
from stataish.files.text import Note, as_utf8

LARGE = 2**20  # bytes; a smaller file is read before pyarrow has loaded
_HEAD = 5000  # lines


class Imported(NamedTuple):
    data: Dataset
    delimiters: str
    encoding: str


def read_delimited(raw: bytes, shown: str, how: Reading, note: Note) -> Imported:
    check_kind(raw, shown, TEXT, 692)
    raw, encoding = as_utf8(raw, how.encoding, note)
    layout = detect_layout(_head(raw, how), how, note)
    table = Table(_blocks(raw, layout, how, note), how, note)
    width = max(len(layout.heading), table.width)
    titles = [own.strip() for own in layout.heading] + [""] * (width - len(layout.heading))
    while titles and not titles[-1] and not table.is_filled(len(titles) - 1):
        titles.pop()
    places = range(len(titles))[how.columns or slice(None)]
    titles = titles[how.columns or slice(None)]
    names = legal_names(titles, numbered(len(places), places.start + 1), how.case, note)
    variables = (
        replace(own, label=title[:80] * (title != own.name))
        for own, title in zip(table.variables(places, names), titles, strict=True)
    )
    delimiters = "".join(layout.dialect.delimiters)
    return Imported(Dataset.of(variables, changed=True), delimiters, encoding)


def _head(raw: bytes, how: Reading) -> str:
    count = min((how.rows.start if how.rows else 0) + (how.heading or 0) + _HEAD, len(raw))
    last = next(islice(re.finditer(rb"\n|\r(?![\r\n])", raw), count, None), None)
    return raw[: last and last.end()].decode()


def _blocks(raw: bytes, layout: Layout, how: Reading, note: Note) -> list[Block]:
    """In the order of the file."""
    found = None
    if len(raw) >= LARGE:
        from stataish.files.tables.delimited.blocks import split_into_blocks

        found = split_into_blocks(raw, layout, how, note)
    records, regular = found or (all_records(raw.decode(), layout, how, note), [])
    records = observations(records, layout, how, note)
    check_width(max((len(own.cells) for own in records), default=0))
    lines = [own.number for own in records]
    cuts = [0, *(bisect(lines, own.line(0)) for own in regular), len(records)]
    between: Sequence[list[Record]] = [records[start:stop] for start, stop in pairwise(cuts)]
    blocks: list[Block] = []
    for place, own in enumerate(between):
        blocks += [PlainBlock(own, layout.notation, how)] * bool(own)
        blocks += regular[place : place + 1]
    return blocks
