"""cloglog and scobit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stataish.estimators.binary.skewed import scobit_density


@given(st.floats(-300, 300), st.floats(-5, 5))
def test_the_two_outcomes_add_up(index, lnalpha):
    both = scobit_density(np.array([index]), lnalpha, np.array([1.0, -1.0]))
    assert np.isfinite(both).all() and np.exp(both).sum() == pytest.approx(1)


def test_cloglog_is_glm_with_that_link(stata):
    found = []
    for command, options in (("cloglog", ""), ("glm", "family(binomial) link(cloglog)")):
        stata("sysuse households, clear\ngenerate shift = kids / 10")
        stata(f"{command} works age i.region, offset(shift) {options}")
        found.append(np.nan_to_num(stata.ws.r.matrix("table").numbers()[:2]))
    assert found[0] == pytest.approx(found[1], rel=1e-5)


def test_scobit_with_alpha_one_is_logit(stata):
    stata("sysuse households\nlogit works age kids")
    expected = [stata.value(own) for own in ("e(ll)", "_se[kids]")]
    stata("constraint 1 /lnalpha = 0\nscobit works age kids, constraints(1)")
    assert [stata.value(own) for own in ("e(ll)", "_se[kids]")] == pytest.approx(expected)


def test_scobit_says_when_it_has_become_cloglog(stata, reference_data):
    shown = stata(f'use "{reference_data / "limited600.dta"}"\nscobit hit a b')
    assert "alpha runs to infinity" in " ".join(shown.split())
