"""nlogit, against a likelihood written out, and against asclogit."""

import numpy as np
import pytest
from scipy.special import logsumexp
from statsmodels.tools.numdiff import approx_fprime, approx_hess

CHOICES = """
    sysuse firms
    nlogitgen era = year(early: 2016 | 2017, late: 2018 | 2019, last: 2020)
    generate cost = sin(7 * _n)
    generate size = cos(firm)
    generate worth = 2 * sin(11 * firm) * (era == 2) - 2 * cost + 2 * sin(_n^2)
    egen most = max(worth), by(firm)
    generate chosen = worth == most
"""
MODEL = "nlogit chosen cost || era: size, base(early) || year:, noconstant case(firm)"


def test_it_maximizes_the_nested_likelihood(stata):
    stata(f"{CHOICES}\n{MODEL} vce(robust)\npredict double nest double own")
    cost, size, chosen, own = (
        np.array(stata.column(name)).reshape(-1, 5) for name in ("cost", "size", "chosen", "own")
    )
    nests = np.array([0, 0, 1, 1, 2])

    def chances(b):
        taus = np.append(b[3:], 1)
        scaled = b[0] * cost / taus[nests]
        inclusive = np.column_stack([logsumexp(scaled[:, nests == k], axis=1) for k in range(3)])
        worth = size[:, :1] * [0, b[1], b[2]] + taus * inclusive
        return scaled + (worth - inclusive)[:, nests] - logsumexp(worth, axis=1, keepdims=True)

    def cases(b):
        return (chances(b) * chosen).sum(axis=1)

    e = stata.ws.e
    b = e.b.numbers()[0, :5]
    scores, bread = (
        approx_fprime(b, cases, centered=True),
        np.linalg.inv(-approx_hess(b, lambda b: cases(b).sum())),
    )
    assert e.scalar("ll") == pytest.approx(cases(b).sum())
    assert scores.sum(axis=0) == pytest.approx(0, abs=1e-3)
    assert e.matrix("V_modelbased").numbers()[:5, :5] == pytest.approx(bread, 1e-3, 1e-6)
    robust = bread @ scores.T @ scores @ bread * 200 / 199
    assert e.matrix("V").numbers()[:5, :5] == pytest.approx(robust, 1e-3, 1e-6)
    assert own == pytest.approx(np.exp(chances(b)))


def test_taus_of_one_give_asclogit(stata):
    stata(f"{CHOICES}\nasclogit chosen cost, case(firm) alternatives(year) casevars(size)")
    expected = [stata.value(own) for own in ("e(ll)", "_b[cost]", "_se[cost]")]
    stata("constraint 1 [/era]early_tau = 1\nconstraint 2 [/era]late_tau = 1")
    stata("nlogit chosen cost || era: || year: size, case(firm) constraints(1 2)")
    found = [stata.value(own) for own in ("e(ll)", "_b[cost]", "_se[cost]")]
    assert found == pytest.approx(expected, 1e-5)


def test_a_tree_must_be_a_tree(stata):
    stata(CHOICES)
    stata.fails("nlogit chosen || era: cost || year:, case(firm)", 459)
    stata.fails(f"replace era = 2 in 1\n{MODEL}", 459)
