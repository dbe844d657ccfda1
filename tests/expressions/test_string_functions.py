import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.data.missing import MISSING
from stataish.expressions.functions.strings import substr
from stataish.expressions.library import is_known_function

KNOWN = {
    'substr("abcdef", -3, 2)': "de",
    'substr("abcdef", 0, 2)': "",
    'substr("abcdef", -7, 2)': "",
    'substr("abcdef", ., 2)': "",
    'strlen("café") - ustrlen("café")': 1,
    'strpos("éa", "a")': 3,
    'strrpos("this", "is")': 3,
    'upper("café")': "CAFé",
    'ustrupper("café")': "CAFÉ",
    'proper("mR. joHn o\'reilly 2-cent")': "Mr. John O'Reilly 2-Cent",
    'ustrtitle("élan d\'or")': "Élan D'or",
    'word("a  b c", -2)': "b",
    'word("a b", 3)': "",
    'subinword("this is it", "is", "X", .)': "this X it",
    'subinstr("aaa", "a", "b", 0)': "aaa",
    'strmatch("a[1].x", "a[?]*")': 1,
    'abbrev("displacement", 8)': "displa~t",
    'plural(2, "glass", "+es") + plural(1, "ox") + plural(0, "man", "men")': "glassesoxmen",
    'strtoname("5:30 pm")': "_5_30_pm",
    'indexnot("123a", "0123456789")': 4,
    'soundex("Ashcraft") + soundex_nara("Ashcraft") + soundex("Pfister")': "A226A261P236",
    'real(" 1e3 ")': 1000,
    'real("1,000")': MISSING,
    'real("nan")': MISSING,
    'real(".a") == .a': 1,
    "string(123456789)": "1.23e+08",
    'string(7, "%03.0f") + string(.) + string(1, "bad")': "007.",
    'ustrto(ustrnormalize("São Tomé", "nfd"), "ascii", 2)': "Sao Tome",
    'usubstr("médiane", 2, 3) + ustrright("é", 5)': "édié",
    r'ustrunescape("\u00e9") + ustrtohex("é")': r"é\u00e9",
    'ustrwordcount("Parlez-vous français")': 4,
    'regexr("a1b22", "[0-9]+", "$1")': "a$1b22",
    r'ustrregexra("a1b22", "(\d+)", "<$1>")': "a<1>b<22>",
    r'ustrregexra("é-1 Z", "[^\p{L}]", "")': "éZ",
    r'ustrregexra("a.b, c", "[[:punct:][:space:]]", "")': "abc",
    r'regexr("a\b", "[\]", "/")': "a/b",
    r'ustrregexra("a-b.c d", "[\w-.]", "")': " ",
    r'ustrregexra("éa", "\P{ASCII}", "?")': "?a",
    'ustrregexm("ÉA", "éa", 1)': 1,
}


@pytest.mark.parametrize(("expression", "expected"), KNOWN.items())
def test_known_values(stata, expression, expected):
    assert stata.value(expression) == expected


@given(st.text(min_size=1), st.integers(1, 12))
def test_two_byte_ranges_rejoin(text, cut):
    assert substr(text, 1, cut) + substr(text, cut + 1, MISSING) == text


def test_regexs_reads_the_match_of_its_own_row(stata):
    stata.load(s=["a12", "none", "b7", "x-y"])
    stata("""
        generate a = regexs(1) if regexm(s, "([0-9]+)")
        generate b = cond(regexm(s, "^([ab])"), regexs(1), "?")
        generate c = ustrregexs(0) if ustrregexm(s, "[0-9]+") | ustrregexm(s, "-")
        replace s = regexs(1) if regexm(s, "^(.)[0-9]") in 2/4
    """)
    assert stata.column("a") == ["12", "", "7", ""]
    assert stata.column("b") == ["a", "?", "b", "?"]
    assert stata.column("c") == ["12", "", "7", "-"]
    assert stata.column("s") == ["a12", "none", "b", "x-y"]
    assert stata.value('regexm("k=5", "=(?<n>.)")') == 1
    assert stata.value('regexs(1) + regexcapturenamed("n")') == "55"


def test_columns_and_no_rows(stata):
    stata.load(s=["abc", "abc", ""], n=[1, 2, None])
    stata("generate t = substr(s, n, 1) + string(n)")
    assert stata.column("t") == ["a1", "b2", "."]
    stata('drop in 1/3\ngenerate u = upper(s) + regexs(0) if regexm(s, "a") & date(s, "Y")')
    assert stata.column("u") == []


def test_bad_calls(stata):
    stata.fails("display substr(1, 1, 1)", 109)
    stata.fails('display string("a")', 109)
    stata.fails('display substr("a", 1)', 198)
    stata.fails('display regexm("a", "(")', 198)
    assert "not supported" in str(stata.fails("display tukeyprob(2, 3, 1)", 133))
    assert is_known_function("lower")
    assert not is_known_function("tukeyprob")


def test_files_are_found_from_the_working_folder(stata, tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "a.txt").write_text("hello")
    assert stata.value('fileexists("a.txt") + fileexists("sub")') == 0
    stata.ws.folder = tmp_path / "sub"
    assert stata.value('fileread("a.txt") * fileexists("a.txt")') == "hello"


def test_an_unclosed_class_full_of_backslashes_is_refused(stata):
    stata.fails('display regexm("a", "[" + 80*char(92))', 198)
    assert stata.value('regexm("a" + char(92), "[/" + char(92) + "]")') == 1


def test_an_empty_group_counts_among_the_repeats(stata):
    stata.fails('display regexm("a", "(){984903}")', 198)
