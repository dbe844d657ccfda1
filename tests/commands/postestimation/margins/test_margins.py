"""margins against statsmodels, and against predictions on changed data."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate married = mod(id, 3) > 0\ngenerate hours = earnings")


def table(stata):
    return stata.ws.r.matrix("table").numbers()[:2]


def peer(stata, model):
    x = np.column_stack([stata.column(name) for name in ("schooling", "kids", "married")])
    return model(np.array(stata.column("works")), sm.add_constant(x)).fit(disp=0, tol=1e-12)


@pytest.mark.parametrize(("command", "model"), [("probit", sm.Probit), ("logit", sm.Logit)])
@pytest.mark.parametrize("method", ["dydx", "eyex", "dyex", "eydx"])
@pytest.mark.parametrize(("option", "at"), [("", "overall"), ("atmeans", "mean")])
def test_effects_are_statsmodels(stata, command, model, method, option, at):
    stata(f"{command} works schooling kids married\nmargins, {method}(*) {option}")
    expected = peer(stata, model).get_margeff(at=at, method=method)
    assert table(stata) == pytest.approx(np.array([expected.margeff, expected.margeff_se]), 1e-5)


@pytest.mark.parametrize(
    ("commands", "names"),
    [
        ("probit works schooling kids married\nmfx", ("Xmfx_dydx", "Xmfx_se_dydx")),
        ("dprobit works schooling kids married", ("dfdx", "se_dfdx")),
    ],
)
def test_old_commands_change_dummies_from_zero_to_one(stata, commands, names):
    stata(commands)
    expected = peer(stata, sm.Probit).get_margeff(at="mean", dummy=True)
    found = np.vstack([stata.ws.e.matrix(name).numbers() for name in names])
    assert found == pytest.approx(np.array([expected.margeff, expected.margeff_se]), 1e-5)


@pytest.mark.parametrize(
    ("model", "statistic"),
    [
        ("probit works c.age##c.age##i.married kids", "pr"),
        ("tobit hours c.age##i.married kids [pweight = 1 + kids], ll(0)", "ystar(0, .)"),
        ("poisson kids c.age##c.age i.married", "n"),
    ],
)
def test_derivative_follows_interactions(stata, model, statistic):
    stata(f"{model}\nmargins, dydx(age) predict({statistic})")
    found, weight = table(stata)[0, 0], "[aweight = 1 + kids]" * ("weight" in model)
    stata(f"""
        recast double age
        replace age = age + 1e-4
        predict double above, {statistic}
        replace age = age - 2e-4
        predict double below, {statistic}
        generate double slope = (above - below) / 2e-4
        summarize slope {weight}""")
    assert found == pytest.approx(stata.value("r(mean)"), 1e-6)


def test_contrasts_are_differences_of_posted_margins(stata):
    stata("probit works schooling i.region\nmargins r.region")
    contrast = stata.ws.r.matrix("b").numbers()[0, 0], np.sqrt(stata.value("el(r(V), 1, 1)"))
    stata("margins region, post\nlincom 2.region - 1.region")
    assert (stata.value("r(estimate)"), stata.value("r(se)")) == pytest.approx(contrast)


def test_over_is_margins_within_each_group(stata):
    stata("probit works schooling kids\nmargins, over(married) at(kids = 1)")
    found = table(stata)[:, 1]
    stata("margins if married, at(kids = 1)")
    assert found == pytest.approx(table(stata)[:, 0])


def test_expression_of_the_index_is_the_probability(stata):
    stata("probit works schooling kids\nmargins, dydx(kids)")
    expected = table(stata)
    stata("margins, dydx(kids) expression(normal(xb()))")
    assert table(stata) == pytest.approx(expected, 1e-5)


def test_empty_cell_is_not_estimable(stata):
    stata("probit works i.region##i.married if region != 1 | married")
    assert "(not estimable)" in stata("margins region")


@pytest.mark.parametrize("statistic", ["pr(1,2)", "pr(2,.)"])
def test_effects_on_count_probabilities_match_differences(stata, statistic):
    stata(f"poisson kids age\nmargins, dydx(age) at(age = 40) predict({statistic})")
    found = table(stata)[:, 0]
    stata(f"margins, at(age = (39.99 40.01)) predict({statistic}) post")
    stata("lincom (2._at - 1._at) / .02")
    assert found == pytest.approx([stata.value("r(estimate)"), stata.value("r(se)")], rel=1e-5)


def test_an_expression_of_coefficients_and_variables_is_the_prediction(stata):
    stata("probit works schooling kids\nmargins, dydx(*)")
    expected = table(stata)
    index = "_b[schooling] * schooling + _b[kids] * kids + _b[_cons]"
    stata(f"margins, dydx(*) expression(1 - normal(-({index})))")
    assert table(stata) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("operator", "pairs"),
    [("a", ["12", "23", "34"]), ("ar", ["21", "32", "43"]), ("rb3", ["13", "23", "43"])],
)
def test_contrasts_are_differences_of_margins(stata, operator, pairs):
    stata(f"probit works i.region kids\nmargins {operator}.region")
    found = table(stata)
    stata("margins region, post")
    for (one, other), figures in zip(pairs, found.T, strict=True):
        stata(f"lincom {one}.region - {other}.region")
        assert figures == pytest.approx([stata.value("r(estimate)"), stata.value("r(se)")])


def test_pwcompare_stores_the_margins_beside_their_differences(stata):
    stata("probit works i.region kids\nmargins region")
    plain = table(stata)
    said = stata("margins region, pwcompare post")
    assert table(stata) == pytest.approx(plain)
    assert stata("margins") == said
    first = stata.ws.r.matrix("table_vs").numbers()[:2, 0]
    stata("lincom 2.region - 1.region")
    assert first == pytest.approx([stata.value("r(estimate)"), stata.value("r(se)")])


@pytest.mark.parametrize("method", ["bonferroni", "sidak"])
def test_pairwise_comparisons_are_adjusted_as_in_statsmodels(stata, method):
    stata("probit works i.region kids\nmargins region, pwcompare(effects)")
    plain = stata.ws.r.matrix("table_vs").numbers()
    stata(f"margins region, pwcompare(effects) mcompare({method})")
    adjusted = stata.ws.r.matrix("table_vs").numbers()
    _, p, *sizes = multipletests(plain[3], method=method)
    assert adjusted[3] == pytest.approx(p)
    critical = stats.norm.isf(sizes[method == "bonferroni"] / 2)
    assert adjusted[5] == pytest.approx(plain[0] + critical * plain[1])


def test_balanced_factors_weigh_their_levels_alike(stata):
    stata("regress earnings i.region i.married kids\nmargins region#married")
    expected = table(stata)[0].mean()
    stata("margins, asbalanced")
    assert table(stata)[0, 0] == pytest.approx(expected)


def test_mfx_takes_values_of_its_own(stata):
    stata("probit works schooling kids\nmargins, dydx(*) at((mean) kids schooling = 9)")
    expected = table(stata)[0]
    stata("mfx, at(schooling = 9)")
    assert stata.ws.e.matrix("Xmfx_dydx").numbers()[0] == pytest.approx(expected)
