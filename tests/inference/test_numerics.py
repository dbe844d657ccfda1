import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from stataish.inference import jets
from stataish.inference.algebra import generalized_inverse, independent_columns
from stataish.inference.equations import LONE
from stataish.inference.likelihood import Derivatives
from stataish.inference.maximizer import maximize
from stataish.inference.search import Search


class Valley:
    """Minus Rosenbrock's function, which is not concave away from its top at (1, 1)."""

    equations, rows = (LONE, LONE), None

    def value(self, point):
        return -1 - optimize.rosen(point)

    def derivatives(self, point):
        return Derivatives(
            self.value(point), -optimize.rosen_der(point), -optimize.rosen_hess(point)
        )


@given(st.floats(-3, 3), st.floats(-3, 3))
def test_maximizer_climbs_from_anywhere(a, b):
    maximum = maximize(Valley(), np.array([a, b]), Search())
    assert maximum.converged
    assert maximum.parameters == pytest.approx([1, 1], abs=1e-4)
    assert (np.diff(maximum.log) >= -1e-13).all()


@given(st.floats(0.2, 3), st.floats(0.2, 3))
def test_jets_match_derivatives_worked_by_hand(a, b):
    x, y = jets.variables([a, b])
    jet = jets.log(x) * y**2 - 1 / y + jets.exp(x - y)
    e = np.exp(a - b)
    assert jet.first == pytest.approx([b * b / a + e, 2 * b * np.log(a) + b**-2 - e], abs=1e-12)
    mixed = 2 * b / a - e
    expected = [[-b * b / a**2 + e, mixed], [mixed, 2 * np.log(a) - 2 * b**-3 + e]]
    assert jet.second == pytest.approx(np.array(expected), abs=1e-11)


@given(st.lists(st.integers(-8, 8), min_size=4, max_size=4))
def test_dependence_is_found_whatever_the_units(powers):
    a, b, c = np.random.default_rng(0).normal(size=(3, 50))
    x = np.column_stack([a, b, a - 2 * b, c]) * 10.0 ** np.array(powers)
    assert independent_columns(x.T @ x).tolist() == [True, True, False, True]


def test_generalized_inverse_zeroes_the_dependent_column():
    inverse = generalized_inverse(np.array([[2.0, 4, 0], [4, 8, 0], [0, 0, 5]]))
    assert inverse == pytest.approx(np.diag([0.5, 0, 0.2]))
