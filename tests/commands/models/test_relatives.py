"""What holds for glm and the two-equation and ordered models alike."""

import numpy as np
import pytest

SELECT = "select(works = kids other_income)"
LIKELIHOODS = [
    ("hetprobit works schooling kids", "het(other_income)"),
    ("biprobit (works = i.rich kids) (rich = partner_schooling)", ""),
    ("heckman earnings schooling", SELECT),
    ("heckprobit high schooling", SELECT),
    ("oprobit kids age schooling", ""),
    ("ologit kids age schooling", ""),
    ("glm works kids", "family(binomial) link(cloglog)"),
]


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households\ngenerate rich = other_income > 45\ngenerate w = 1 + mod(id, 3)")
    stata("generate high = earnings > 9 if works\nxtset village")


def figures(stata):
    return np.vstack([stata.ws.e.b.numbers(), np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())])


def columns(stata, *names):
    return np.column_stack([stata.column(name) for name in names])


@pytest.mark.parametrize(
    ("model", "options"), [*LIKELIHOODS, ("areg earnings kids", "absorb(village)")]
)
def test_frequency_weights_are_copies(stata, model, options):
    stata(f"{model} [fweight = w], {options} vce(robust)\nmargins, dydx(*)")
    expected = figures(stata), stata.ws.r.matrix("b").numbers()
    stata(f"expand w\n{model}, {options} vce(robust)\nmargins, dydx(*)")
    assert figures(stata) == pytest.approx(expected[0], 1e-5)
    assert stata.ws.r.matrix("b").numbers() == pytest.approx(expected[1], 1e-5)


@pytest.mark.parametrize(("model", "options"), LIKELIHOODS)
def test_predicted_scores_add_up_to_zero(stata, model, options):
    stata(f"{model}, {options}\npredict double s*, scores")
    scores = columns(
        stata, *(name for name in stata.ws.data.names if name[0] == "s" and name[1:].isdecimal())
    )
    assert abs(scores.mean(axis=0) / scores.std(axis=0)).max() < 1e-4


@pytest.mark.parametrize(
    "model",
    [
        "oprobit works sure kids",
        "ologit works sure kids",
        "biprobit (rich = kids) (works = sure kids)",
        "heckprobit high schooling, select(works = sure kids)",
        "heckman earnings schooling, select(works = sure kids)",
    ],
)
def test_a_perfect_predictor_gets_a_warning(stata, model):
    stata("generate sure = works & id < 100")
    assert "sure predicts some or all outcomes perfectly" in " ".join(
        stata(f"capture noisily {model}").split()
    )
    assert "Warning" not in stata(model.replace("sure", "age"))


@pytest.mark.parametrize(("model", "options"), [*LIKELIHOODS, ("areg age kids", "absorb(village)")])
def test_the_name_alone_shows_the_table_again(stata, model, options):
    shown = stata(f"{model}, {options}")
    assert shown.endswith(stata(model.split()[0]).lstrip())
