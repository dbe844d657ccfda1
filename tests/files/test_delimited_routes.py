"""A large file goes through pyarrow in blocks. It must give what the plain reader gives."""

import random
from pathlib import Path

import numpy as np
import pytest

from stataish.errors import StataError
from stataish.files.tables.delimited import blocks, reader, writer
from stataish.files.tables.delimited.reading import Reading

USUAL = [
    lambda draw: str(draw.randrange(-5, 90)),
    lambda draw: str(draw.randrange(10 ** draw.randrange(1, 12))),
    lambda draw: repr(draw.gauss(0, 1) * 10 ** draw.randrange(-9, 5)),
    lambda draw: f"{draw.random() * 3000:.2f}".replace(".", ","),
    lambda draw: draw.choice(["Køge", "Old Mill", "北京", "", "a;b,c", 'say "hi"', "x\ny"]),
    lambda draw: draw.choice(["1", "0", "", ".", ".a", ".z"]),
    lambda draw: f"2020-01-{draw.randrange(1, 29):02}",
    lambda draw: "",
]
ODD_CELLS = [
    *["NA", "inf", "-nan", "nan(1)", "1e999", "1e308", "1e-999", "0x10", "1_000", "+3", "1.", ".5"],
    *[
        "007",
        " 08 ",
        "0",
        "-0",
        " ",
        "\u00a0",
        "\u22125",
        "1,234.5",
        "1.234,5",
        "1 234",
        "1e5",
        "e5",
    ],
    *[
        "12345678901234567",
        "1e17",
        "16777217.5",
        "0.10000000001",
        "0.1",
        "\ufeff1",
        "٣",
        "--1",
        "1d2",
    ],
    *["a\r\nb", "1,2\n3,4,5;6;7;8\t\t\t", "\t7", "7\x1f", "x" * 2100, "+-1", "1e+", ".A"],
]
ODD_LINES = [
    "",
    " ",
    ",,",
    ";;",
    "1",
    "1,2,3,4,5,6,7",
    'a"b,1',
    '"a"b,1',
    '"open,1',
    "Total,1",
    "\r",
]
OPTIONS = [
    *[{}] * 6,
    {"rows": slice(9, 41)},
    {"rows": slice(5, None), "heading": 1},
    {"columns": slice(1, 3)},
    {"heading": 0},
    {"string_columns": [2], "numeric_columns": [0]},
    {"stripping": "yes"},
    {"binding": "nobind"},
    {"binding": "loose"},
    {"binding": "strict", "quoted_lines": 2},
    {"keeps_empty_lines": True},
    {"group": ","},
    {"decimal": ",", "group": "."},
    {"decimal": "'", "fraction_type": "double", "threads": 2},
]


def random_file(draw):
    columns = draw.choices(USUAL, k=draw.randrange(1, 6))
    mark, end = draw.choice([",", ",", ";", "\t", ", "]), draw.choice(["\n", "\n", "\r\n", "\r"])
    quotes_all, last = draw.random() < 0.2, mark * (draw.random() < 0.1)
    oddness = draw.choice([0, 0.01, 0.05])

    def cell(usual):
        text = draw.choice(ODD_CELLS) if draw.random() < oddness else usual(draw)
        needs = quotes_all or set(text) & {mark[0], *'"\r\n'}
        return '"' + text.replace('"', '""') + '"' if needs else text

    lines = [mark.join(map(cell, columns)) + last for _ in range(60)]
    for _ in range(draw.choice([0, 0, 1, 2])):
        lines.insert(draw.randrange(len(lines)), draw.choice(ODD_LINES))
    heading = [mark.join("abcde"[: len(columns)])] * (draw.random() < 0.8)
    footer = draw.choice([[], [""], ["", "Source: us"], ["Note"] + [mark] * 60])
    return end.join(heading + lines + footer).encode()


def outcome(raw, how):
    notes = []
    try:
        data = reader.read_delimited(raw, "in.csv", how, notes.append).data
    except StataError as error:
        return notes, str(error)
    return notes, [(own.name, own.storage, own.label, own.values.tolist()) for own in data]


@pytest.mark.parametrize("seed", range(2))
def test_blocks_give_the_same_data_notes_and_errors(monkeypatch, seed):
    draw, read, original = random.Random(seed), [], blocks.read_block
    monkeypatch.setattr(
        blocks, "read_block", lambda *given: read.append(original(*given)) or read[-1]
    )
    monkeypatch.setattr(blocks, "END_BYTES", 30)
    monkeypatch.setattr(blocks, "COLUMN_BYTES", 1)
    for _ in range(80):
        raw, how = random_file(draw), Reading(**draw.choice(OPTIONS))
        monkeypatch.setattr(blocks, "BLOCK_BYTES", draw.choice([60, 300]))
        monkeypatch.setattr(reader, "LARGE", 2**30)
        plain = outcome(raw, how)
        monkeypatch.setattr(reader, "LARGE", 0)
        assert outcome(raw, how) == plain, (raw, how)
    assert sum(map(bool, read)) > 100


@pytest.mark.parametrize(
    "options", ["", "quote nolabel", "datafmt delimiter(tab)", 'delimiter("e")']
)
def test_both_writers_give_the_same_bytes(stata, monkeypatch, options):
    draw, size = np.random.default_rng(1), 1500
    spread = draw.normal(size=size) * 10.0 ** draw.integers(-9, 20, size)
    texts = ["", "Køge", "a,b", 'say "hi"', "x\ny", "北京"]
    stata.load(x=spread, u=draw.uniform(-1, 1, size), s=draw.choice(texts, size).tolist())
    stata("""
        replace x = cond(u < -.8, ., cond(u > .8, .z, cond(abs(u) < .1, round(x), x)))
        generate float f = x
        generate long n = x
        generate int day = x
        generate byte b = 3 * u
        generate double edge = sign(u) * 10^(mod(_n, 40) - 20) * (mod(_n, 7) > 0)
        generate plain = "é" * b
        generate zero = s + char(0)
        format day %td
        label define b 1 "one, two" .z "refused"
        label values b b
    """)
    stata(f"export delimited plain, {options}")
    monkeypatch.setattr(writer, "LARGE", 0)
    stata(f"export delimited arrow, {options}")
    assert Path("arrow.csv").read_bytes() == Path("plain.csv").read_bytes()
