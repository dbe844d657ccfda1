"""The layouts of esttab, estout and outreg2, whose rules come from the add-ons' printed tables."""

import re
from pathlib import Path

import pytest


def labels(shown):
    """The first column between the heading's rule and the last rule."""
    body = re.split(r"^-+$", shown, flags=re.MULTILINE)[2:-1]
    return [line.split()[0] for line in "".join(body).splitlines() if line[:1].strip()]


def test_the_usual_table(small):
    assert small("quietly regress y x\nesttab, b(3) se").strip().splitlines() == [
        "-" * 28,
        "                      (1)",
        "                        y",
        "-" * 28,
        "x                   2.000**",
        "                  (0.365)",
        "",
        "_cons               1.000",
        "                  (0.683)",
        "-" * 28,
        "N                       8",
        "-" * 28,
        "Standard errors in parentheses",
        "* p<0.05, ** p<0.01, *** p<0.001",
    ]


def test_a_named_equation_has_a_row(small):
    small("eststo a: probit g x\neststo b: regress g x")
    assert labels(small("esttab a")) == ["g", "x", "_cons", "N"]
    assert labels(small("esttab a b")) == ["main", "x", "_cons", "N"]
    assert labels(small("esttab a b, equations(both=1)")) == ["both", "x", "_cons", "N"]
    assert labels(small("esttab a b, eqlabels(none)")) == ["x", "_cons", "N"]


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("keep(z x)", "x z"),
        ("keep(z x) order(z)", "z x"),
        ("drop(0.g*)", "x z 1.g _cons"),
        ("keep(0b.* _cons)", "0.g _cons"),
        ("order(*.g absent)", "0.g 1.g x z _cons"),
        ("rename(1.g treated) keep(treated)", "treated"),
    ],
)
def test_choosing_rows(small, options, rows):
    small("regress y x z i.g")
    assert labels(small(f"esttab, noobs {options}")) == rows.split()


def test_long_names_are_shortened_on_screen_and_stay_distinct(small):
    small("rename (x z) (a_very_long_first_s a_very_long_other_s)")
    small("regress y c.a_very_long_first_s#i.g c.a_very_long_other_s#i.g")
    short = labels(small("esttab, noobs"))
    assert max(map(len, short)) == 12
    assert len(set(short)) == 5
    assert "1.g#c.a_very_long_first_s" in small("esttab, noabbrev")
    assert "1.g#c.a_very_long_first_s" in small("esttab, csv")


def test_titles_of_by_groups(small):
    small('label define g 0 "Town" 1 "Farm"\nlabel values g g\nbysort g: eststo: regress y x')
    assert re.search(r"est1 +est2\n +b +b\n", small("estout"))
    assert re.search(r"Town +Farm\n", small("estout, label"))
    assert re.search(r"Town +Farm\n", small("esttab, nodepvars"))


def test_a_note_says_when_the_current_model_is_not_shown(small):
    assert "tabulating" not in small("eststo: regress y x\nesttab")
    assert "tabulating estimates stored by eststo" in small("regress y z\nesttab")


def test_cells_for_some_coefficients_and_models(small):
    small("eststo: regress y x\neststo: regress y x")
    shown = small("estout, cells(b(fmt(1)) se(par([ ]) keep(_cons) pattern(0 1)))")
    assert re.search(r"x +2.0 +2.0\n_cons +1.0 +1.0\n +\[0.7\]\n", shown)
    assert re.search(r"x +2.0 \(0.4\) ", small('estout, cells("b(fmt(1)) & se(par)")'))


def test_the_legend_repeats_the_levels_as_typed(small):
    assert "* p<.10, ** p<0.050" in small("regress y x\nesttab, star(* .10 ** 0.050)")


def test_a_matrix_keeps_its_order_and_repeated_names(small):
    small("matrix A = (1, 2 \\ 3, . \\ 5, 6)\nmatrix rownames A = _cons se se")
    shown = small("esttab matrix(A, fmt(1 2))")
    assert re.search(r"_cons +1.0 +2.00\nse +3.0 +\.\nse +5.0 +6.00\n", shown)
    assert re.search(r"c2 +2 +\. +6\n", small("estout matrix(A, transpose)"))
    small.fails("esttab r(absent)", 111)
    small.fails("esttab matrix(absent)", 111)


def test_latex_cells_are_padded(small):
    small("regress y x")
    lines = small("esttab, tex b(1) se(1)").splitlines()
    assert r"            &\multicolumn{1}{c}{y}\\" in lines
    assert r"x           &         2.0\sym{**} \\" in lines
    assert r"\(N\)       &           8         \\" in lines
    assert small("estout, style(tex) cells(b(fmt(1))) mlabels(none) keep(x)").split("\n")[1:3] == [
        r"            &           b\\",
        r"x           &         2.0\\",
    ]


@pytest.mark.parametrize(
    ("kind", "markup", "as_text"),
    [("tex", r"\textbf{a}", r"\textbackslash{}textbf"), ("html", "<b>a</b>", "&lt;b&gt;")],
)
def test_typed_markup_passes_but_not_that_in_data(small, kind, markup, as_text):
    small(f'label variable z "{markup}z"\nregress y x z')
    shown = small(f'esttab, {kind} label varlabels(x "{markup}" _cons "R&D")')
    assert shown.count(markup) == 1
    assert shown.count(as_text) == 1
    assert "R&D" not in shown


def test_outreg2_has_names_exponents_and_sideway_titles(small):
    small("replace x = x * 1e7\neststo first: regress y x\noutreg2 [first] using t.txt")
    small("outreg2 using t.txt, sideway nocons")
    assert Path("t.txt").read_text().splitlines()[:5] == [
        "\t(1)\t(2)\t(3)",
        "\tfirst\ty\t",
        "VARIABLES\ty\tcoef\tse",
        "\t\t\t",
        "x\t2.00e-07***\t2.00e-07***\t(3.65e-08)",
    ]


def test_outreg2_summarizes(small):
    small("outreg2 using t.txt if x > 0, sum(log) keep(y) eqdrop(sd)")
    assert "y\t6\t5\t2\t8\n" in Path("t.txt").read_text()


def test_etable_recodes_equations(small):
    small("eststo a: poisson y x\neststo b: regress z x")
    assert labels(small("etable, estimates(a b) eqrecode(y = z)"))[:2] == ["x", "Intercept"]
    assert labels(small("etable, estimates(a b) eqrecode(y = count)"))[:2] == ["count", "z"]


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("esttab fine split", "split"),
        ("estout fine split using t.txt", "split"),
        ("outreg2 [fine split] using t.txt", "split"),
        ("etable, estimates(fine split)", "split"),
        ("estimates table fine split", "split"),
        ("collect _r_b\ncollect layout (colname) (result[_r_b])", "1"),
    ],
)
def test_every_table_warns_of_a_model_without_a_maximum(small, command, name):
    small("""
        generate sure = g & x == 3
        eststo fine: probit g z
        capture glm g z sure, family(binomial) link(probit)
        estimates store split
        """)
    shown = " ".join(small(command).split())
    assert shown.count("Warning") == 1
    assert f"no maximum in model {name}: sure predicts" in shown
