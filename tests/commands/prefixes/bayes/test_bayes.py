"""bayes against posteriors that can be computed."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from stataish.inference.sampling import shortest_intervals


def test_probit_posterior_is_that_of_quadrature(stata):
    stata("sysuse households\nkeep in 1/30")
    stata("bayes, prior({works:kids}, normal(0, .04)) nchains(2) rseed(1): probit works kids")
    side, kids = 2 * np.array(stata.column("works")) - 1, np.array(stata.column("kids"))
    grid = np.array(np.meshgrid(np.linspace(-1.5, 1.5, 150), np.linspace(-2, 3, 150))).reshape(
        2, -1
    )
    height = log_ndtr(side * (grid[0, :, None] * kids + grid[1, :, None])).sum(axis=1)
    weights = np.exp(height - grid[0] ** 2 / 0.08 - grid[1] ** 2 / 20000)
    mean, e = np.average(grid, 1, weights), stata.ws.e
    assert abs((e.matrix("mean").numbers() - mean) / e.matrix("mcse").numbers()).max() < 3.5
    assert e.matrix("sd").numbers()[0] == pytest.approx(
        np.sqrt(np.cov(grid, aweights=weights, bias=True).diagonal()), 0.05
    )
    assert stata.value("e(Rc_max)") < 1.01


def test_regression_under_vague_priors_is_least_squares(stata):
    stata("sysuse households\nregress earnings kids")
    expected = [stata.value(text) for text in ("_b[kids]", "_se[kids]", "e(rmse)^2")]
    stata("bayes, rseed(1): regress earnings kids")
    found = [
        stata.value(f"el(e({name}), 1, {n})") for name, n in (("mean", 1), ("sd", 1), ("mean", 3))
    ]
    assert found == pytest.approx(expected, 0.06)


def test_refusals(stata):
    stata("sysuse households")
    stata.fails("bayes, prior({works:age}, flat): probit works kids", 111)
    stata.fails("bayes: probit works kids [pweight = popweight]", 101)
    stata.fails("bayes: probit works kids, vce(robust)", 198)
    stata.fails("bayes: probit works kids, level(90)", 198)
    stata.fails("bayes: glm earnings kids", 198)


def test_ratios_summarize_the_exponentiated_draws(stata):
    stata("sysuse households\nbayes, mcmcsize(999): glm works kids, family(binomial) eform")
    assert stata.value("el(r(summary), 1, 4)") == pytest.approx(
        stata.value("exp(el(e(median), 1, 1))")
    )


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    draws = -np.log(np.linspace(1, 0, 10_000, endpoint=False))[:, None]
    assert shortest_intervals(draws, 0.95)[:, 0] == pytest.approx([0, -np.log(0.05)], abs=1e-3)
