"""Writing the old workbook format. xlrd, which shares no code with the writer, reads it back."""

from datetime import datetime

import xlrd


def test_export_writes_numbers_texts_and_dates(stata):
    stata.load(x=[1.5, None], s=["=1+1", "é"], d=[21915, 0])
    stata("format d %td\nexport excel t.xls, firstrow(variables)")
    sheet = xlrd.open_workbook("t.xls").sheet_by_index(0)
    assert sheet.col_values(0) == ["x", 1.5, ""]
    assert sheet.col_values(1) == ["s", "=1+1", "é"]
    assert sheet.cell_type(1, 2) == xlrd.XL_CELL_DATE
    assert xlrd.xldate_as_datetime(sheet.cell_value(1, 2), 0) == datetime(2020, 1, 1)


def test_a_second_sheet_leaves_the_first(stata):
    stata.load(d=[21915], s=["=A1"])
    stata("format d %td\nexport excel t.xls, sheet(one)\nexport excel t.xls, sheet(two) cell(B2)")
    stata("import excel t.xls, sheet(one) clear")
    assert (stata.column("A"), stata.column("B")) == ([21915], ["=A1"])
    assert xlrd.open_workbook("t.xls").sheet_by_name("two").cell_value(1, 2) == "=A1"


def test_too_many_rows_write_nothing(stata, tmp_path):
    stata.load(x=[1, 2])
    stata.fails("export excel t.xls, cell(A65536)", 198)
    assert not list(tmp_path.iterdir())
