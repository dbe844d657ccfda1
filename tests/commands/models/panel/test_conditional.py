"""clogit and xtpoisson, fe, against Stata's figures, statsmodels and a list of all placements."""

from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from stataish.estimators.binary.probit import SIDE
from stataish.estimators.panel.blocks import PANEL, in_whole_panels
from stataish.estimators.panel.conditional import ConditionalLikelihood
from stataish.inference.equations import Equation
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows


@pytest.fixture
def firms(stata):
    stata("sysuse firms\nkeep if firm <= 80 & mod(_n, 7)\nxtset firm year")
    return stata


@given(st.lists(st.integers(2, 7), min_size=1, max_size=4), st.integers(0, 999), st.floats(0, 40))
def test_recursion_equals_listing_all_placements(lengths, seed, size):
    rng = np.random.default_rng(seed)
    groups = np.repeat(np.arange(len(lengths)), lengths)
    y = np.concatenate([rng.permutation(n) < rng.integers(1, n) for n in lengths])
    x, b = rng.normal(size=(len(y), 2)), rng.normal(size=2) * size
    value, gradient, hessian = 0, 0, 0
    for own in (groups == group for group in range(len(lengths))):
        totals = np.array([np.sum(rows, axis=0) for rows in combinations(x[own], y[own].sum())])
        shares = np.exp(totals @ b - logsumexp(totals @ b))
        value += x[own & y].sum(axis=0) @ b - logsumexp(totals @ b)
        gradient += x[own & y].sum(axis=0) - shares @ totals
        hessian -= (totals - shares @ totals).T * shares @ (totals - shares @ totals)
    block = Block(Regressors(np.vstack([np.ones(len(y)), x.T])), {PANEL: groups, SIDE: 2.0 * y - 1})
    rows = in_whole_panels(Rows([block.take(rng.permutation(len(y)))], np.zeros(3)))
    likelihood = ConditionalLikelihood(rows, [Equation.over(rows, [1, 2])])
    found = likelihood.derivatives(b)
    assert found.value == pytest.approx(value, abs=1e-9)
    assert found.gradient == pytest.approx(gradient, abs=1e-9)
    assert found.hessian == pytest.approx(hessian, abs=1e-9)
    assert likelihood.scores(b).total() == pytest.approx(gradient, abs=1e-9)


def test_stata_figures(stata, reference_data):
    stata(f'use "{reference_data / "union"}"')
    shown = stata("clogit union c.age##i.south not_smsa grade, group(idcode)")
    assert "2,744 groups (14,165 obs) omitted" in shown
    assert stata.value("e(ll)") == pytest.approx(-4512.8192, abs=1e-4)
    assert stata.value("_se[1.south]") == pytest.approx(0.276966, abs=1e-6)


def test_robust_errors_match_statsmodels(firms):
    models = pytest.importorskip("statsmodels.discrete.conditional_models")
    firms("xtlogit exports workers capital, fe vce(robust)\nkeep if e(sample)")
    y, firm, *x = (np.array(firms.column(n)) for n in ("exports", "firm", "workers", "capital"))
    other, b = models.ConditionalLogit(y, np.array(x).T, groups=firm), firms.ws.e.b.numbers()[0]
    scores = np.array([other.score_grp(group, b) for group in range(len(np.unique(firm)))])
    bread, count = np.linalg.inv(other.hessian(b)), len(scores)
    expected = bread @ scores.T @ scores @ bread * count / (count - 1)
    assert firms.ws.e.matrix("V").numbers() == pytest.approx(expected, rel=1e-4)
    firms("predict double s, score")
    assert np.add.reduceat(
        firms.column("s") * x[0], np.flatnonzero(np.diff(firm, prepend=0))
    ) == pytest.approx(scores[:, 0])


def test_poisson_has_the_slopes_and_robust_errors_of_indicators(firms):
    firms("generate plants = floor(sales / 60)")
    assert "all zero outcomes" in firms(
        "xtpoisson plants capital, fe vce(robust) exposure(workers)"
    )
    b, error, count = map(firms.value, ("_b[capital]", "_se[capital]", "e(N_g)"))
    firms("poisson plants capital i.firm if e(sample), vce(cluster firm) exposure(workers)")
    assert firms.value("_b[capital]") == pytest.approx(b, rel=1e-5)
    assert firms.value("_se[capital]") == pytest.approx(
        error * np.sqrt(count / (count - 1)), rel=1e-5
    )


def test_what_is_constant_within_groups_is_omitted(firms):
    firms('generate name = "f" + string(firm)\ngenerate age = year - firm')
    shown = firms("clogit exports sector year age, group(name)")
    assert "sector omitted because of no within-group variance" in shown
    assert "age omitted because of collinearity" in shown
    firms.fails("clogit exports sector, group(name)", 102)
    firms.fails("clogit sector capital, group(name)", 2000)


def test_predictions_for_one_success(firms):
    firms("bysort firm (sales): generate best = _n == _N\nclogit best capital, group(firm)")
    firms("predict double p\npredict double s, score\npredict double h, hat")
    firms("predict double d, dx2\npredict double g, gdx2\nby firm: egen double total = total(d)")
    assert firms.column("s") == pytest.approx(np.subtract(firms.column("best"), firms.column("p")))
    assert sum(firms.column("h")) == pytest.approx(1)
    assert firms.column("g") == pytest.approx(firms.column("total"))
    firms.fails("clogit exports capital, group(firm)\npredict r, residuals", 198)


def test_survey_is_clustering_with_weights(firms):
    firms("generate w = 1 + mod(firm, 3)\ngenerate unit = mod(firm, 10)\nsvyset unit [pweight = w]")
    firms("clogit exports capital [pweight = w], group(firm) vce(cluster unit)")
    error = firms.value("_se[capital]")
    firms("svy: clogit exports capital, group(firm)")
    assert firms.value("_se[capital]") == pytest.approx(error)
    firms.fails("svyset year\nsvy: clogit exports capital, group(firm)", 459)


@pytest.mark.parametrize(
    "line", ["xtlogit exports capital, fe or", "xtlogit exports capital, pa or"]
)
def test_either_name_replays(firms, line):
    shown = firms(f"{line} nolog")
    assert shown.endswith(firms("xtlogit, or").lstrip())
    assert firms("xtlogit") == firms(firms.ws.e.command)


def test_a_huge_group_is_refused_before_memory_runs_out(stata):
    stata.load(y=np.arange(40_000) % 2, x=np.arange(40_000) % 7, group=np.ones(40_000))
    stata.fails("clogit y x, group(group)", 909)
