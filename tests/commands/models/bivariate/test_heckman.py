"""heckman."""

import pytest

SELECT = "select(works = kids other_income)"


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def test_two_steps_are_a_regression_on_the_mills_ratio(stata):
    stata(f"heckman earnings schooling, {SELECT} twostep mills(ratio)")
    expected = stata.value("_b[lambda]")
    stata("regress earnings schooling ratio if works")
    assert stata.value("_b[ratio]") == pytest.approx(expected, 1e-5)
