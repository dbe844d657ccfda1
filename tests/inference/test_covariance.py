"""The factored variance, against plain matrix algebra and exact fractions."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.inference.covariance import Covariance
from stataish.inference.delta import delta_variance
from stataish.inference.wald import linear_test, zero_test

seeds = st.integers(0, 2**32 - 1)


def random_variance(seed, size=5, rank=5):
    random = np.random.default_rng(seed)
    root = random.normal(size=(size, rank)) * 10.0 ** random.integers(-6, 6, (size, 1))
    return random, root @ root.T


def correlations(matrix, like):
    return matrix / np.sqrt(np.outer(like.diagonal(), like.diagonal()))


@given(seeds, st.integers(1, 5))
def test_the_matrix_and_its_rank_come_back_in_any_units(seed, rank):
    _, matrix = random_variance(seed, rank=rank)
    found = Covariance.of(matrix)
    assert correlations(found.matrix, matrix) == pytest.approx(correlations(matrix, matrix))
    assert found.rank == rank and found.amounts_to(found.matrix)
    assert not found.amounts_to(np.diag(matrix.diagonal()))


@given(seeds, st.integers(1, 5))
def test_a_wald_test_uses_as_many_restrictions_as_have_variance(seed, rank):
    random, matrix = random_variance(seed, rank=rank)
    z = random.normal(size=5)
    test = zero_test(z * np.sqrt(matrix.diagonal()), Covariance.of(matrix), range(5))
    block = correlations(matrix, matrix)[:rank, :rank]
    assert test.df == rank
    assert test.chi2 == pytest.approx(z[:rank] @ np.linalg.solve(block, z[:rank]), 1e-5)


def test_a_users_indefinite_matrix_is_kept_as_it_is():
    matrix = np.array([[1, 0.9, 0.9], [0.9, 1, 0.1], [0.9, 0.1, 1]])
    found = Covariance.of_reported(matrix)
    assert found.matrix == pytest.approx(matrix)
    assert linear_test(np.ones(3), found, np.array([[0, 1, 1.0]])).chi2 == pytest.approx(4 / 2.2)


@given(st.integers(0, 10**9))
def test_a_far_origin_costs_few_digits_and_the_plain_matrix_warns(origin):
    basis, at = np.array([[1, 0], [-origin, 1.0]]), np.array([[origin + 0.5, 1]])
    found = Covariance.of(np.array([[0.3, 0.1], [0.1, 0.7]]), basis)
    exact = Fraction(3, 40) + Fraction(1, 10) + Fraction(7, 10)
    assert found.mapped(at).diagonal[0] == pytest.approx(float(exact), 1e-6)
    assert not found.loses_digits(at)
    reported = Covariance.of_reported(found.matrix)
    is_right = reported.mapped(at).diagonal[0] == pytest.approx(float(exact), 1e-3)
    assert is_right or reported.loses_digits(at)


def test_noise_is_no_variance_even_on_the_diagonal():
    judged = Covariance.of(np.diag([2.0, 1e-28])).judged_by(Covariance.of(np.eye(2)))
    assert judged.rank == 1 and judged.diagonal.tolist() == [pytest.approx(2), 0]
    assert zero_test(np.ones(2), judged, [1, 0]).used.tolist() == [False, True]


@pytest.mark.parametrize("below", [3.0, 1e-2, 1e-5])
def test_the_delta_method_stays_on_its_side_of_a_pole(below):
    b, matrix = np.array([2.0, below]), np.array([[1, 0.5], [0.5, 1]])
    gradient = np.array([1 / below, -2 / below**2])
    found = delta_variance(lambda own: own[:1] / own[1], b, Covariance.of(matrix))
    assert found.diagonal[0] == pytest.approx(gradient @ matrix @ gradient, 1e-7)


def test_scores_that_are_only_noise_give_no_outer_product_variance(stata):
    stata.load(y=[3, 7, 12], x=[0, 1, 2])
    stata("poisson y i.x, vce(opg)")
    assert stata.value("missing(_se[1.x])")
