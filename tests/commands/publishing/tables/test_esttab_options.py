"""The rarer options of esttab, estout, estadd, estpost and outreg2. In ``small``, b is 2."""

import math
import re
from pathlib import Path

import docx
import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor
from statsmodels.stats.proportion import proportions_ztest

SE = math.sqrt(2 / 15)


def flat(shown):
    return " ".join(shown.split())


@pytest.mark.parametrize("slope", ["-exp(-@)", ""])
def test_a_transformed_coefficient(small, slope):
    small(f'regress y x\nestout, cells("b se ci_l t") transform(x exp(-@) {slope})')
    high = 2 + stats.t.ppf(0.975, 6) * SE
    x, constant = small.ws.r.matrix("coefs").numbers()
    assert x == pytest.approx([math.exp(-2), math.exp(-2) * SE, math.exp(-high), 2 / SE])
    assert constant[0] == pytest.approx(1)


def test_several_statistics_in_a_row(small):
    shown = small('regress y x\nestout, cells(none) stats(F p N, layout("@ (@)") fmt(0 4 0) star)')
    assert f"F/p 30** ({stats.f.sf(30, 1, 6):.4f}) N 8" in flat(shown)
    assert small.ws.r.matrix("stats").numbers()[:, 0] == pytest.approx(
        [30, stats.f.sf(30, 1, 6), 8]
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ('cells("b(fmt(1)) var(fmt(3))") dmarker(",") nolz', "x 2,0 ,133"),
        ('cells("_sign . _sigsign") keep(x)', "x + ++"),
        ("cells(V[_cons](fmt(1))) keep(x) msign(minus)", "x minus0.2"),
        ("cells(b(star fmt(0))) stardetach stardrop(_cons) style(tab) delimiter(;)", "x;2;**"),
        ('cells(ci(par(< " to " >) fmt(1))) keep(x)', "x <1.1 to 2.9>"),
        ("keep(x) labcol2(up, title(Sign)) refcat(x Dose, below)", "x up 2 Dose ref."),
        (
            "keep(x) style(tex) varlabels(x a_b, elist(x \\hline)) substitute(_ \\_)",
            r"a\_b & 2\\\hline",
        ),
        ('keep(x) prehead("@M model") postfoot(@title) title(T) style(tab)', "1 model . b x 2 T"),
    ],
)
def test_cells_and_framing(small, options, expected):
    assert expected in flat(small(f"regress y x\nestout, {options}"))


def test_markup_round_titles_and_cells(small):
    small('eststo: regress y x\nestadd local fe "a_b"\neststo: regress y z')
    shown = small(r"""
        esttab, tex mgroups(A, pattern(1 0) prefix(\multicolumn{@span}{c}{) suffix(}) span ///
            erepeat(\cline{@span})) stats(fe, layout(\emph{@})) cells(b(par(\emph{ }) fmt(0)))
        """)
    assert re.search(r"&\\multicolumn\{2\}\{c\}\{A\} *\\\\\\cline\{2-3\}\n", shown)
    assert r"\emph{a\_b}" in shown
    assert r"\emph{2}" in shown


def test_ratios_drop_the_constant_and_effects_mark_dummies(small):
    assert "_cons" not in small("quietly poisson y x g\nesttab, eform")
    assert "_cons" in small("esttab, eform constant")
    assert re.search(r"\nx +\d.*\ng \(d\) ", small("quietly mfx\nesttab, margin"), re.DOTALL)


def test_estadd_computes(small):
    x = sm.add_constant(np.column_stack([small.column("x"), small.column("z")]))
    small("regress y x z\nestadd vif")
    assert small.value("el(e(vif), 1, 1)") == pytest.approx(variance_inflation_factor(x, 1))
    small("logit g x z\nestadd coxsnell\nestadd margins, dydx(*)")
    peer = sm.Logit(small.column("g"), x).fit(disp=0)
    assert small.value("e(coxsnell)") == pytest.approx(1 - math.exp(-peer.llr / 8))
    errors = small.ws.e.matrix("margins_se").numbers()[0]
    assert errors == pytest.approx(peer.get_margeff().margeff_se, rel=1e-4)


def test_estadd_runs_a_subcommand_of_the_user(small):
    small("""
        program estadd_double, eclass
            ereturn scalar double = 2 * e(N)
        end
        eststo a: regress y x
        eststo b: regress y x in 1/5
        estadd double: a b
        """)
    assert "double 16 10" in flat(small("estout, stats(double)"))


def test_estpost_tests_shares_and_bounds_means(small):
    small("generate high = z > 3\nestpost prtest g, by(high)")
    assert small.value("el(e(p), 1, 1)") == pytest.approx(proportions_ztest([3, 2], [4, 4])[1])
    small("estpost ci z, level(90)")
    z = small.column("z")
    low, _ = stats.t.interval(0.9, 7, np.mean(z), stats.sem(z))
    assert small.value("el(e(lb), 1, 1)") == pytest.approx(low)


def test_outreg2_statistics_and_formats(small):
    small("""
        regress y x
        outreg2 using t.docx, stats(coef tstat ci) bracket(ci) bdec(1 2) tdec(1) cdec(2) 10pct ///
            addstat(A, e(F), B, e(N)) adec(1 0)
        """)
    cells = [row.cells[1].text for row in docx.Document("t.docx").tables[0].rows]
    assert cells[3:7] == ["2.0**", "(5.5)", "[1.11 - 2.89]", "1.00"]
    assert cells[-2:] == ["30.0", "8"]


def test_outreg2_repeats_itself_and_sorts_the_whole_table(small):
    small("outreg2 using t.xls, replace nose dec(0) noaster sortvar(z): regress y x")
    small("regress y x z\noutreg2")
    assert "z\t\t0\nx\t2\t2\n" in Path("t.txt").read_text()
    small("import excel t.xls, clear")
    assert small.column("C")[0] == "(2)"


def test_outreg2_summarizes_groups_with_weights(small):
    small("bysort g: outreg2 using t [fw=z], replace sum(log) keep(x) eqkeep(N mean) dec(2)")
    assert "x\t9\t1.22\t22\t2.09\n" in Path("t.txt").read_text()


def test_a_survey_table_has_the_shares_and_errors_of_mean(stata):
    stata("""
        sysuse households
        svyset village [pweight = popweight], strata(region)
        svy, subpop(if region == 1): mean works
        """)
    share, error = 100 * stata.value("_b[works]"), 100 * stata.value("_se[works]")
    stata("estpost svy: tabulate region works, row percent nolabel")
    shown = flat(stata("esttab, b(3) se(3) nostar keep(1:1)"))
    assert f"{share:.3f} ({error:.3f})" in shown
