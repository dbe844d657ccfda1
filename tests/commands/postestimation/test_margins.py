"""margins against statsmodels, and against predictions on changed data."""

import numpy as np
import pytest
import statsmodels.api as sm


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
