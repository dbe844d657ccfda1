"""Analytic gradients, Hessians and scores against numerical derivatives of the value."""

import numpy as np
import pytest
from scipy import stats

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.design.columns import Column, Part
from stataish.design.design import build_design
from stataish.design.sample import Sample, Weights
from stataish.estimators.binary.probit import SIDE, ProbitKernel
from stataish.estimators.censored.tobit import OUTCOME, CensoredKernel
from stataish.estimators.instrumented.errors import Cholesky, Correlations, Regression
from stataish.estimators.instrumented.likelihood import JointLikelihood
from stataish.estimators.instrumented.system import System
from stataish.estimators.scaled import Scaled
from stataish.inference.equations import LONE, Equation, joint_basis, uncentred
from stataish.inference.likelihood import IndexLikelihood

SIZE = 60
RNG = np.random.default_rng(3)
COLUMNS = {name: RNG.normal(1, 1, SIZE) for name in "abcdefg"}
WEIGHTS = RNG.uniform(0.5, 2, SIZE)
OUTCOMES = RNG.normal(size=SIZE)


def rows_with(sides):
    data = {SIDE: np.resize(sides, SIZE), OUTCOME: OUTCOMES, "row": np.arange(SIZE)}
    table = Dataset.of(Variable.from_numbers(*own) for own in COLUMNS.items())
    sample = Sample(table, table.filled(True), Weights("iweight", "", WEIGHTS))
    return build_design(sample, [Column((Part(n),)) for n in COLUMNS], data).rows


def joint(count, form, binary):
    rows = rows_with([-1.0, 1.0] if binary else [-1.0, 0.0, 0.0, 1.0])
    endogenous = list(range(1, count + 1))
    system = System(
        Equation.over(rows, [*endogenous, 4, 0]),
        Equation.over(rows, [4, 5, 6, 7, 0]),
        uncentred(rows, endogenous),
    )
    return JointLikelihood(
        rows, system, Scaled(ProbitKernel()) if binary else CensoredKernel(), form
    )


def single(kernel, sides, *lone):
    rows = rows_with(sides)
    return IndexLikelihood(rows, kernel, [Equation.over(rows, [1, 2, 0]), *lone])


LIKELIHOODS = {
    "probit": single(ProbitKernel(), [-1.0, 1.0]),
    "tobit": single(CensoredKernel(), [-1.0, 0.0, 1.0], LONE),
    "ivprobit": joint(1, Correlations(1, True), True),
    "ivprobit, three": joint(3, Correlations(3, True), True),
    "ivtobit": joint(1, Regression(), False),
    "ivtobit, Cholesky": joint(2, Cholesky(2), False),
    "ivtobit, correlations": joint(2, Correlations(2, False), False),
}


def somewhere(likelihood):
    return np.random.default_rng(8).uniform(0.15, 0.4, sum(e.size for e in likelihood.equations))


def differences(function, point):
    steps = 1e-6 * np.eye(len(point))
    return np.array([(function(point + step) - function(point - step)) / 2e-6 for step in steps])


@pytest.mark.parametrize("name", LIKELIHOODS)
def test_gradient_hessian_and_scores(name):
    likelihood = LIKELIHOODS[name]
    point = somewhere(likelihood)
    at = likelihood.derivatives(point)
    assert at.value == pytest.approx(likelihood.value(point), rel=1e-12)
    assert at.gradient == pytest.approx(differences(likelihood.value, point), rel=1e-5, abs=1e-5)
    numerical = differences(lambda p: likelihood.derivatives(p).gradient, point)
    assert at.hessian == pytest.approx(numerical, rel=1e-5, abs=1e-4)
    scores = likelihood.scores(point)
    each = scores.group_totals("row", SIZE)
    assert each.sum(axis=0) == pytest.approx(at.gradient, rel=1e-9, abs=1e-9)
    assert scores.outer_product(2) == pytest.approx(each.T @ each, rel=1e-9, abs=1e-7)


def test_ivprobit_value_is_the_textbook_density():
    likelihood = LIKELIHOODS["ivprobit"]
    point = somewhere(likelihood)
    *d, athrho, lnsigma = joint_basis(likelihood.equations) @ point
    rho, sigma, c = np.tanh(athrho), np.exp(lnsigma), COLUMNS
    v = c["a"] - np.column_stack([c["d"], c["e"], c["f"], c["g"], np.ones(SIZE)]) @ d[3:]
    m = (d[0] * c["a"] + d[1] * c["d"] + d[2] + rho * v / sigma) / np.sqrt(1 - rho**2)
    each = stats.norm.logcdf(np.resize([-1, 1], SIZE) * m) + stats.norm.logpdf(v, scale=sigma)
    assert likelihood.value(point) == pytest.approx(each @ WEIGHTS, rel=1e-12)
