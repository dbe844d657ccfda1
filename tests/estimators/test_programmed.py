"""Every method of evaluator finds the normal regression whose answer is known in closed form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.estimators.programmed.differences import Evaluation, around
from stataish.estimators.programmed.indexes import Indexes
from stataish.estimators.programmed.likelihoods import METHODS, programmed_likelihood
from stataish.estimators.programmed.starting import searched_start
from stataish.inference.fit import fit_likelihood
from stataish.inference.search import Search
from stataish.inference.variance import robust_variance


def evaluator(method, indexes, x, y):
    def evaluate(trial, order):
        sigma = np.exp(trial.index(1))
        z = (y - trial.index(0)) / sigma
        values, first = -np.log(sigma) - z**2 / 2, np.array([z / sigma, z**2 - 1])
        second = [[-np.ones(len(y)) / sigma**2, -2 * z / sigma], [-2 * z / sigma, -2 * z**2]]
        hessian = np.block([[indexes.products(i, j, second[i][j]) for j in (0, 1)] for i in (0, 1)])
        if method[0] == "g":
            first = np.vstack([x.T * first[0], first])
        if method[0] == "d":
            values = np.array(indexes.total(values))
            first = np.concatenate([indexes.totals(i, first[i]) for i in (0, 1)])
        return Evaluation(values, first if order else None, hessian if order == 2 else None)

    return evaluate


@pytest.mark.parametrize("unit", [1, 1e4, 1e-3])
@pytest.mark.parametrize("method", METHODS)
def test_normal_regression(method, unit):
    rng = np.random.default_rng(1)
    x, w = rng.normal(size=(80, 2)) * [1, 300] + [0, 2000], rng.integers(1, 4, 80) * 1.0
    y = (1 + x[:, 0] + x[:, 1] / 500 + rng.normal(size=80)) * unit
    indexes = Indexes.of_matrices([x, x[:, :0]], [True, True], weights=w)
    likelihood = programmed_likelihood(method, evaluator(method, indexes, x, y), indexes)
    start = searched_start(likelihood, np.zeros(4), Search())
    fit = fit_likelihood(likelihood, np.zeros(4), Search(start=start, gradient_tolerance=1e-12))
    full = np.column_stack([x, np.ones(80)])
    bread = np.linalg.inv(full.T * w @ full)
    b = bread @ full.T @ (w * y)
    e = y - full @ b
    assert fit.maximum.converged
    np.testing.assert_allclose(fit.coefficients[:3], b, rtol=1e-6)
    np.testing.assert_allclose(fit.variance.matrix[:3, :3], bread * (w @ e**2) / w.sum(), rtol=1e-5)
    if method[0] != "d":
        robust = bread @ (full.T * (w * e) ** 2 @ full) @ bread * 80 / 79
        found = robust_variance(fit.linearization).matrix
        np.testing.assert_allclose(found[:3, :3], robust, rtol=1e-5)


@given(st.floats(-6, 6), st.floats(0.2, 3))
def test_steps_find_the_scale_of_the_argument(power, at):
    unit = 10**power
    with np.errstate(all="ignore"):
        found = around(
            lambda p: 1 + np.log(p[0] / unit) ** 3 - p[0] / unit * 9, np.array([at * unit])
        )
        first = found.first()[0] * unit
    assert first == pytest.approx(3 * np.log(at) ** 2 / at - 9, rel=1e-4, abs=1e-4)
