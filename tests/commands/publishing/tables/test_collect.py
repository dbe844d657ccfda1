"""collect and etable."""

import re
from pathlib import Path

import docx
import openpyxl
import pytest


def body(shown):
    """The rows under the heading, with single blanks."""
    lines = re.split(r"^[-+]+$", shown, flags=re.MULTILINE)[-2].strip().splitlines()
    return [" ".join(line.replace("|", "").split()) for line in lines]


@pytest.mark.parametrize(
    "model",
    ["proportion g", "tobit y x, ll(0)", "logit g z, or", "logistic g z", "poisson y x, irr"],
)
def test_etable_has_the_intervals_that_the_command_showed(small, model):
    small(f"{model}\nmatrix T = r(table)\nestimates store fit\nregress z x")
    shown = small("etable, estimates(fit) cstat(_r_ci, nformat(%12.6f))")
    ends = small.ws.matrices["T"].numbers()[4:6].T
    assert re.findall(r"\[.*\]", shown) == [f"[{low:.6f} {high:.6f}]" for low, high in ends]


def test_etable_keeps_its_style_when_it_appends(small):
    small("regress y x\netable, cstat(_r_b, nformat(%4.1f)) mstat(r2) showstars keep(x)")
    assert body(small("regress y x z\netable, append"))[0] == "x 2.0 ** 1.9 **"
    small('collect label levels colname x "Slope"')
    assert body(small("etable, replay noshowstars"))[0] == "Slope 2.0 1.9"


def test_a_layout_may_name_the_stars_or_what_is_absent(small):
    small("regress y x\netable, showstars")
    shown = small("collect layout (colname[x]#result[_r_b] nothing) (etable_depvar#stars)")
    assert body(shown) == ["x 2.000 **"]
    assert "(dimension nothing not found)" in shown


def test_etable_shows_margins_and_computed_results(small):
    small("regress y x\nmargins, at(x=3)")
    assert "7.000" in small("etable, margins")
    assert body(small("etable, mstat(twice = 2 * e(N), nformat(%3.0f))"))[-1] == "twice 16"


def test_results_of_any_command_and_expressions(small):
    small("""
        collect r(mean) half = (r(max) / 2), tags(v[x]): summarize x
        summarize y
        collect get r(mean) half = (r(max) / 2), tags(v[y])
        """)
    assert body(small("collect layout (v) (result)")) == ["x 1.5 1.5", "y 4 4"]
    small('collect composite define both = mean half, delimiter("/")')
    assert body(small("collect layout (v[y]) (result[both])")) == ["y 4/4"]


def test_a_cell_that_fits_two_results_stays_empty(small):
    small("collect _r_b: regress y x\ncollect _r_b: regress y x z")
    shown = small("collect layout (colname) (result)")
    assert [row.split()[0] for row in body(shown)] == ["z"]
    assert "they differ in cmdset" in shown


def test_labels_are_those_of_the_data_that_were_collected(small):
    small('label variable x "Dose"\ncollect _r_b: regress y x\nclear')
    assert body(small("collect layout (colname) (result)")) == ["Dose 2", "Intercept 1"]


def test_recoding_and_combining(small):
    small("""
        collect create one
        collect _r_b: regress y x
        collect create two
        generate u = -x
        collect _r_b: regress y u
        collect recode colname u = x
        collect combine both = one two
        """)
    assert body(small("collect layout (colname[x]) (collection#result)")) == ["x 2 -2"]


def test_later_styles_win_and_reach_the_files(small):
    small("""
        table g, statistic(mean x) statistic(max x)
        collect style cell, nformat(%4.2f)
        collect style cell result[max]#g[1], nformat(%2.0f) sformat("<%s%%>") font(, bold)
        collect style cell border_block, border(right, pattern(nil))
        collect export t.docx
        collect export t.xlsx, sheet(S) cell(B3)
        collect export t.tex, tableonly
        """)
    shown = small("collect preview")
    assert body(shown)[1:3] == ["0 1.00 2.00", "1 1.80 <3%>"]
    assert "|" not in shown
    run = docx.Document("t.docx").tables[0].cell(3, 2).paragraphs[0].runs[0]
    assert (run.text, run.bold) == ("<3%>", True)
    assert openpyxl.load_workbook("t.xlsx")["S"]["D6"].value == "<3%>"
    assert r"\textbf{$<$3\%$>$}" in Path("t.tex").read_text()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("collect layout (g#)", 198),
        ("collect set nothing", 111),
        ("collect create Table", 110),
        ("collect save t", 198),
        ("collect style cell, sformat(x)", 198),
        ("collect export t.xlsx, sheet(a/b)", 198),
    ],
)
def test_a_refusal_changes_nothing(small, command, code):
    shown = small("table g")
    small.fails(command, code)
    assert small("collect preview") == shown
    assert not list(Path().iterdir())
