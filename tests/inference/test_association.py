import numpy as np
import pytest
from scipy import stats

from stataish.errors import StataError
from stataish.inference import association
from stataish.inference.fisher import one_sided_exact, two_sided_exact

COUNTS = np.array([[3.0, 1, 2, 0], [1, 4, 0, 2], [0, 1, 3, 2]])


@pytest.mark.parametrize(
    ("terms", "power"), [(association.pearson_terms, 1), (association.likelihood_ratio_terms, 0)]
)
def test_chi_squared_matches_scipy(terms, power):
    fit = stats.chi2_contingency(COUNTS, lambda_=power)
    expected = (fit.statistic, fit.dof, fit.pvalue)
    assert association.independence_test(terms(COUNTS)) == pytest.approx(expected)


@pytest.mark.parametrize("measure", [association.gamma, association.tau_b])
def test_standard_errors_match_the_numerical_delta_method(measure):
    steps = 1e-5 * np.eye(COUNTS.size).reshape(-1, *COUNTS.shape)
    slopes = np.array([measure(COUNTS + s)[0] - measure(COUNTS - s)[0] for s in steps]) / 2e-5
    assert measure(COUNTS)[1] == pytest.approx(np.sqrt(COUNTS.ravel() @ slopes**2))


def test_tau_b_matches_scipy():
    pairs = np.indices(COUNTS.shape).reshape(2, -1).repeat(COUNTS.ravel().astype(int), axis=1)
    assert association.tau_b(COUNTS)[0] == pytest.approx(stats.kendalltau(*pairs).statistic)


@pytest.mark.parametrize("table", [[[3, 1], [1, 3]], [[2, 9], [7, 4]], [[900, 1000], [800, 1000]]])
def test_exact_two_by_two_matches_scipy(table):
    counts = np.array(table, dtype=float)
    tails = [stats.fisher_exact(table, side).pvalue for side in ("less", "greater")]
    assert two_sided_exact(counts) == pytest.approx(stats.fisher_exact(table).pvalue)
    assert one_sided_exact(counts) == pytest.approx(min(tails))


def test_exact_matches_the_published_job_satisfaction_table():
    """Agresti's income and job satisfaction table, whose exact p-value is 0.7827."""
    table = np.array([[1.0, 3, 10, 6], [2, 3, 10, 7], [1, 6, 14, 12], [0, 1, 9, 11]])
    assert two_sided_exact(table) == pytest.approx(0.7827, abs=5e-5)


def test_exact_refuses_a_huge_enumeration():
    with pytest.raises(StataError, match="too many tables"):
        two_sided_exact(np.full((4, 4), 1e4))
