"""lrtest and information criteria, for likelihoods that cannot be compared."""

import pytest

IV = "(other_income = partner_schooling local_wage)"


@pytest.fixture
def households(stata):
    stata("sysuse households\nkeep in 1/400\ngenerate twice = 1 + mod(_n, 2)")
    stata("generate sure = works & mod(_n, 20) == 0\ngenerate five = 50")


def compared(stata, one, two, command="lrtest one"):
    stata(f"{one}\nestimates store one\n{two}")
    return " ".join(stata(f"capture noisily {command}").split())


@pytest.mark.parametrize(
    ("one", "two", "reason"),
    [
        (
            f"ivprobit works {IV}",
            "ivprobit works (other_income schooling = partner_schooling local_wage)",
            "different endogenous variables",
        ),
        ("tobit earnings age, ll(0)", "tobit earnings age kids, ll(2)", "left-censored"),
        ("tobit earnings age, ll(0)", "tobit earnings age kids, ll(1e-9)", "lower limits"),
        ("probit works age", "probit works age kids [iweight = twice]", "different weights"),
        ("glm kids age, family(poisson)", "glm kids age schooling", "different families"),
        (
            "glm kids age, family(binomial 20)",
            "glm kids age schooling, family(binomial five)",
            "binomial denominators",
        ),
        (
            "glm works age, family(binomial)",
            "glm works age kids, family(binomial) link(probit)",
            "different links",
        ),
        ("fmm 1: poisson kids age", "fmm 1: regress kids age", "kinds of model"),
        ("regress age kids", "replace age = age / 2\nregress age kids works", "outcome, weights"),
        ("regress earnings works", "regress earnings twice id", "lower likelihood"),
    ],
)
def test_lrtest_refuses_unless_forced(stata, households, one, two, reason):
    assert reason in compared(stata, one, two)
    assert stata.value("_rc") == 498
    assert "LR chi2" in stata("lrtest one, force")


@pytest.mark.parametrize(
    ("one", "two"),
    [
        ("tobit earnings age, ll(0)", "tobit earnings age kids, ll ul(1e6)"),
        ("probit works age [fweight=twice]", "probit works age kids [fweight = twice]"),
        ("poisson kids age, offset(twice)", "poisson kids age twice"),
        ("regress earnings age, noconstant", "regress earnings age"),
        (f"ivprobit works {IV}", f"ivprobit works kids {IV}"),
    ],
)
def test_lrtest_accepts_nested_models(stata, households, one, two):
    printed = compared(stata, one, two)
    assert "LR chi2" in printed
    assert "Warning" not in printed


def test_a_forced_negative_statistic_is_no_finding(stata, households):
    models = "regress earnings works", "regress earnings twice id"
    assert "This is no test" in compared(stata, *models, "lrtest one, force")


@pytest.mark.parametrize("command", ["lrtest one", "estimates stats one ."])
def test_a_model_without_a_maximum_is_named(stata, households, command):
    printed = compared(stata, "probit works age sure, asis", "probit works age", command)
    assert "no maximum in model one: sure predicts" in printed


def test_criteria_of_different_data_get_a_note(stata, households):
    table = "estimates stats one ."
    assert "cannot all be compared" in compared(stata, "logit works", "logit works in 1/99", table)
    assert "cannot" not in compared(stata, "logit works age", "probit works kids", table)


def test_lrtest_refuses_other_absorbed_effects(stata):
    stata("sysuse households, clear\nareg earnings age, absorb(region)\nestimates store few")
    stata("areg earnings age kids, absorb(village)")
    assert "absorbed variables" in stata.fails("lrtest few", 498).message
