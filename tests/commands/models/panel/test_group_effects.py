"""areg and xtreg, by identities."""

import numpy as np
import pytest
import statsmodels.api as sm


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())])


def columns(stata, *names):
    return np.column_stack([stata.column(name) for name in names])


def test_areg_is_regress_with_indicators(stata):
    stata("regress earnings kids i.village [aweight = w], vce(robust)")
    fit = ("e(r2)", "e(rmse)", "e(ll)")
    expected = figures(stata)[:, 0], *map(stata.value, fit)
    assert "region omitted" in stata(
        "areg earnings kids region [aweight = w], absorb(village) vce(robust)"
    )
    assert figures(stata)[:, 0] == pytest.approx(expected[0])
    assert tuple(map(stata.value, fit)) == pytest.approx(expected[1:])


def test_random_effects_are_gls_at_their_components(stata):
    stata("sort village\nxtreg earnings kids schooling")
    block = (
        np.full((25, 25), stata.value("e(sigma_u)") ** 2)
        + np.eye(25) * stata.value("e(sigma_e)") ** 2
    )
    x = sm.add_constant(columns(stata, "kids", "schooling"), prepend=False)
    peer = sm.GLS(stata.column("earnings"), x, np.kron(np.eye(40), block)).fit()
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]))


@pytest.mark.parametrize("kind", ["fe", "re"])
def test_panel_bootstrap_counts_copies_as_new_panels(stata, kind):
    stata(f"xtreg earnings kids, {kind} vce(bootstrap, reps(4) seed(1))")
    expected = figures(stata)
    stata("generate copy = village\nxtset copy")
    stata(
        f"bootstrap, reps(4) seed(1) cluster(village) idcluster(copy): xtreg earnings kids, {kind}"
    )
    assert figures(stata) == pytest.approx(expected, 1e-4)


def test_random_effects_on_an_unbalanced_panel(stata, reference_data):
    """Guards against change only: the figures are unchecked against any output of Stata's."""
    stata(f'use "{reference_data}/nlswork", clear\nxtset idcode')
    squares = " ".join(f"c.{name}##c.{name}" for name in ("age", "ttl_exp", "tenure"))
    stata(f"xtreg ln_wage grade {squares} 2.race not_smsa south, re")
    found = [stata.value(own) for own in ("e(sigma_u)", "e(sigma_e)", "_b[grade]", "_se[grade]")]
    assert found == pytest.approx([0.25790526, 0.29068923, 0.0646499, 0.0017812], abs=5e-8)
