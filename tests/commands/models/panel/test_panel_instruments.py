"""xtivreg, xtabond and xttest0, against Stata's figures, pydynpd's and identities."""

import numpy as np
import pytest

IV = "sales workers (capital = z1 z2)"


@pytest.fixture
def firms(stata):
    stata("""
        sysuse firms
        xtset firm year
        generate double z1 = ln(capital)
        generate double z2 = sqrt(capital) + mod(_n, 3)
    """)
    return stata


def slope(stata, line, name="capital"):
    stata(line)
    return [stata.value(f"_b[{name}]"), stata.value(f"_se[{name}]")]


@pytest.mark.parametrize(
    ("model", "printed"),
    [
        ("fe", {"e(sigma_u)": 1.0753331, "_se[endog]": 0.0885973, "e(chi2)": 1179.03}),
        ("re", {"e(sigma_u)": 1.6252649, "_b[endog]": 0.3902894, "_se[_cons]": 0.2066581}),
        ("fd", {"_b[D.endog]": 0.3971751, "_se[D.endog]": 0.0934426}),
    ],
)
def test_stata_figures(stata, reference_data, model, printed):
    stata(f'use "{reference_data / "panel480"}"\nxtset unit period')
    shown = stata(f"xtivreg out a (endog = inst), {model}")
    assert {name: stata.value(name) for name in printed} == pytest.approx(printed, rel=5e-6)
    assert model != "fe" or "F(59, 418) = 6.42" in shown


def test_each_model_is_2sls_on_its_own_data(firms):
    firms("keep if firm <= 60 & mod(_n, 7)")
    within = slope(firms, f"ivregress 2sls {IV} i.firm, small")
    assert slope(firms, f"xtivreg {IV}, fe") == pytest.approx(within)
    changes = "ivregress 2sls D.sales D.workers (D.capital = D.z1 D.z2), small vce(cluster firm)"
    found = slope(firms, f"xtivreg {IV}, fd vce(robust)", "D.capital")
    assert found == pytest.approx(slope(firms, changes, "D.capital"))
    between = slope(firms, f"xtivreg {IV}, be vce(robust)")
    firms("recast double sales workers capital\ncollapse sales workers capital z1 z2, by(firm)")
    assert between == pytest.approx(slope(firms, f"ivregress 2sls {IV}, small vce(robust)"))


@pytest.mark.parametrize("model", ["re", "ec2sls", "fe", "fe vce(robust)", "be"])
def test_a_perfect_instrument_gives_xtreg(firms, model):
    firms("generate double twin = 2 * capital")
    expected = slope(firms, f"xtreg sales capital workers, {model.replace('ec2sls', 're')}")
    assert slope(firms, f"xtivreg sales workers (capital = twin), {model}") == pytest.approx(
        expected
    )


def test_first_stage_is_xtreg(firms):
    firms(f"xtivreg {IV}, fe first vce(robust)")
    b, variances = firms.ws.e.hidden.matrix("first1").numbers()
    expected = slope(firms, "xtreg capital z1 z2 workers, fe vce(robust)", "z1")
    assert [b[0], np.sqrt(variances[0])] == pytest.approx(expected)


def test_multiplier_test(stata, reference_data):
    stata(f'use "{reference_data / "wagepan"}"\nxtset nr year')
    stata("xtreg lwage exper expersq union married, re\nxttest0")
    assert stata.value("r(lm)") == pytest.approx(3807.33, abs=0.005)


DYNAMIC = "xtabond sales capital, pre(workers, lagstruct(0, 2)) noconstant"


def test_arellano_bond_matches_pydynpd(firms):
    """Version 0.2.2, with nolevel and gmm(sales, 2:.) gmm(workers, 1:2) iv(capital)."""
    one = slope(firms, f"{DYNAMIC} vce(robust)", "L.sales")
    assert one == pytest.approx([0.010412841854749203, 0.1357400027187568])
    two = slope(firms, f"{DYNAMIC} vce(robust) twostep", "workers")
    assert two == pytest.approx([1.0630700647942202, 0.23510108498737892])
    firms("estat abond")
    assert firms.ws.r.matrix("arm").numbers()[:, 1] == pytest.approx([-3.9027104019, -1.7234025776])
    firms(f"{DYNAMIC} twostep\nestat sargan")
    assert firms.value("r(chi2)") == pytest.approx(9.87523404509239)


def test_one_difference_is_anderson_hsiao(firms):
    expected = (
        "ivregress 2sls D.sales D.capital (LD.sales = L2.sales) if year == 2020, noconstant small"
    )
    found = slope(firms, "xtabond sales capital if year == 2020, maxldep(1) noconstant")
    assert found == pytest.approx(slope(firms, expected, "D.capital"))


def test_the_constant_centres_the_levels_and_moves_no_slope(firms):
    firms("drop if mod(_n, 11) == 0 & year == 2016\ngsort -sales")
    plain = slope(firms, "xtabond sales capital, noconstant twostep vce(robust)")
    assert slope(firms, "xtabond sales capital, twostep vce(robust)") == pytest.approx(plain)
    firms("xtabond sales capital\npredict double e, e\npredict double change, e difference")
    firms("summarize e")
    assert firms.value("r(mean)") == pytest.approx(0, abs=1e-9)
    firms("generate double square = change^2\nsummarize square")
    assert firms.value("r(sum)") == pytest.approx(firms.value("e(rss)"))


def test_replicates_need_the_rows_behind_the_instruments(firms):
    line = "bootstrap (_b[capital] + 0 * e(N)), reps(4) seed(1) nodrop: xtabond sales capital"
    again = slope(firms, line, "_bs_1")
    assert slope(firms, "xtabond sales capital, vce(bootstrap, reps(4) seed(1))") == pytest.approx(
        again, 1e-5
    )
    firms.fails(line.replace("nodrop", ""), 198)


def test_too_many_instruments_are_named(firms):
    assert "generalized inverse" in firms("xtabond sales if firm <= 4, twostep noconstant")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (f"xtivreg {IV}, fe ec2sls", 198),
        (f"xtivreg {IV} i.sector, fd", 101),
        ("xtivreg sales (capital = sector), fe", 481),
        ("xtivreg sales (sector = z1), fe", 498),
        ("xtabond sales, lags(4)", 2000),
        ("xtabond sales workers, pre(workers)", 498),
        ("xtabond sales, vce(cluster sector)", 198),
        ("xtabond sales\nestat abond, artests(3)", 198),
        ("xtset firm\nxtabond sales", 459),
        ("xtreg sales workers, fe\nxttest0", 301),
    ],
)
def test_bad_input(firms, line, code):
    firms.fails(line, code)


def test_variance_components_are_centred_on_the_truth(stata):
    """Unbalanced and overidentified, with so few panels that the degrees of freedom matter."""
    stata("set seed 1\nset obs 25\ngenerate id = _n\nexpand 2 + mod(id, 5)\nxtset id")
    found = []
    for _ in range(150):
        stata("""
            drawnorm x z1 z2 v e u
            bysort id: generate w = 2 * (z1 + z2) + v
            by id: generate y = w + x + u[1] + .6 * v + .8 * e
            quietly xtivreg y x (w = z1 z2)
            drop x-y
        """)
        found.append([stata.value("e(sigma_u)^2"), stata.value("e(sigma_e)^2")])
    expected = [1, (100 - 25 - 2) / (100 - 25 - 3)]  # the divisor counts instruments, not slopes
    assert (abs(np.mean(found, axis=0) - expected) < 3 * np.std(found, axis=0) / np.sqrt(150)).all()
