"""Normal probabilities of boxes, against one-factor integrals, identities and differences."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import log_ndtr, logsumexp

from stataish.inference import jets
from stataish.inference.multivariate_normal import Bounds, log_box_probability

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
seeds = st.integers(0, 10_000)


def boxes(rng, count, size, spread):
    limit, closed = rng.normal(size=(count, size)) * spread, rng.random((count, size)) < 0.3
    side = np.where(closed, 1.0, rng.choice([-1.0, 1.0], (count, size)))
    return limit, side, limit - rng.uniform(0.2, 2, (count, size)), closed


def any_correlations(rng, count):
    axes = rng.normal(size=(count, count + 1))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    return (axes @ axes.T)[np.triu_indices(count, 1)]


def by_one_factor(limit, side, lower, closed, loadings):
    """Given the factor the variables are independent, which leaves one integral."""
    factor, step = np.linspace(-30, 30, 3001, retstep=True)
    total = -(factor**2) / 2 + np.log(step / np.sqrt(2 * np.pi))
    for high, sign, low, shut, loading in zip(limit, side, lower, closed, loadings, strict=True):
        b, a = ((end[:, None] - loading * factor) / np.sqrt(1 - loading**2) for end in (high, low))
        near, far = log_ndtr(np.minimum(b, -a)), log_ndtr(np.minimum(a, -b))
        between = near + np.log1p(-np.exp(far - near))
        total = total + np.where(shut[:, None], between, log_ndtr(sign[:, None] * b))
    return logsumexp(total, axis=1)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("spread", [1.0, 3.0])
def test_boxes_equal_the_integral_over_one_factor(count, spread):
    rng = np.random.default_rng(count)
    for _ in range(1 if count == 5 else 4):
        box, loadings = boxes(rng, count, 30 // count, spread), rng.uniform(-0.95, 0.95, count)
        correlations = [a * b for a, b in combinations(loadings, 2)]
        found = log_box_probability([*map(Bounds, *box)], correlations)
        expected = by_one_factor(*box, loadings)
        assert np.exp(found) == pytest.approx(np.exp(expected), abs=1e-13)
        assert found == pytest.approx(expected, abs=1e-4)


@settings(max_examples=10)
@given(st.integers(2, 4), seeds)
def test_orthants_add_up_to_one_and_to_their_margin(count, seed):
    rng = np.random.default_rng(seed)
    sides, limits = np.array([*product([1.0, -1.0], repeat=count)]).T, rng.normal(size=count)
    found = np.exp(log_box_probability([*map(Bounds, limits, sides)], any_correlations(rng, count)))
    assert found.sum() == pytest.approx(1, abs=1e-11)
    assert found[sides[-1] > 0].sum() == pytest.approx(np.exp(log_ndtr(limits[-1])), abs=1e-11)


@given(seeds)
def test_three_variables_at_the_origin_have_the_closed_form(seed):
    correlations = any_correlations(np.random.default_rng(seed), 3)
    found = np.exp(log_box_probability([Bounds(0.0, 1.0)] * 3, correlations))
    assert found == pytest.approx(1 / 8 + np.arcsin(correlations).sum() / (4 * np.pi), abs=1e-13)


@pytest.mark.parametrize(("count", "spread"), [(1, 9), (2, 1), (2, 5), (3, 1), (3, 4), (4, 1)])
def test_derivatives_are_the_numerical_ones(count, spread):
    rng = np.random.default_rng(spread)
    limit, side, lower, closed = boxes(rng, count, 8, spread)
    point = [*limit, *lower, *any_correlations(rng, count) * 0.7]

    def jet(point):
        x = jets.variables(point)
        bounds = map(Bounds, x[:count], side, x[count : 2 * count], closed)
        return log_box_probability([*bounds], x[2 * count :])

    found = jet(point)
    for place in range(len(point)):
        up, down = (
            jet([x + by * (n == place) for n, x in enumerate(point)]) for by in (1e-5, -1e-5)
        )
        assert found.first[place] == pytest.approx((up.value - down.value) / 2e-5, 1e-3, 1e-3)
        assert found.second[place] == pytest.approx((up.first - down.first) / 2e-5, 2e-3, 2e-2)


def test_rows_may_differ_in_their_correlations_and_impossible_ones_give_nan():
    bounds, rho = [Bounds(0.0, 1.0)] * 2, np.array([0.5, -0.3, 0.5, 1.2])
    expected = np.log(1 / 4 + np.arcsin(rho) / (2 * np.pi))
    assert log_box_probability(bounds, [rho]) == pytest.approx(expected, nan_ok=True)
    assert np.isnan(log_box_probability([Bounds(0.0, 1.0)] * 3, [0.9, 0.9, -0.9]))
