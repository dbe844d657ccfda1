"""Short cuts for factors with many cells, against the plain ways."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from stataish.design import perfect
from stataish.design.columns import CONSTANT, Column
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.inference import jets
from stataish.inference.algebra import inverse_if_definite, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.regressors import Cells, Regressors
from stataish.runtime.connection import Connection

SEEDS = st.integers(0, 2**32)


@settings(max_examples=120)
@given(SEEDS, st.integers(8, 90))
def test_a_run_of_perfect_cells_gives_the_rules_that_one_at_a_time_does(stata, seed, size):
    rng = np.random.default_rng(seed)
    a, b, x = rng.integers(0, [[12], [20], [3]], (3, size))
    stata.load(a=a, b=b, x=x * (x > seed % 2), y=rng.uniform(size=size) < rng.uniform(0.2, 0.6))
    terms = [["x"], [f"{level}.a" for level in range(12)], [f"{level}.b" for level in range(20)]]
    columns = [*(Column.named(name) for p in rng.permutation(3) for name in terms[p]), CONSTANT]

    def outcome():
        try:
            sample, rules = perfect.remove_perfect_predictors(
                Sample(stata.ws.data, np.ones(size, bool)), "y", columns
            )
        except StataError as error:
            return str(error)
        return sample.mask.tolist(), rules

    together = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(perfect, "_pure_cells", lambda *_: None)
        assert outcome() == together


def test_a_run_of_perfect_cells_in_partitions(stata, pickling_runner):
    rng = np.random.default_rng(1)
    stata.load(a=rng.integers(0, 60, 200), x=rng.normal(size=200), y=rng.uniform(size=200) < 0.4)
    stata("preserve\nkeep in 1/90\nsave part1.parquet\nrestore")
    stata("preserve\nkeep in 91/l\nsave part2.parquet\nrestore")
    in_memory = stata("probit y x i.a")
    assert in_memory.count("predicts failure perfectly") > 5
    stata.ws.state(Connection).workers = pickling_runner
    stata('use "part*.parquet", clear distributed')
    assert stata("probit y x i.a") == in_memory


@given(SEEDS)
def test_subtracting_group_parts_from_sparse_columns(seed):
    rng = np.random.default_rng(seed)
    dense = np.vstack([np.ones(30), rng.normal(size=30)])
    factors = [Cells(rng.integers(0, 5, 30), 4), Cells(rng.integers(0, 4, 30), 3, dense[1] + 1)]
    x, parts, groups = Regressors(dense, factors), rng.normal(size=(9, 6)), rng.integers(0, 6, 30)
    assert_array_equal(x.less(parts, groups).dense, x.columns() - parts[:, groups])


@given(SEEDS, st.sampled_from([0.0, 1.0, 0.5]))
def test_a_sandwich_whose_bread_may_only_pick(seed, stray):
    rng = np.random.default_rng(seed)
    bread, root = np.eye(130)[rng.integers(0, 130, 120)], rng.normal(size=(130, 130))
    bread[7, 9] = stray
    assert_allclose(sandwich(bread, root + root.T), bread @ (root + root.T) @ bread.T, atol=1e-13)


@pytest.mark.parametrize("size", [201, 433])
def test_the_algebra_of_many_estimates(size):
    rng = np.random.default_rng(size)
    axes = rng.normal(size=(size, 2 * size)) * np.exp(3 * rng.normal(size=(size, 1)))
    weights, matrix = 1.0 * (np.arange(2 * size) % 9 > 0), axes @ axes.T
    units = np.outer(root := np.sqrt(matrix.diagonal()), root)
    assert_allclose(inverse_if_definite(matrix) * units, np.linalg.inv(matrix / units), atol=1e-10)
    found = Covariance(axes, weights).matrix
    assert_allclose(found / units, axes * weights @ axes.T / units, atol=1e-13)
    assert_array_equal(found, found.T)
    white = Covariance.of(matrix).whitened(axes)
    assert_allclose(white @ white.T, np.eye(size), atol=1e-10)


def test_the_matrix_of_a_variance_with_empty_and_unknown_rows():
    axes = np.array([[1.0, 2], [0, 0], [np.nan, np.nan], [3, -1]])
    assert_array_equal(Covariance.of_axes(axes).matrix, axes @ axes.T)


@given(SEEDS)
def test_a_jet_without_curvature_has_the_same_slopes(seed):
    values = np.random.default_rng(seed).uniform(0.1, 0.9, (3, 5))

    def formula(curved):
        a, b, c = (jets.Jet.variable(x, place, 3, curved) for place, x in enumerate(values))
        return jets.bivariate_normal(a * b, jets.log(a + c) / b, jets.tanh(c)) * (1 - a) ** 3

    assert_array_equal(formula(False).first, formula(True).first)
    assert not formula(False).curvatures
