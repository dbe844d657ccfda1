"""import, export and saveold."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

CLEAN = "town,wage,hours\nKøge,1020.25,35\nJaén,9.75,38\n"
EXPECTED = {"town": ["Køge", "Jaén"], "wage": [1020.25, 9.75], "hours": [35, 38]}


def contents(stata):
    return {name: stata.column(name) for name in stata.ws.data.names}


def imported(stata, text, options="", encoding="utf-8"):
    Path("in.csv").write_bytes(text.encode(encoding))
    return stata(f"import delimited in, clear {options}")


@pytest.mark.parametrize(
    ("text", "encoding", "said"),
    [
        (CLEAN, "utf-8-sig", "3 vars"),
        (CLEAN, "utf-16", "UTF-16"),
        (CLEAN, "utf-16-be", "UTF-16"),
        (CLEAN.replace("\n", "\r"), "cp1252", "Windows-1252"),
        (CLEAN.replace(",", "\t").rstrip(), "utf-8", "tabs"),
        (CLEAN.replace(",", ", "), "utf-8", "3 vars"),
        (CLEAN.replace("\n", ",\r\n") + ",,,\r\n", "utf-8", "3 vars"),
        ("sep=;\ntown;wage;hours\nKøge;1.020,25;35\nJaén;9,75;38\n", "utf-8", "decimal comma"),
        ("Wages, 2024\n,,\n" + CLEAN, "utf-8", "title"),
        (CLEAN + "\nSource: a survey,,\n", "utf-8", "footnote"),
    ],
)
def test_an_ordinary_file_equals_a_clean_one(stata, text, encoding, said):
    assert said in imported(stata, text, encoding=encoding)
    assert contents(stata) == EXPECTED


@pytest.mark.parametrize(
    ("text", "said", "values"),
    [
        ("k;v\n1;1,234\n2;5\n", "groupseparator", ["1,234", "5"]),
        ("k;v\n1;1.250\n2;5\n", "groupseparator", [1.25, 5]),
        ('k,v\n1,"1,2"\n2,3\n', "decimalseparator", ["1,2", "3"]),
        ("k,v\n1,NA\n2,3\n", 'line 2 holds "NA"', ["NA", "3"]),
        ("k,v\n1,12345678901234567\n", "more digits", ["12345678901234567"]),
        ("k,v\n1,007\n", "stringcols(2)", [7]),
        ("k,v\n1,01/02/2024\n", "date()", ["01/02/2024"]),
        ("k,v\n1\n2,3\n", "line 2", [None, 3]),
    ],
)
def test_doubtful_cells_are_named(stata, text, said, values):
    assert said in imported(stata, text)
    assert stata.column("v") == values


@pytest.mark.parametrize("text", ['a,b\n1,"x\n2,y\n', "a,b\n1,2\n3,4\n5,6,7\n8,9\n"])
def test_a_broken_file_leaves_the_data(stata, text):
    imported(stata, CLEAN)
    Path("bad.csv").write_text(text)
    assert "line" in stata.fails("import delimited bad, clear", 5101).message
    assert contents(stata) == EXPECTED


def test_options_settle_the_reading(stata):
    imported(
        stata,
        "x\nA|B|C\n1|2|3\n4|5|6\n7|8|9\n",
        'delim("|") varn(2) rowr(4:4) colr(2) stringc(3) case(preserve)',
    )
    assert contents(stata) == {"B": [5], "C": ["6"]}


NUMBERS = st.floats(-1e14, 1e14, allow_subnormal=False) | st.none()
TEXTS = st.text('a é,"=;\n', max_size=6).map("={}x".format)


@pytest.mark.parametrize(
    "trip",
    [
        "export delimited t, replace\nimport delimited t, clear asdouble",
        "export excel t, replace firstrow(variables)\nimport excel t, clear firstrow",
        "save t.parquet, replace\nuse t.parquet, clear",
        "saveold t, replace version(11)\nuse t, clear",
        "saveold t, replace\nuse t, clear",
    ],
)
@given(rows=st.lists(st.tuples(NUMBERS, TEXTS), min_size=1, max_size=4))
def test_round_trips(stata, trip, rows):
    numbers, texts = zip(*rows, strict=True)
    stata.load(k=range(len(rows)), x=numbers, s=texts)
    stata(trip)
    assert stata.column("s") == list(texts)
    found, expected = (np.array(own, dtype=float) for own in (stata.column("x"), numbers))
    np.testing.assert_allclose(found, expected, rtol=1e-15 * ("excel" in trip))


@pytest.mark.parametrize("version", [11, 12, 13])
def test_others_read_old_formats(stata, version):
    stata(
        f'sysuse households\ngenerate s = "é" * kids\nnote: kept\nsaveold old, version({version})'
    )
    frame = pd.read_stata("old.dta")
    assert (frame.s.tolist(), frame.region[0]) == (stata.column("s"), "North")
    assert pyreadstat.read_dta("old.dta")[0].age.tolist() == stata.column("age")
    stata.fails(f'replace s = "Я"\nsaveold old, replace version({version})', 459)


def test_workbook_with_title_and_dates(stata):
    book = openpyxl.Workbook()
    for row in (
        ["Report"],
        [],
        ["Day", "At", "2019"],
        [dt.date(1960, 1, 3), dt.datetime(1960, 1, 1, 1), 5],
    ):
        book.active.append(row)
    book.save("in.xlsx")
    assert "row 3" in stata("import excel in, firstrow")
    assert contents(stata) == {"Day": [2], "At": [3_600_000], "C": [5]}
    stata("import excel in, cellrange(C4) clear")
    assert contents(stata) == {"C": [5]}
    book.active["C4"] = "=1+1"
    book.save("in.xlsx")
    assert "C4" in stata.fails("import excel in, clear", 603).message


# Each column as a spreadsheet stores it: a name, a cell format, and numbers of days or others.
STORED = [
    ("day", "yyyy-mm-dd", [21918, 21915, None]),
    ("at", "yyyy-mm-dd hh:mm", [21916.5, 21917, None]),
    ("clock", "hh:mm", [0.25, 0, None]),
    ("span", "[h]:mm:ss", [1.25, 0.5, None]),
    ("yes", "General", [True, False, None]),
    ("mixed", "General", [True, 2, "é"]),
]
HOUR = 3_600_000


@pytest.mark.parametrize("suffix", ["xls", "xlsx"])
def test_both_workbook_formats_give_the_same_times(stata, suffix):
    old, new = xlwt.Workbook(), openpyxl.Workbook()
    sheet = old.add_sheet("Sheet")
    for place, (name, shown, values) in enumerate(STORED):
        for row, value in enumerate([name, *values]):
            sheet.write(row, place, value, xlwt.easyxf(num_format_str=shown))
            new.active.cell(row + 1, place + 1, value).number_format = shown
    (old if suffix == "xls" else new).save(f"in.{suffix}")
    stata("import excel in, firstrow")
    assert contents(stata) == {
        "day": [2, -1, None],
        "at": [12 * HOUR, 24 * HOUR, None],
        "clock": [6 * HOUR, 0, None],
        "span": [30 * HOUR, 12 * HOUR, None],
        "yes": [1, 0, None],
        "mixed": ["1", "2", "é"],
    }
    assert stata.ws.data["clock"].format == "%tcHH:MM:SS"


def test_an_old_workbook_may_count_days_from_1904(stata):
    book = xlwt.Workbook()
    book.dates_1904 = True
    book.add_sheet("Sheet").write(0, 0, 20456, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
    book.save("old.xls")
    stata("import excel old")
    assert contents(stata) == {"A": [2]}


def test_exported_text_is_no_formula_and_sheets_add_up(stata):
    stata.load(s=["=1+1"])
    stata(
        'label variable s "=A2"\nexport excel out, firstrow(varlabels)\nexport excel out, sheet(b)'
    )
    book = openpyxl.load_workbook("out.xlsx")
    assert [cell.data_type for cell in book["Sheet1"]["A"]] == ["s", "s"]
    assert book.sheetnames == ["Sheet1", "b"]
    stata.fails("export excel out, sheet(b)", 602)


def test_spss_and_sas_transport(stata):
    frame = pd.DataFrame({"q": [1, 9], "day": [dt.date(1960, 1, 2), None]})
    labels = {"variable_value_labels": {"q": {1: "yes"}}, "missing_ranges": {"q": [9]}}
    pyreadstat.write_sav(frame, "in.sav", column_labels=["Asked", ""], **labels)
    stata("import spss in.sav")
    assert contents(stata) == {"q": [1, None], "day": [1, None]}
    assert (stata.ws.data["q"].label, stata.ws.data.value_labels) == ("Asked", {"q": {1: "yes"}})
    pyreadstat.write_xport(frame[["q"]], "in.xpt")
    stata("import sasxport8 in, clear")
    assert contents(stata) == {"q": [1, 9]}


def test_parquet_keeps_descriptions(stata):
    stata("sysuse households\ngenerate day = id\nformat day %td")
    before = (
        stata("describe, fullnames").partition("Variable      Storage")[2].partition("Sorted")[0]
    )
    stata("export parquet out\nimport parquet out, clear")
    assert before in stata("describe, fullnames")
    assert pd.read_parquet("out.parquet").day[0] == pd.Timestamp("1960-01-02")


def test_parquet_metadata_of_version_1_still_opens(stata):
    stata(f'use "{Path(__file__).with_name("format-1.parquet")}"')
    answer, day = stata.ws.data
    assert (answer.storage, answer.label, day.format) == ("byte", "Agrees", "%td")
    assert (stata.ws.data.labels_of(answer), stata.column("day")) == (
        {1: "Yes", 2: "No"},
        [21916, 21917],
    )


def test_numbers_stored_as_text_get_a_remedy(stata):
    book = openpyxl.Workbook()
    for row in (["wage"], ["1,5"], ["2,5"]):
        book.active.append(row)
    book.save("in.xlsx")
    assert "as text; destring" in stata("import excel in, firstrow")
    stata("destring wage, replace dpcomma")
    assert stata.column("wage") == [1.5, 2.5]


def test_a_value_with_an_empty_label_is_exported_as_its_number(stata):
    stata.load(x=[1, 2])
    stata('label define own 1 "" 2 "two"\nlabel values x own\nexport delimited out.csv')
    assert Path("out.csv").read_text().split() == ["x", "1", "two"]
