"""glm against statsmodels and probit."""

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


@pytest.mark.parametrize(
    ("options", "family"),
    [
        ("link(log)", sm.families.Gaussian(sm.families.links.Log())),
        ("family(gamma)", sm.families.Gamma()),
        ("family(igaussian) link(log)", sm.families.InverseGaussian(sm.families.links.Log())),
        ("family(nbinomial 0.5)", sm.families.NegativeBinomial(alpha=0.5)),
        ("family(poisson) link(identity)", sm.families.Poisson(sm.families.links.Identity())),
    ],
)
@pytest.mark.filterwarnings("ignore:The .* link function does not respect")
def test_glm_is_statsmodels(stata, options, family):
    stata(f"glm age kids schooling, {options}")
    x = sm.add_constant(columns(stata, "kids", "schooling"), prepend=False)
    model = sm.GLM(stata.column("age"), x, family)
    peer = model.fit(model.fit().params, method="newton")
    assert figures(stata) == pytest.approx(np.array([peer.params, peer.bse]), 1e-3)
    assert stata.value("e(deviance)") == pytest.approx(peer.deviance)


def test_grouped_probit_is_the_probit(stata):
    stata("probit works kids")
    expected = figures(stata)
    stata("collapse (sum) works (count) n = works, by(kids)\nglm works kids, f(bin n) l(probit)")
    assert figures(stata) == pytest.approx(expected, 1e-5)
