"""Sparse jets against numerical derivatives, and the routes to a bivariate normal probability."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.inference import jets
from stataish.inference.bivariate_normal import bivariate_normal_cdf
from stataish.inference.formula import row_terms

DATA = np.array([0.3, -0.8, 1.1, 0.5])
EVEN = np.array([0, 2])
STEPS = [
    lambda a, b, c: a + b,
    lambda a, b, c: a - b * DATA,
    lambda a, b, c: a * b,
    lambda a, b, c: a * (DATA > 0) + a * (DATA > 0.4),
    lambda a, b, c: a / (2 + b**2),
    lambda a, b, c: (1 + a * a) ** -0.5,
    lambda a, b, c: jets.log_normal_cdf(a) - jets.exp(-b),
    lambda a, b, c: jets.bivariate_normal(a, b, jets.tanh(c) / 2),
    lambda a, b, c: jets.bivariate_normal(a, DATA, 0.4),
    lambda a, b, c: jets.assembled(
        [(np.arange(4), c), (EVEN, jets.taken(a, EVEN) * jets.taken(b, EVEN))], 4
    ),
]
picks = st.integers(0, 99)
formulas = st.lists(st.tuples(st.sampled_from(STEPS), picks, picks, picks), min_size=1, max_size=6)


@given(formulas, st.integers(0, 1000))
def test_any_formula_has_the_numerical_derivatives(steps, seed):
    def formula(*known):
        for step, *places in steps:
            known = (*known, jets.tanh(step(*(known[place % len(known)] for place in places))))
        return known[-1]

    def terms(point):
        return row_terms(formula(*(jets.Jet.variable(x, n, 3) for n, x in enumerate(point))), 4)

    rng = np.random.default_rng(seed)
    point = [rng.normal(size=4), rng.normal(size=4), rng.normal(size=1)]
    found, dense = terms(point), formula(*jets.variables(point))
    assert found.value == pytest.approx(np.broadcast_to(formula(*point), 4), abs=1e-14)
    assert np.array(found.first) == pytest.approx(dense.first, abs=1e-14)
    assert np.array(found.second) == pytest.approx(dense.second, abs=1e-13)
    for place in range(3):
        up, down = (
            terms([x + move * (n == place) for n, x in enumerate(point)]) for move in (1e-6, -1e-6)
        )
        assert found.first[place] == pytest.approx((up.value - down.value) / 2e-6, abs=1e-7)
        bends = (np.array(up.first) - down.first) / 2e-6
        assert np.array(found.second[place]) == pytest.approx(bends, abs=1e-6)


def test_a_jet_can_be_made_from_dense_arrays():
    x, y = jets.variables([DATA, 2.0])
    made = x * jets.exp(y)
    again = jets.Jet(made.value, made.first, made.second)
    assert (again * y).second == pytest.approx((made * y).second)


@given(st.floats(-0.9995, 0.9995), st.integers(0, 1000))
def test_shared_nodes_give_the_probabilities_of_single_rows(rho, seed):
    rng = np.random.default_rng(seed)
    (h, k), signed = rng.normal(size=(2, 120)) * 2, rho * rng.choice([-1, 1], 120)
    halves = [bivariate_normal_cdf(h[own], k[own], signed[own]) for own in np.s_[:60, 60:]]
    assert bivariate_normal_cdf(h, k, signed) == pytest.approx(np.hstack(halves), 1e-11, 1e-300)
