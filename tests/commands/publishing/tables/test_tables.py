"""Tables for papers. The expected numbers come from statsmodels."""

import csv
import re
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st

from stataish.render.documents.document import Document, fitted
from stataish.render.documents.latex import latex_text
from stataish.render.documents.rtf import rtf_text
from stataish.render.documents.web import html
from stataish.render.table import Column

TEXTS = st.text(st.sampled_from("ab 1&%$#_{}\\~^<>|\"'=*[é"), min_size=1, max_size=12)


@pytest.fixture
def fitted_models(stata):
    stata("""
        sysuse households
        eststo short: probit works schooling
        eststo long: probit works schooling kids
        """)
    return stata


@pytest.fixture
def peer(fitted_models):
    columns = [fitted_models.column(name) for name in ("schooling", "kids")]
    x = sm.add_constant(list(zip(*columns, strict=True)), prepend=False)
    return sm.Probit(fitted_models.column("works"), x).fit(disp=0)


def rows_of(name, delimiter=","):
    with Path(name).open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream, delimiter=delimiter))


def after(rows, label):
    """The last column of a coefficient's row, and of the one below."""
    place = [row[0] if row else "" for row in rows].index(label)
    return rows[place][-1], rows[place + 1][-1]


def test_esttab_holds_the_estimates(fitted_models, peer):
    fitted_models("esttab using t.csv, plain se b(%12.6f) se(%12.6f) scalars(ll) sfmt(%12.4f)")
    rows = rows_of("t.csv")
    assert list(map(float, after(rows, "kids"))) == pytest.approx(
        [peer.params[1], peer.bse[1]], abs=1e-6
    )
    assert after(rows, "N") == ("1000", f"{peer.llf:.4f}")


@pytest.mark.parametrize("suffix", ["txt", "csv", "md", "html", "tex", "rtf"])
def test_every_format_has_the_same_numbers(fitted_models, peer, suffix):
    fitted_models(f"esttab using t.{suffix}, b(4) se(4)")
    text = Path(f"t.{suffix}").read_text(encoding="utf-8").replace("\\", "")
    assert f"{peer.params[1]:.4f}" in text
    assert f"({peer.bse[1]:.4f})" in text
    fitted_models.fails(f"esttab using t.{suffix}", 602)


def test_stars_follow_the_levels(fitted_models, peer):
    above, below = peer.pvalues[1] * 1.01, peer.pvalues[1] * 0.99
    shown = fitted_models(f"esttab long, keep(kids) not nonotes star(+ {above} ++ {below})")
    assert re.search(r"kids +-0\.\d+\+$", shown, re.MULTILINE)


def test_both_stages_and_margins_share_a_table(stata):
    stata("""
        sysuse households
        eststo iv: ivprobit works kids (other_income = local_wage), twostep
        regress other_income kids local_wage
        scalar first = _b[local_wage]
        ivprobit works kids (other_income = local_wage)
        eststo effects: margins, dydx(kids) predict(pr) post
        esttab iv effects using t.csv, first unstack plain b(%12.7f) not
        """)
    rows = {row[0]: row[1:] for row in rows_of("t.csv")}
    assert float(rows["local_wage"][1]) == pytest.approx(stata.value("first"), abs=1e-7)
    assert float(rows["kids"][2]) == pytest.approx(stata.value("_b[kids]"), abs=1e-7)


def test_added_results_and_indicated_sets(stata):
    shown = stata("""
        sysuse households
        quietly eststo: probit works kids
        quietly eststo: probit works kids i.region
        quietly estadd scalar twice = 2 * e(N)
        esttab, indicate("Regions = *.region") stats(twice, labels("Twice N"))
        """)
    assert re.search(r"Regions +No +Yes\n", shown)
    assert re.search(r"Twice N +2000\n", shown)
    assert "2.region" not in shown


def test_estpost_gives_summaries_to_esttab(stata):
    stata.load(x=[1, 2, 6, None])
    shown = stata('estpost summarize x, quietly\nesttab, cells("count mean sd(fmt(4)) max")')
    assert re.search(r"x +3 +3 +2.6458 +6\n", shown)


def test_outreg2_adds_columns_to_its_file(stata, peer):
    stata("outreg2 [short] using t.tex, replace\noutreg2 [long] using t.tex, dec(4) ctitle(Long)")
    rows = rows_of("t.txt", "\t")
    assert after(rows, "kids") == (f"{peer.params[1]:.4f}***", f"({peer.bse[1]:.4f})")
    assert ["VARIABLES", "works", "Long"] in rows
    assert "Long" in Path("t.tex").read_text()


def test_etable_and_collect_hold_the_estimates(stata, peer):
    cell = f"{peer.params[1]:.3f}"
    assert cell in stata("etable, estimates(short long) export(t.md)")
    assert cell in Path("t.md").read_text()
    stata("""
        collect _r_b _r_se: probit works schooling kids
        collect style cell result[_r_b], nformat(%6.3f)
        collect layout (colname#result) (cmdset)
        collect export c.html
        """)
    assert cell in stata("collect preview")
    assert cell in Path("c.html").read_text()


def test_a_workbook_has_the_rules_of_the_printed_table(fitted_models):
    lines = fitted_models("esttab, title(Work) nogaps").strip().splitlines()
    fitted_models("esttab using t.xlsx, title(Work) nogaps")
    drawn = []
    for row in openpyxl.load_workbook("t.xlsx").active.iter_rows():
        is_ruled = all(cell.border.top and cell.border.top.style for cell in row)
        drawn += [True] * is_ruled + [False]
    # The last rule belongs to the row above it, since a note is not a row of the table.
    del lines[-3]
    assert drawn == [line.startswith("---") for line in lines]


def test_a_label_is_never_a_formula(fitted_models):
    fitted_models("""
        label variable kids "=1+1"
        esttab using t.xlsx, label
        esttab using t.csv, label plain
        """)
    cells = [cell for row in openpyxl.load_workbook("t.xlsx").active.iter_rows() for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]
    assert "'=1+1" in [row[0] for row in rows_of("t.csv") if row]


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("esttab nothing", 111),
        ("esttab, keep(nothing)", 111),
        ("esttab, se p", 184),
        ("esttab using t.docx, prehead(x)", 198),
    ],
)
def test_refusals_write_nothing(fitted_models, command, code):
    fitted_models.fails(command, code)
    assert list(Path().iterdir()) == []


@given(TEXTS)
def test_html_gives_the_text_back(text):
    found = []
    parser = HTMLParser()
    parser.handle_data = found.append
    parser.feed(html(Document(fitted([], [[text]], [Column(1)]))))
    assert text in found


@given(TEXTS)
def test_latex_and_rtf_have_no_bare_special_character(text):
    bare = re.sub(r"\\text[a-z]+\{\}|\\[&%$#_{}]|\$[<>|]\$", "", latex_text(text))
    assert not set(bare) & set("&%$#_{}\\~^<>|")
    assert not set(re.sub(r"\\[\\{}]|\\u\d+\?", "", rtf_text(text))) & set("\\{}é")


def test_a_lone_regressor_has_its_correlation_as_beta(stata):
    stata.load(x=[1, 2, 3, 4], y=[1, 3, 2, 4])
    assert re.search(r"x +0.800\n", stata("regress y x\nesttab, beta not nostar"))
