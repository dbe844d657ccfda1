"""What other programs' files hold that once was misread, and the rarer options."""

import datetime as dt
import struct
import zipfile
from decimal import Decimal
from pathlib import Path

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet


def contents(stata):
    return {name: stata.column(name) for name in stata.ws.data.names}


@pytest.mark.parametrize(
    ("text", "options", "said", "expected"),
    [
        ("x\n1\n\n3\n", "", "missing values", {"x": [1, None, 3]}),
        ("x\n1\n\n3\n", "emptylines(skip)", "2 obs", {"x": [1, 3]}),
        ("x,y\n1,2\n\n", "emptylines(include)", "2 obs", {"x": [1, None], "y": [2, None]}),
        ('x,s\n1,"a\n2,b"\n', "", "joins 2 lines", {"x": [1], "s": ["a\n2,b"]}),
        ('x,s\n1,"a\n2,b"\n', "bindquotes(loose)", "unmatched", {"x": [1, 2], "s": ['"a', 'b"']}),
        ('x,s\n1,"a"\n', "stripquotes(no)", "1 obs", {"x": [1], "s": ['"a"']}),
        ('x,s\n1,a"b\n', "stripquotes(yes)", "1 obs", {"x": [1], "s": ["ab"]}),
        ("a;b\n1,5E+02;2\n", "", "decimal comma", {"a": [150], "b": [2]}),
        ("a;b\n1.234,5;2\n", "parselocale(de_DE)", "1 obs", {"a": [1234.5], "b": [2]}),
        ("a;b\n1 234,5;2\n", "parselocale(fr)", "1 obs", {"a": [1234.5], "b": [2]}),
        ("a b\n1   2\n", "", "spaces", {"a": [1], "b": [2]}),
        ("a;b|c\n1|2;3\n", 'delimiters(";|")', "1 obs", {"a": [1], "b": [2], "c": [3]}),
        ("a::b\n1::2\n", 'delimiters("::", asstring)', "1 obs", {"a": [1], "b": [2]}),
        ("a \t b\n1\t2\n", "delimiters(whitespace, collapse)", "1 obs", {"a": [1], "b": [2]}),
        ("T\n\nk,2019,2020\nA,1,2\n", "", "title", {"k": ["A"], "v2": [1], "v3": [2]}),
        ("x\n" + "1\n" * 1100 + "01\n", "rowrange(1102)", "leading zeros", {"x": [1]}),
        ("x\n1.5\n1.50000001\n", "", "asdouble", {"x": [1.5, 1.5]}),
        ("x\n123456789012\n", "", "1 obs", {"x": [123456789012]}),
    ],
    ids=lambda own: str(own)[:20],
)
def test_delimited_text(stata, text, options, said, expected):
    Path("f.csv").write_text(text)
    assert said in stata(f"import delimited f, {options}")
    assert contents(stata) == expected


def test_a_quote_may_span_only_so_many_lines(stata):
    Path("f.csv").write_text('x;s\n1;"a\nb\nc"\n')
    stata("import delimited f, maxquotedrows(unlimited)")
    assert (stata.value("r(delimiters)"), stata.value("r(encoding)")) == (";", "UTF-8")
    stata.fails("import delimited f, clear maxquotedrows(2)", 5101)


def edited_workbook(rows, *changes, shown="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["A2"].number_format = shown
    book.save("plain.xlsx")
    with zipfile.ZipFile("plain.xlsx") as old, zipfile.ZipFile("f.xlsx", "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in changes:
                text = text.replace(before, after)
            new.writestr(name, text)


@pytest.mark.parametrize("number", [14, 15, 16, 17, 27, 30, 31, 36, 50, 55, 58, 71, 81])
def test_built_in_date_formats(stata, number):
    edited_workbook([["d"], [21918]], ('numFmtId="14"', f'numFmtId="{number}"'), shown="mm-dd-yy")
    stata("import excel f, firstrow")
    assert (stata.column("d"), stata.ws.data["d"].format) == ([2], "%td")


def test_strict_workbooks_with_odd_styles_and_escapes(stata):
    strict = (
        "schemas.openxmlformats.org/spreadsheetml/2006/main",
        "purl.oclc.org/ooxml/spreadsheetml/main",
    )
    rows = [["n", "s"], [1, "a_x000D_b"], [], [3, "c"]]
    edited_workbook(rows, strict, ("<patternFill/>", "<oddFill/>"), ("_x005F", ""))
    assert "empty rows" in stata("import excel f, firstrow")
    assert contents(stata) == {"n": [1, 3], "s": ["a\rb", "c"]}
    stata("import excel text=B number = A using f, cellrange(A2) clear allstring(%4.1f)")
    assert contents(stata) == {"text": ["a\rb", "", "c"], "number": ["1.0", "", "3.0"]}
    stata("import excel f, describe")
    assert stata.value("r(range_1)") == "A1:B4"


def test_a_number_too_large_for_a_date_stays_a_number(stata):
    edited_workbook([["d"], [20240131]], shown="yyyy-mm-dd")
    stata("import excel f, firstrow")
    assert stata.column("d") == [20240131]


def test_dates_are_exported_as_text(stata):
    stata.load(d=[2])
    stata('format d %td\nexport excel f, datestring("%tdCCYY-NN-DD")')
    assert openpyxl.load_workbook("f.xlsx").active["A1"].value == "1960-01-03"


def test_the_format_decides_the_unit_in_spss(stata):
    seconds = (dt.date(1960, 2, 1) - dt.date(1582, 10, 14)).total_seconds()
    frame = pd.DataFrame(
        {"span": [30 * 3600.0], "month": seconds, "at": seconds, "Q1.1": 1, "Q11": 2}
    )
    formats = {"span": "TIME8", "month": "MOYR8", "at": "DATETIME20"}
    pyreadstat.write_sav(frame, "f.sav", variable_format=formats)
    stata("import spss f")
    day = 86_400_000
    assert contents(stata) == {
        "span": [1.25 * day],
        "month": [31],
        "at": [31 * day],
        "v4": [1],
        "Q11": [2],
    }


def test_sas_keeps_its_lettered_missing_values(stata, reference_data):
    name = reference_data / "imports" / "haven-tagged-na"
    stata(f'import sas "{name}.sas7bdat", bcat("{name}")')
    assert stata.value("x[6] == .a & x[7] == .h & x[8] == .z") == 1


@pytest.mark.parametrize("kind", ["spss", "sasxport8", "sasxport5", "dbase"])
def test_exports_are_read_back(stata, kind):
    stata.load(x=[1.5, None], s=["é b", ""], day=[21916, None], at=[1.5e12, 0])
    stata("format day %td\nformat at %tc")
    before = contents(stata)
    stata(f"export {kind} f\nimport {kind} f, clear")
    assert contents(stata) == before
    assert stata.ws.data["day"].format == "%td"
    if kind == "spss":
        assert pyreadstat.read_sav("f.sav")[0].day[0] == dt.date(2020, 1, 2)


def test_names_are_shortened_for_old_formats(stata):
    stata.load(household_a=[1], household_b=[2], househol=[3])
    stata.fails("export sasxport5 f", 110)
    stata("export sasxport5 f, rename")
    assert list(pd.read_sas("f.xpt")) == ["househo2", "househo3", "househol"]


def test_dbase(stata):
    fields = [(b"TOWN", b"C", 5), (b"N", b"N", 3), (b"OK", b"L", 1), (b"MEMO", b"M", 1)]
    header = struct.pack("<4BIHH17xB2x", 3, 99, 1, 1, 3, 161, 11, 0xC9)
    header += b"".join(struct.pack("<11sc4xB15x", *own) for own in fields) + b"\r"
    Path("f.dbf").write_bytes(header + " Тверь 12T1*gone   1F2 Bath ***?3".encode("cp1251"))
    assert "deleted" in stata("import dbase f, case(lower)")
    assert contents(stata) == {"town": ["Тверь", "Bath"], "n": [12, None], "ok": [1, None]}


def test_parquet_folders_ids_and_lists(stata):
    for year in (2019, 2020):
        Path(f"d/year={year}").mkdir(parents=True)
        table = pa.table({"id": [Decimal(10**18 + year)], "many": [[1]]})
        parquet.write_table(table, f"d/year={year}/a.parquet")
    assert "left out: many" in stata('import parquet "d/*/*.parquet"')
    expected = {"id": [str(10**18 + 2019), str(10**18 + 2020)], "year": [2019, 2020]}
    assert contents(stata) == expected
    stata("import parquet d, clear")
    assert contents(stata) == expected


def test_odd_datasets(stata, reference_data):
    folder = reference_data / "imports"
    assert "not legal" in stata(f'use "{folder}/dotted-names-117"')
    assert "cut off" in stata(f'use "{folder}/cut-letter-118"')
    stata(f'use "{folder}/binary-strl-118"\nsave again')
    raw = stata.column("blob")[0].encode()
    assert raw in (folder / "binary-strl-118.dta").read_bytes()
    assert raw in Path("again.dta").read_bytes()
    assert len(raw) == 8


def test_a_backslash_before_a_macro_is_explained(stata):
    assert "forward slash" in stata('local name cars\ncapture noisily use "data\\`name\'.dta"')


@pytest.mark.parametrize("version", [5, 8])
def test_a_transport_file_of_two_datasets(stata, version):
    for name, values in (("A", [1, 2]), ("B", [3])):
        frame = pd.DataFrame({"x": values})
        pyreadstat.write_xport(frame, name, table_name=name, file_format_version=version)
    Path("f.xpt").write_bytes(Path("A").read_bytes() + Path("B").read_bytes()[240:])
    assert "A B" in stata("import sasxport5 f")
    assert stata.column("x") == [1, 2]
    stata("import sasxport5 f, member(b) clear")
    assert stata.column("x") == [3]
    stata.fails("import sasxport5 f, member(c) clear", 111)
