"""Finite mixtures."""

import numpy as np
import pytest


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())])


@pytest.mark.parametrize(
    ("model", "outcome", "truth"),
    [
        ("regress", "cond(c, 3 - x + rnormal(), x + rnormal() / 2)", [1, 0, -1, 3]),
        ("poisson", "rpoisson(exp(cond(c, 2 - x / 2, x / 2)))", [0.5, 0, -0.5, 2]),
        ("probit", "cond(c, 1 + x / 2, -1 + 2 * x) > rnormal()", [2, -1, 0.5, 1]),
    ],
)
def test_fmm_recovers_a_mixture(stata, model, outcome, truth):
    stata("clear\nset seed 1\nset obs 3000\ngenerate x = rnormal()\ngenerate z = rnormal()")
    stata(f"generate c = runiform() < invlogit(2 * z)\ngenerate y = {outcome}")
    stata(f"fmm 2, starts(2) lcprob(z): {model} y x\nestat lcprob")
    estimates, errors = figures(stata)[:, :6]
    assert abs((estimates - [*truth, 2, 0]) / errors).max() < 3
    stata("predict double p*, classposteriorpr")
    assert np.mean(stata.column("p2")) == pytest.approx(stata.value("el(r(b), 1, 2)"), 1e-4)


def test_fmm_says_when_it_is_not_identified(stata):
    shown = stata("capture noisily fmm 2, iterate(20): probit works")
    assert "do not identify the mixture" in " ".join(shown.split())
