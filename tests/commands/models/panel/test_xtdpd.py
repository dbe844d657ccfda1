"""The expected figures are those of the package xtabond2 3.7.2, with h(2) and robust, run here."""

import pytest

CASES = {
    "xtdpdsys sales workers if year > 2017, pre(capital)": (-0.047292982, 0.0083115575, -1.0706402),
    "xtdpdsys sales workers, noconstant": (-0.012087005, 0.014125658, -1.0412907),
    "xtdpd sales L.sales workers, dgmmiv(sales, lagrange(2 3)) lgmmiv(sales) iv(workers) "
    "liv(capital) twostep": (0.065015834, 0.016591078, -0.70361727),
}


@pytest.fixture
def firms(stata):
    stata("sysuse firms\nxtset firm year\ndrop if mod(_n, 13) == 0")
    return stata


@pytest.mark.parametrize("line", CASES)
def test_system_gmm_equals_xtabond2(firms, line):
    firms(f"{line} vce(robust)")
    found = [firms.value(own) for own in ("_b[L.sales]", "_se[L.sales]^2", "e(arm2)")]
    assert found == pytest.approx(CASES[line], 1e-6)


def test_conventional_errors_of_the_levels_bring_a_warning(firms):
    assert "Warning" in firms("xtdpdsys sales workers")
    assert "Warning" not in firms("xtdpdsys sales workers, vce(robust)")
    assert "Warning" not in firms("xtdpd sales L.sales, dgmmiv(sales)")


def test_without_the_levels_it_is_xtabond(firms):
    found = []
    for line in (
        "xtabond sales workers,",
        "xtdpd sales L.sales workers, dgmmiv(sales) div(workers)",
    ):
        firms(f"{line} noconstant")
        found.append([firms.value(own) for own in ("_b[workers]", "_se[workers]", "e(sargan)")])
    assert found[1] == pytest.approx(found[0])
