"""Strings held as codes into Arrow text give what plain Python strings give."""

import pickle
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from stataish.data.conversion import number_in, numbers_in
from stataish.data.groups import factorize
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.strings import coded
from stataish.data.strings.coded import Coded, as_coded
from stataish.data.strings.texts import Texts
from stataish.errors import StataError

WORDS = st.text(' aAbZ1,"-é€😀', max_size=6)
NUMERALS = st.one_of(
    st.text("019.+-eEdD ", max_size=5),
    st.sampled_from([".a", ".z", "inf", "nan", "1e400", "9e307", "0x1", "1_0", "٣", "1e-400"]),
    st.floats(allow_nan=False).map(repr),
)
NUMBERS = st.sampled_from(
    [0, -0.0, 1, 2, 3, -1, -2, -7, 2.5, -0.5, 1e7, 1e300, -1e300, MISSING, MISSING_BY_NAME[".b"]]
)
WHOLE = st.sampled_from([0, -0.0, 5, -12, 999_999, -9_999_999, MISSING, MISSING_BY_NAME[".z"]])
ROWS = st.lists(st.tuples(WORDS, WORDS, NUMERALS, NUMBERS, NUMBERS, WHOLE), min_size=2, max_size=9)
EXPRESSIONS = [
    *(f"{name}(s)" for name in ("strlen", "upper", "lower", "trim", "ltrim", "rtrim", "proper")),
    *("substr(s, a, b)", "substr(s, 2, 2)", "substr(s, -2, .)", "substr(s, a, 1)", "word(s, a)"),
    *('strpos(s, "é")', 'strpos(s, "")', "strpos(s, t)", "strpos(s, char(0))", "real(n)"),
    *('subinstr(s, "a", "€", .)', 'subinstr(s, "a", "", 1.5)', 'subinstr(s, "", "x", 1)'),
    *(
        "s + t",
        '"<" + s',
        's + "é"',
        "s + upper(s)",
        's + "é" + t',
        's + "a" + "b" + s',
        "s + char(0)",
        "s * 2",
        "s[_n-1]",
        "s[2]",
    ),
    *("s == t", "s < t", 's >= "a"', '"b" > s', 's != ""', "s == s[_n+1]", "s <= trim(s)"),
    *("cond(a > 1, s, t)", 'cond(a, s, "x", t)', 'inlist(s, "a", t)', 'inrange(s, "A", "b")'),
    *("missing(s)", 'regexm(s, "(a)(.)") + strlen(regexs(2))', "string(w)", "string(a)"),
    *('string(w, "%5.0g")', 'string(w, "%09.0g")', 'string(w, "%12.0gc")', 'string(w, "bad")'),
]
COMMANDS = [
    *(f"generate new = {own}{rows}" for own in EXPRESSIONS for rows in ("", " if b > 0")),
    *("generate str2 new = s + t", "replace s = s + t if a > 0", 'replace s = "é" in 2'),
    *('replace s = s[_n-1] if s == ""', "replace s = s + t, nopromote", "replace s = char(0)"),
    *("sort s t", "gsort -s a", "bysort s: generate k = _N", "egen k = group(s t)", "compress"),
    *("destring n, replace", "destring n, replace force", 'destring n, replace ignore("e ")'),
    *("destring n, replace dpcomma percent", "tostring w a, replace", "split s, parse(a)"),
    *("encode s if a, generate(k)", "duplicates drop s, force", "keep if s > t", "set obs 12"),
    *("append using d", "merge 1:1 _n using d, update", "joinby s using d", "contract s"),
    *("tabulate s", "levelsof s", "list", "expand 2", "collapse (first) t, by(s)", "codebook s"),
    'mata: st_sstore(1, "s", "x"); st_sdata(., "s")',
    "replace t = upper(s)\nsave e, replace\nuse e",
    "export delimited e, replace\ntype e.csv",
    "export parquet e, replace\nimport parquet e, clear",
]


def outcome(stata, command):
    stata("use d, clear")
    try:
        shown = stata(command)
    except StataError as error:
        shown = error.code
    data = stata.ws.data
    return shown, [(own.name, own.storage, own.format, own.values.tolist()) for own in data]


@settings(max_examples=6, phases=[Phase.generate])  # shrinking so many commands takes minutes
@given(rows=ROWS)
def test_commands_give_the_same_either_way(stata, monkeypatch, rows):
    stata.load(**dict(zip("stnabw", map(list, zip(*rows, strict=True)), strict=True)))
    stata(
        "save d, replace\nsave e, replace\nexport delimited e, replace\nexport parquet e, replace"
    )
    plain = [outcome(stata, command) for command in COMMANDS]
    with monkeypatch.context() as patch:
        patch.setattr(coded, "LONG", 2)
        patch.setattr(coded, "FEW", 2)
        stata("use d, clear")
        assert isinstance(stata.ws.data["s"].values, Coded)
        for command, expected in zip(COMMANDS, plain, strict=True):
            assert outcome(stata, command) == expected, command


@settings(max_examples=200)
@given(st.lists(NUMERALS, min_size=1, max_size=30))
def test_numbers_are_read_alike(cells):
    np.testing.assert_array_equal(numbers_in(as_coded(cells)), list(map(number_in, cells)))


@given(st.lists(st.binary(max_size=3) | WORDS.map(str.encode), min_size=1, max_size=30))
def test_a_field_ends_at_its_first_zero_byte_and_must_be_utf8(fields):
    cells = np.array(fields, "S5")
    try:
        expected = [field[:5].partition(b"\0")[0].decode() for field in fields]
    except UnicodeDecodeError:
        assert Texts.from_fields(cells) is None
    else:
        assert Texts.from_fields(cells).objects.tolist() == expected


@given(st.lists(st.text(st.characters(min_codepoint=1, codec="utf-8")), min_size=1))
def test_the_order_is_pythons(cells):
    codes, levels = factorize(pickle.loads(pickle.dumps(as_coded(cells))))
    assert list(levels) == sorted(set(cells))
    assert [levels[code] for code in codes] == cells


@pytest.mark.parametrize(("size", "loads"), [(100, False), (coded.LONG, True)])
def test_only_long_columns_load_pyarrow_and_none_loads_pandas(stata, size, loads):
    stata(f'set obs {size}\ngenerate s = "a" + string(_n)\nsave d')
    script = """import sys
from stataish.frontends.cli import main
sys.argv[1:] = ["-c", 'use d\\nsort s\\nreplace s = upper(s) if s > "a5"\\nlist in 1\\nsave e']
try:
    main()
finally:
    print("pyarrow" in sys.modules, "pandas" in sys.modules)"""
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert shown.splitlines()[-2:] == ["file e.dta saved", f"{loads} False"]


@pytest.mark.parametrize("size", [2, coded.LONG])
def test_parquet_text_that_is_no_utf8_is_refused(stata, size):
    cells = pa.array([b"a\xff"] * size).view(pa.string())
    parquet.write_table(pa.table({"s": cells}), "bad.parquet")
    stata.fails("import parquet bad.parquet", 610)
