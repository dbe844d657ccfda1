"""The bootstrap of distributed data: its draws, and the fits that follow from them."""

import numpy as np
import pytest
from scipy import stats

from stataish.commands.models.linear.regress import Regress
from stataish.errors import StataError
from stataish.inference.random import scattered as draws

SETUP = """
    sysuse households
    keep in 1/300
    decode region, generate(place)
    replace kids = . in 5/20
"""
IV = "(other_income = partner_schooling)"
LINES = [
    "probit works kids schooling if age > 25, vce(bootstrap, reps(3) seed(1))",
    f"ivprobit works kids {IV}, twostep vce(bootstrap, reps(3) cluster(village place))",
    "bootstrap, reps(3) strata(place) size(20) mse: regress earnings kids i.region",
    "bootstrap, reps(3) strata(works) cluster(village) nodrop: poisson kids age if id > 9",
    "bootstrap, reps(3): regress earnings age, vce(cluster place)",
    "generate rare = id == 1\nregress earnings rare, vce(bootstrap, reps(9))",
    "probit works age, mundlak(village) vce(bootstrap, reps(3))",
    "teffects ipw (other_income) (works age), vce(bootstrap, reps(3))",
    "total earnings, over(works) vce(bootstrap, reps(3))",
]


@pytest.mark.usefixtures("draws_of_a_cluster")
@pytest.mark.parametrize("line", LINES)
def test_the_same_weights_give_the_same_results_in_any_partitions(
    stata, scattered, monkeypatch, line
):
    monkeypatch.setattr(draws, "_BLOCK", 16)
    monkeypatch.setattr("stataish.data.distributed.keyed._SHARE", 200)
    stata(SETUP)
    data, found = stata.ws.data, []
    for own in (data, *(scattered(data, np.random.default_rng(seed)) for seed in (1, 2))):
        stata.ws.data = own
        printed = stata(f"set seed 3\n{line}")
        found.append((printed, stata.ws.e.matrix("V").numbers()))
    for printed, variance in found[1:]:
        assert printed == found[0][0]
        assert variance == pytest.approx(found[0][1], rel=1e-9)


@pytest.mark.parametrize("size", [None, 3])
def test_each_stratum_is_drawn_from_evenly_and_as_often_as_asked(monkeypatch, size):
    monkeypatch.setattr(draws, "_BLOCK", 8)
    strata, units = np.array([3, 5, 21, 4]), np.arange(33)
    counts = np.array([draws.times_drawn(seed, strata, size, units) for seed in range(1000)])
    for own, whole in zip(np.split(counts, strata.cumsum()[:-1], axis=1), strata, strict=True):
        assert (own.sum(axis=1) == (size or whole)).all()
        assert stats.chisquare(own.sum(axis=0)).pvalue > 1e-3
        assert own.var() == pytest.approx(stats.binom(size or whole, 1 / whole).var(), rel=0.06)
    some = np.array([30, 2, 2, 17])
    assert (draws.times_drawn(0, strata, size, some) == counts[0, some]).all()


@pytest.mark.parametrize(
    "line",
    [
        "regress earnings age, vce(jackknife)",
        "regress earnings age, vce(bootstrap, bca)",
        "bayesboot: regress earnings age",
        "bootstrap, reject(e(r2) < 0): regress earnings age",
        "bootstrap r(mean): summarize age",
    ],
)
def test_other_resampling_is_refused(stata, scattered, line):
    stata(SETUP)
    stata.ws.data = scattered(stata.ws.data, np.random.default_rng(0))
    assert "needs the data in memory" in stata.fails(line, 198).message


def test_a_fault_of_the_cluster_is_not_a_failed_replicate(stata, scattered, monkeypatch):
    def fit_once(model, rows, search, fit=Regress.fit):
        if rows is not model.design.rows:
            raise StataError(677, "lost the Dask scheduler")
        return fit(model, rows, search)

    monkeypatch.setattr(Regress, "fit", fit_once)
    stata(SETUP)
    stata.ws.data = scattered(stata.ws.data, np.random.default_rng(0))
    stata.fails("regress earnings age, vce(bootstrap)", 677)
