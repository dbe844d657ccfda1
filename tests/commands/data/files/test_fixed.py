"""infile, infix and outfile."""

import gzip
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st


def contents(stata):
    return {name: stata.column(name) for name in stata.ws.data.names}


def write(**files):
    for name, text in files.items():
        Path(name.replace("_", ".")).write_bytes(text if isinstance(text, bytes) else text.encode())


@given(
    widths=st.lists(st.integers(1, 12), min_size=1, max_size=4),
    seeds=st.lists(st.integers(0, 10**12) | st.none(), min_size=4, max_size=12),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_infix_reads_what_pandas_reads(stata, widths, seeds, end):
    lines = [
        "x" + "".join(f"{'' if seed is None else seed // w % 10**w:>{w}}" for w in widths)
        for seed in seeds
    ]
    write(f_raw=end.join(map(str.rstrip, lines)), peer_raw="\n".join(lines))
    stops = [1 + sum(widths[: n + 1]) for n in range(len(widths))]
    fields = [
        f"v{n} {stop - w + 1}-{stop}" for n, (w, stop) in enumerate(zip(widths, stops, strict=True))
    ]
    stata(f"infix {' '.join(fields)} using f, clear")
    peer = pd.read_fwf("peer.raw", widths=[1, *widths], header=None).iloc[:, 1:]
    expected = [[None if x != x else x for x in peer[column]] for column in peer]
    assert list(contents(stata).values()) == expected


def test_infix_takes_records_of_several_lines(stata):
    write(f_raw="title\n01Ann\n123\n02Bo\n456\n03Cy\n")
    said = stata("infix 2 first 2 lines 1: byte id 1-2 str name 3-5 2: q1-q3 1-3 using f")
    assert "eof not at end" in said
    expected = {"id": [1, 2, 3], "name": ["Ann", "Bo", "Cy"], "q1": [1, 4, None]}
    assert contents(stata) == expected | {"q2": [2, 5, None], "q3": [3, 6, None]}
    write(f_dct="infix dictionary using f.raw {\n* a note\n2 firstlineoffile\nid 1 - 2 / q 2\n}")
    stata("infix using f if id > 1 in 1/2, clear")
    assert contents(stata) == {"id": [2], "q": [5]}
    stata("infix using f in 2/99, clear")
    assert stata.column("id") == [2, 3]
    stata.fails("infix using f", 18)
    assert "infix using" in stata.fails("infile using f, clear", 613).hint


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("unit", ["letters", "bytes"])
def test_columns_line_up_however_the_file_was_saved(stata, encoding, unit):
    is_bytes = unit == "bytes" and encoding.startswith("utf-8")
    write(f_raw=f"Køge{' ' * (not is_bytes)}12\nBath 34\n".encode(encoding))
    stata("infix str town 1-5 n 6-7 using f")
    assert contents(stata) == {"town": ["Køge", "Bath"], "n": [12, 34]}


DICTIONARY = """* from a survey
infile dictionary using survey.dat {
    _lines(2)
    _column(1) long id %3f "Person"  /* a comment */
    _skip(1) double wage %4.2f `"The "wage""'
    str4 code %4S
    _line(2)
    str9 town  sex :sexes  size %g
}
"""


def test_a_dictionary_with_fixed_and_free_fields(stata):
    Path("far").mkdir()
    Path("far/survey.dct").write_text(DICTIONARY)
    Path("far/survey.dat").write_text('001 1250 a b\n"Old Mill" f 1.5D2\n002  2.5c\nBath,m\n')
    stata("infile using far/survey, automatic")
    expected = {
        "id": [1, 2],
        "wage": [12.5, 2.5],
        "code": [" a b", "c"],
        "town": ["Old Mill", "Bath"],
    }
    assert contents(stata) == expected | {"sex": [1, 2], "size": [150, None]}
    assert stata.ws.data["wage"].label == 'The "wage"'
    assert stata.ws.data.value_labels == {"sexes": {1: "f", 2: "m"}}


def test_records_without_line_ends(stata):
    write(
        f_dct="dictionary {\n_lrecl(3) a %1f b %2f\n}",
        f_gz=gzip.compress("123456".encode("cp037")),
    )
    stata("infile using f, using(f.gz) ebcdic")
    assert contents(stata) == {"a": [1, 4], "b": [23, 56]}


@pytest.mark.parametrize(
    ("text", "typed", "said", "expected"),
    [
        ("1 2\n3\n4", "a b", "2 observations", {"a": [1, 3], "b": [2, 4]}),
        ("1,,3\n,5,\n", "a b c", "2 obs", {"a": [1, None], "b": [None, 5], "c": [3, None]}),
        ("1,2,\n3,4,\n", "a b", "2 obs", {"a": [1, 3], "b": [2, 4]}),
        (
            "'a b' 9 9 1\n\"c\" 9 9 .a",
            "str3 s _skip(2) int(n)",
            "2 obs",
            {"s": ["a b", "c"], "n": [1, None]},
        ),
        (
            "O'Neil x 2",
            "str s a b",
            "'x' cannot be read as a number for a[1]",
            {"s": ["O'Neil"], "a": [None], "b": [2]},
        ),
        ("1 2 3", "v1-v2", "eof not at end", {"v1": [1, 3], "v2": [2, None]}),
        (
            "123456789 300 long",
            "id byte b str2 s",
            "being 300",
            {"id": [123456789], "b": [None], "s": ["lo"]},
        ),
    ],
)
def test_free_format(stata, text, typed, said, expected):
    write(f_raw=text)
    assert said in stata(f"infile {typed} using f")
    assert contents(stata) == expected


def test_values_that_slip_or_run_by_variable(stata):
    write(f_raw="1 2\n3 4\n5\n6 7\n8 9 10\n")
    assert "line 3" in stata("infile a b using f")
    stata("infile a b using f, byvariable(5) clear")
    assert stata.column("b") == [6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    ("options", "reading"),
    [
        ("dictionary", "using out"),
        ("comma", "{} using out"),
        ("wide rjs", "{} using out"),
        ("", "{} using out"),
    ],
)
def test_outfile_is_read_back(stata, options, reading):
    columns = {
        "s": ['a "b", c', "", "é" * 30],
        "g": [1, 2, 1],
        **{f"x{n}": [0.5, None, -3] for n in range(6)},
    }
    stata.load(**columns)
    stata(f'label define g 1 "a b" 2 c\nlabel values g g\noutfile using out, {options}')
    stata(f"infile {reading.format('str s g:g x0-x5')}, automatic clear")
    assert contents(stata) == columns
