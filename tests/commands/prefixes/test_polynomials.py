"""fp and mfp. The comparison table is checked against a search with statsmodels."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

POWERS = [-2, -1, -0.5, 0, 0.5, 1, 2, 3]


def terms(x, powers):
    first = [np.log(x) if power == 0 else x**power for power in powers]
    return [first[0], first[0] * np.log(x)] if len(set(powers)) < len(powers) else first


def searched(model, y, x):
    """The fits without x, with a line, and with the best one and two powers."""

    def fit(powers):
        own = model(y, np.column_stack([np.ones(len(y)), *terms(x, powers)]))
        return own.fit() if model is sm.OLS else own.fit(disp=0)

    tried = (map(fit, combinations_with_replacement(POWERS, count)) for count in (1, 2))
    return [fit(()), fit((1,)), *(max(fits, key=lambda own: own.llf) for fits in tried)]


@pytest.mark.parametrize(("name", "model"), [("probit", sm.Probit), ("regress", sm.OLS)])
def test_comparisons_agree_with_statsmodels(stata, name, model):
    rng = np.random.default_rng(3)
    x = rng.uniform(0.3, 3, 150)
    y = 0.7 * np.log(x) + rng.normal(size=150)
    y = y if model is sm.OLS else 1.0 * (y > 0)
    stata.load(x=x, y=y)
    stata(f"fp <x>: {name} y <x>")
    *simpler, best = searched(model, y, x)
    # Each chosen power costs a degree of freedom, beside its coefficient.
    rest = best.df_resid - 2
    for row, (fit, df) in enumerate(zip(simpler, (4, 3, 2), strict=True), 1):
        if model is sm.OLS:
            p = stats.f.sf((fit.ssr / best.ssr - 1) * rest / df, df, rest)
        else:
            p = stats.chi2.sf(2 * (best.llf - fit.llf), df)
        found = [stata.value(f"el(e(fp_compare), {row}, {place})") for place in (1, 2, 4)]
        assert found == pytest.approx([df, -2 * fit.llf, p], rel=1e-6)
    said = stata(f"mfp, alpha(1): {name} y x")
    assert f" {p:.3f} " in next(line for line in said.splitlines() if "FP1" in line)


def test_mfp_finds_a_logarithm_and_drops_noise(stata):
    stata("set seed 1\nset obs 2000\ngenerate x = exp(rnormal())\ngenerate z = runiform()")
    stata("generate y = ln(x) > rnormal()\nmfp, select(.01) alpha(.01): probit y x z")
    assert (stata.value("e(fp_k1)"), stata.value("e(fp_k2)")) == ("0", ".")


def test_mfp_leaves_an_indicator_as_it_is(stata):
    stata("sysuse households\nregress earnings works\nscalar constant = _b[_cons]")
    stata("mfp: regress earnings works")
    assert stata.value("e(fp_fvl)") == "works"
    assert stata.value("_b[_cons] - constant") == pytest.approx(0, abs=1e-10)
