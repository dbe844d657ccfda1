"""Our special functions against scipy's."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import special as reference

from stataish.inference import special

ODD = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e-300, 1e300, -1e300]


def assert_close(found, expected, ulps):
    """A tail of e^-L is only known to L units in the last place, since its argument is rounded."""
    found, expected = np.asarray(found, float), np.asarray(expected, float)
    with np.errstate(all="ignore"):
        allowed = (ulps + 4 * np.abs(np.log(np.abs(expected) + 1e-300))) * 2.3e-16 * abs(expected)
        close = (np.abs(found - expected) <= allowed + 1e-300) | (found == expected)
    wrong = ~(close | (np.isnan(found) & np.isnan(expected)))
    assert not wrong.any(), (found[wrong], expected[wrong])


@pytest.mark.parametrize("name", ["ndtr", "log_ndtr", "expit", "log_expit"])
@pytest.mark.parametrize("scale", [1e-8, 1, 9, 400])
def test_functions_of_an_index(name, scale):
    ours, theirs = getattr(special, name), getattr(reference, name)
    x = np.random.default_rng(1).normal(size=(300, 3)) * scale
    for given in (x, np.clip(x, -36, None), x[:0], np.array(ODD), np.array(0.3), *ODD, *x[0]):
        assert_close(ours(given), theirs(given), 8)
        assert np.shape(ours(given)) == np.shape(given)


@pytest.mark.parametrize("name", ["ndtri", "logit"])
def test_functions_of_a_probability(name):
    rng = np.random.default_rng(2)
    small = 10 ** -rng.uniform(0, 15, 500)
    for p in (rng.random(900), small, small**20, 1 - small, 0.5 + small / 2, *ODD, 1.0, 0.5):
        assert_close(getattr(special, name)(p), getattr(reference, name)(p), 8)


def test_xlogy():
    x, y = np.meshgrid([*ODD, 2.5], [*ODD, 0.3])
    with np.errstate(over="ignore"):
        assert_close(special.xlogy(x, y), reference.xlogy(x, y), 2)


def test_f_tail_against_its_finite_sum_in_fifty_digits():
    rng = np.random.default_rng(4)
    for _ in range(500):
        a, b = Decimal(int(10 ** rng.uniform(0, 5))) / 2, int(10 ** rng.uniform(0, 2))
        x = float(np.exp(rng.normal() * rng.choice([0.2, 2])))
        with localcontext(prec=50):
            y = b * Decimal(x) / (a + b * Decimal(x))
            term, total = (1 - y) ** a, 0
            for j in range(b):
                total, term = total + term, term * (a + j) * y / (j + 1)
        assert_close(special.fdtrc(2 * b, float(2 * a), x), float(total), 30 + 3 * b)


def test_tails_of_tests():
    """The allowances are for scipy's own errors, which grow with the degrees of freedom."""
    rng = np.random.default_rng(3)
    for _ in range(3000):
        df, rest = int(10 ** rng.uniform(0, 2.4)), int(10 ** rng.uniform(0, 5.1))
        x = float(np.exp(rng.normal() * rng.choice([0.2, 1, 4])))
        assert_close(special.chdtrc(df, df * x), reference.chdtrc(df, df * x), 200 + 8 * df)
        if (tail := reference.fdtrc(df, rest, x)) > 1e-200:  # scipy underflows early
            assert_close(special.fdtrc(df, rest, x), tail, 100 + 8 * df + rest)
        assert_close(special.stdtr(rest, -x), reference.stdtr(rest, -x), 200)
        assert_close(special.stdtr(rest, x), reference.stdtr(rest, x), 200)
        p = 10 ** -rng.uniform(0, 13)
        assert_close(special.stdtrit(rest, p), reference.stdtrit(rest, p), 100)


@pytest.mark.parametrize("df", [0, -1, 1, 2, 2.5, 7, np.nan, np.inf])
def test_odd_arguments(df):
    for x in (*ODD, -1.0, 0.3):
        for name in ("chdtrc", "stdtr", "stdtrit"):
            assert_close(getattr(special, name)(df, x), getattr(reference, name)(df, x), 30)
        assert_close(special.fdtrc(df, 9, x), reference.fdtrc(df, 9, x), 30)
        assert_close(special.fdtrc(3, df, x), reference.fdtrc(3, df, x), 30)


@pytest.mark.parametrize("df", [199, 200])
def test_a_huge_f_with_many_degrees_of_freedom_has_no_tail(df):
    assert special.fdtrc(df, special.MOST_RESIDUAL_DF, 1e5) == 0
