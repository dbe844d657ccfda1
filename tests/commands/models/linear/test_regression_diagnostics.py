"""estat hettest's mtest, estat dwatson, and the bound on regress's F."""

import re

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.stattools import durbin_watson


@pytest.fixture
def residuals(stata):
    stata("sysuse households\ntsset id\nregress earnings age kids, first\npredict double u, resid")
    return np.array(stata.column("u"))


@pytest.mark.parametrize(("kind", "place"), [("iid", 0), ("fstat", 2)])
def test_hettest_of_each_variable(stata, residuals, kind, place):
    stata(f"estat hettest, rhs {kind} mtest(sidak)")
    peers = np.array(
        [het_breuschpagan(residuals, sm.add_constant(stata.column(n))) for n in ("age", "kids")]
    )[:, place : place + 2]
    table = stata.ws.r.matrix("mtest").numbers()
    assert table[:, [0, 2]] == pytest.approx(peers)
    assert table[:, 3] == pytest.approx(multipletests(peers[:, 1], method="sidak")[1])
    stata.fails("estat hettest, mtest", 198)


def test_hettest_weights_its_auxiliary_regression(stata, residuals):
    stata("regress earnings age kids [aweight = popweight]\npredict double v, resid")
    u, age, weights = (np.array(stata.column(name)) for name in ("v", "age", "popweight"))
    weights /= weights.mean()
    peer = sm.WLS(u**2 / np.mean(weights * u**2), sm.add_constant(age), weights).fit()
    stata("estat hettest age")
    assert stata.value("r(chi2)") == pytest.approx(peer.ess / 2)


def test_dwatson_follows_time_and_skips_gaps(stata, residuals):
    stata("sort age\nestat dwatson")
    assert stata.value("r(dw)") == pytest.approx(durbin_watson(residuals))
    stata("sort id\nregress earnings age if id != 9\npredict double v if e(sample), resid")
    stata("generate double step = D.v^2\nsummarize step\nscalar steps = r(sum)\nestat dwatson")
    assert stata.value("r(dw)") == pytest.approx(stata.value("steps / e(rss)"))
    assert stata.value("r(N_gaps)") == 1


def test_dwatson_refuses_panels(stata):
    stata("sysuse firms\nxtset firm year\nregress sales workers")
    stata.fails("estat dwatson", 459)


@pytest.mark.parametrize("options", ["", "robust"])
def test_a_huge_f_is_shown_as_a_bound(stata, residuals, options):
    stata("generate close = age + u / 1000")
    assert re.search(r"F\(1, 998\) +> +99999.00", stata(f"regress close age, {options}"))
