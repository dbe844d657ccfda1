from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from stataish.estimators.counts.poisson import PoissonKernel
from stataish.estimators.generalized.fractional import FractionalProbitKernel

INDEX = np.array([-2.0, -0.3, 0.4, 1.7])


def poisson(y, index):
    return stats.poisson.logpmf(y, np.exp(index))


def bernoulli(y, index):
    return y * stats.norm.logcdf(index) + (1 - y) * stats.norm.logsf(index)


@pytest.mark.parametrize(
    ("kernel", "expected", "y"),
    [
        (PoissonKernel("y"), poisson, np.array([0.0, 1, 4, 30])),
        (FractionalProbitKernel("y"), bernoulli, np.array([0, 0.2, 0.7, 1])),
    ],
)
@np.errstate(all="ignore")  # as in every pass over the rows
def test_kernel_agrees_with_scipy_and_its_numerical_derivatives(kernel, expected, y):
    block, step = SimpleNamespace(data={"y": y}), 1e-4
    below, at, above = (expected(y, INDEX + shift) for shift in (-step, 0, step))
    terms = kernel.terms(block, [INDEX])
    assert kernel.value(block, [INDEX]) == pytest.approx(at)
    assert terms.value == pytest.approx(at)
    assert terms.first[0] == pytest.approx((above - below) / (2 * step), rel=1e-6)
    assert terms.second[0][0] == pytest.approx((above - 2 * at + below) / step**2, rel=1e-5)
