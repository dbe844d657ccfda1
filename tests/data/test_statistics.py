import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from stataish.data.statistics import STATISTICS, Summary
from stataish.errors import StataError

RANDOM = np.random.default_rng(1)
VALUES = np.where(RANDOM.random(200) < 0.1, np.nan, RANDOM.normal(size=200))
CODES = RANDOM.integers(0, 5, 200)
WEIGHTS = RANDOM.integers(1, 5, 200)
REFERENCES = {
    **{name: name for name in ("mean", "count", "sum", "min", "max", "median")},
    "sd": "std",
    "semean": "sem",
    "firstnm": "first",
    "lastnm": "last",
    "first": lambda x: x.iloc[0],
    "last": lambda x: x.iloc[-1],
    "skewness": lambda x: stats.skew(x.dropna()),
    "kurtosis": lambda x: stats.kurtosis(x.dropna(), fisher=False),
    "p25": lambda x: np.percentile(x.dropna(), 25, method="averaged_inverted_cdf"),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_frequency_weighted_groups_match_pandas_on_repeated_rows(name):
    groups = pd.Series(VALUES.repeat(WEIGHTS)).groupby(CODES.repeat(WEIGHTS))
    summary = Summary(VALUES, WEIGHTS * 1.0, "fweight", CODES, 5)
    np.testing.assert_allclose(summary.named(name), groups.agg(REFERENCES[name]), rtol=1e-12)


@given(st.lists(st.integers(-9, 9), min_size=1), st.sampled_from([25, 50, 75]))
def test_equal_aweights_leave_percentiles_alone(numbers, percent):
    values = np.array(numbers, dtype=float)
    expected = np.percentile(values, percent, method="averaged_inverted_cdf")
    assert Summary(values).percentile(percent) == expected
    assert Summary(values, np.full(len(values), 0.1), "aweight").percentile(percent) == expected


@pytest.mark.parametrize("name", [*STATISTICS, "p10"])
def test_an_empty_group_has_zero_totals_and_nothing_else(name):
    expected = 0 if name in ("count", "n", "sum", "rawsum") else np.nan
    np.testing.assert_equal(
        Summary(np.ones(2), None, "", np.array([0, 2]), 3).named(name)[1], expected
    )
    np.testing.assert_equal(Summary(np.array([])).named(name)[0], expected)


def test_rounding_does_not_build_up():
    assert Summary(np.array([1.0, 2, 3]) + 1e12).variance == 1
    assert Summary(np.full(3, 0.1)).variance == 0
    tenths = np.full(10_000, 0.1)
    assert Summary(tenths, codes=np.zeros(10_000, dtype=int)).sum == math.fsum(tenths)


def test_unknown_statistic():
    with pytest.raises(StataError):
        Summary(VALUES).named("p100")


@pytest.mark.parametrize("size", [1999, 2000, 2**15, 2**15 + 1, 70_000])
@pytest.mark.parametrize("groups", [1, 7])
def test_long_columns_agree_with_exact_sums_and_sorted_lists(size, groups):
    rng = np.random.default_rng(size)
    values = rng.normal(size=size).round(rng.choice([1, 15])) * 10.0 ** rng.integers(0, 6, size)
    values[rng.random(size) < (groups > 1) / 10] = np.nan
    codes = rng.integers(0, groups, size)
    by = {"codes": codes, "groups": groups + 1} if groups > 1 else {}
    summary, weighted = Summary(values, **by), Summary(values, np.ones(size), "fweight", **by)
    for group in range(groups):
        own = values[(codes == group) & ~np.isnan(values)]
        assert summary.sum[group] == weighted.sum[group] == math.fsum(own)
        squares = math.fsum((own - summary.mean[group]) ** 2)
        assert summary.variance[group] == squares / (len(own) - 1)
        assert (summary.min[group], summary.max[group]) == (own.min(), own.max())
        for percent in (1, 25, 50, 99):
            expected = np.percentile(own, percent, method="averaged_inverted_cdf")
            assert summary.percentile(percent)[group] == pytest.approx(expected, rel=1e-15)
            assert summary.percentile(percent)[group] == weighted.percentile(percent)[group]
