"""factor and rotate, against statsmodels."""

import numpy as np
import pytest
from statsmodels.multivariate.factor import Factor
from statsmodels.multivariate.factor_rotation import rotate_factors


@pytest.fixture
def items(stata):
    random = np.random.default_rng(3)
    loadings = [[0.8, 0.7, 0.6, 0.3, 0.1, 0.2], [0.1, 0.3, 0.0, 0.7, 0.6, 0.5]]
    x = random.normal(size=(300, 2)) @ loadings + random.normal(size=(300, 6)) / 2
    stata.load(**{f"x{k}": own for k, own in enumerate(x.T)})
    return x


def alike(loadings):
    """Without the arbitrary signs and order."""
    loadings = np.real(loadings)
    return (loadings * np.sign(loadings.sum(axis=0)))[:, np.argsort(-(loadings**2).sum(axis=0))]


@pytest.mark.parametrize(
    ("method", "smc", "rounds"), [("pf", 1, 1), ("pcf", 0, 1), ("ipf", 1, 999)]
)
def test_loadings(stata, items, method, smc, rounds):
    stata(f"factor x*, {method} factors(2)")
    peer = Factor(items, 2, smc=smc).fit(maxiter=rounds)
    assert stata.ws.e.matrix("L").numbers() == pytest.approx(alike(peer.loadings), abs=1e-5)


@pytest.mark.parametrize("criterion", ["varimax", "quartimax"])
def test_rotation_and_scores(stata, items, criterion):
    stata(f"factor x*, pcf factors(3) mineigen(0)\nrotate, {criterion}")
    peer = alike(rotate_factors(stata.ws.e.matrix("L").numbers(), criterion)[0])
    assert stata.ws.e.matrix("r_L").numbers() == pytest.approx(peer, abs=1e-4)
    stata("predict double a double b")  # such scores correlate with the items as the loadings say
    assert np.corrcoef(stata.column("b"), items.T)[0, 1:] == pytest.approx(peer[:, 1], abs=1e-4)
