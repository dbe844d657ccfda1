"""HAC products against statsmodels and against sums over all pairs of periods."""

import numpy as np
import pytest
from statsmodels.stats.sandwich_covariance import S_hac_simple

from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import build_design
from stataish.design.sample import Sample
from stataish.inference.autocorrelation import PERIOD, Hac, hac_products
from stataish.inference.equations import Equation
from stataish.inference.scores import Scores

N = 300
RANDOM = np.random.default_rng(3)
X = 5 + RANDOM.normal(size=N)
ERRORS = np.convolve(RANDOM.normal(size=N + 3), [1, 0.7, 0.5, 0.2], "valid")
MOMENTS = np.column_stack([X * ERRORS, ERRORS])


def products(hac, periods=None):
    data = {"e": ERRORS, PERIOD: np.arange(N) if periods is None else periods}
    table = Dataset.of([Variable.from_numbers("x", X)])
    rows = build_design(Sample(table, table.filled(True)), [Column.named("x"), CONSTANT], data).rows
    equation = Equation.over(rows, [1, 0])
    meat, lags = hac_products(Scores(rows, [equation], lambda block: [block.data["e"]]), hac)
    back = np.linalg.inv(equation.basis)
    return back.T @ meat @ back, lags


def weight(kernel, x):
    if kernel == "bartlett":
        return max(1 - x, 0)
    if kernel == "parzen":
        return 1 - 6 * x**2 + 6 * x**3 if x <= 0.5 else 2 * max(1 - x, 0) ** 3
    h = 6 * np.pi * x / 5  # in Andrews's form
    return 25 / (12 * np.pi**2 * x**2) * (np.sin(h) / h - np.cos(h)) if x else 1


@pytest.mark.parametrize("lags", [0, 4, None])
def test_bartlett_agrees_with_statsmodels(lags):
    meat, used = products(Hac("bartlett", lags))
    assert used == (N - 2 if lags is None else lags)
    assert meat == pytest.approx(S_hac_simple(MOMENTS, nlags=int(used)), rel=1e-9)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "quadraticspectral"])
@pytest.mark.parametrize("lags", [6, 500])
def test_gaps_and_order_follow_the_periods(kernel, lags):
    periods = np.random.default_rng(1).permutation(2 * N)[:N]
    by_distance = np.array([weight(kernel, lag / (lags + 1)) for lag in range(2 * N)])
    expected = MOMENTS.T @ by_distance[np.abs(periods[:, None] - periods)] @ MOMENTS
    assert products(Hac(kernel, lags), periods)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("kernel", "q", "growth", "c"),
    [
        ("bartlett", 1, 2 / 9, 1.1447),
        ("parzen", 2, 4 / 25, 2.6614),
        ("quadraticspectral", 2, 2 / 25, 1.3221),
    ],
)
@pytest.mark.parametrize("tuning", [4, 20])
def test_newey_and_wests_choice_of_lags(kernel, q, growth, c, tuning):
    f, most = MOMENTS[:, 0], int(tuning * (N / 100) ** growth)
    s = [f[j:] @ f[: N - j] / N for j in range(most + 1)]
    ratio = 2 * sum(j**q * s[j] for j in range(most + 1)) / (s[0] + 2 * sum(s[1:]))
    m = c * (ratio**2 * N) ** (1 / (2 * q + 1))
    expected = min(m if kernel == "quadraticspectral" else int(m), most)
    assert products(Hac(kernel, tuning=tuning))[1] == pytest.approx(expected)
