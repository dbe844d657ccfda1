"""putexcel and putdocx, read back with openpyxl and python-docx."""

from datetime import datetime
from pathlib import Path

import docx
import openpyxl
import pytest


def values(name, sheet=None):
    book = openpyxl.load_workbook(name)
    return [list(row) for row in (book[sheet] if sheet else book.active).values]


def texts(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def test_expressions_keep_their_type_and_digits(small):
    small("""
        putexcel set t
        putexcel A1 = "=1+1" b1 = 1/8 C1 = x[3] == 1 D1 = . E1 = formula(B1*8)
        putexcel F1 = td(2jan2020), asdate
        """)
    assert values("t.xlsx") == [["=1+1", 0.125, 1, None, "=B1*8", datetime(2020, 1, 2)]]
    sheet = openpyxl.load_workbook("t.xlsx").active
    assert (sheet["A1"].data_type, sheet["E1"].data_type) == ("s", "f")


def test_a_matrix_with_its_names_and_the_coefficient_table(small):
    small("""
        matrix A = (1, 2 \\ 3, .)
        matrix rownames A = e:u e:v
        putexcel set t
        putexcel A1 = matrix(A), names
        putexcel set t, modify sheet(fit)
        regress y x
        putexcel A1 = etable
        """)
    assert values("t.xlsx") == [[None, None, "c1", "c2"], ["e", "u", 1, 2], ["e", "v", 3, None]]
    name, b, se, *_ = values("t.xlsx", "fit")[1]
    assert (name, b, se) == ("x", pytest.approx(2), pytest.approx((2 / 15) ** 0.5))


def test_formats_add_up(small):
    small("""
        putexcel set t
        putexcel A1 = 1, bold nformat(number_d2)
        putexcel (A1:B1), border(bottom, double) font(Arial, 9, red) hcenter merge
        """)
    sheet = openpyxl.load_workbook("t.xlsx").active
    cell = sheet["A1"]
    assert (cell.font.b, cell.font.name, cell.font.color.rgb[2:]) == (True, "Arial", "FF0000")
    assert (cell.number_format, cell.border.bottom.style) == ("0.00", "double")
    assert str(sheet.merged_cells) == "A1:B1"


def test_what_another_command_wrote_meanwhile_is_kept(small):
    small('putexcel set t\nputexcel A1 = 1\nexport excel x using t.xlsx in 3, sheet("d")')
    small("putexcel B1 = 2")
    assert (values("t.xlsx"), values("t.xlsx", "d")) == ([[1, 2]], [[1]])


def test_an_open_workbook_is_written_at_save(small):
    small("putexcel set t, open\nputexcel A1 = 1")
    small.fails("putexcel B1 = 2 C1 = char(1)", 198)
    assert not Path("t.xlsx").exists()
    small("putexcel save")
    assert values("t.xlsx") == [[1]]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("putexcel set t", 602),
        ("putexcel B1 = 2 C1 = nothing", 111),
        ("putexcel B1 = 2 C1 = char(1)", 198),
        ("putexcel B0 = 2", 198),
        ("putexcel A1:XFD99999 = 2", 198),
        ("putexcel B1 = image(t.xlsx)", 198),
    ],
)
def test_a_refusal_leaves_the_workbook(small, command, code):
    small("putexcel set t\nputexcel A1 = 1")
    small.fails(command, code)
    small("putexcel A2 = 3")
    assert values("t.xlsx") == [[1], [3]]


def test_a_document_of_text_and_tables(small):
    small("""
        putdocx begin
        putdocx paragraph, style(Heading2)
        putdocx text ("<Fit> & ")
        putdocx text (1/3), nformat(%4.2f) bold
        regress y x
        putdocx table fit = etable
        putdocx table fit(.,4/7), drop
        putdocx table fit(2/3,2/3), nformat(%3.1f)
        putdocx table own = (1, 3), title("Title")
        putdocx table own(2,1) = ("wide"), colspan(2)
        putdocx table own(2,2) = (x[3])
        putdocx save t
        """)
    file = docx.Document("t.docx")
    first = file.paragraphs[0]
    assert (first.text, first.style.name, first.runs[1].bold) == ("<Fit> & 0.33", "Heading 2", True)
    assert texts(file.tables[0])[1:] == [["x", "2.0", "0.4"], ["_cons", "1.0", "0.7"]]
    assert texts(file.tables[1]) == [["Title"] * 3, ["wide", "wide", "1"]]


def test_documents_are_appended_and_never_overwritten_unasked(small):
    small('putdocx begin\nputdocx text ("a")\nputdocx save t\nputdocx begin\nputdocx text ("b")')
    small.fails("putdocx save t", 602)
    small("putdocx save t, append\nputdocx append t t, saving(u)")
    assert [own.text for own in docx.Document("u.docx").paragraphs] == list("abab")
    small.fails('putdocx text ("c")', 198)
