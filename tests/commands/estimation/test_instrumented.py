import numpy as np
import pytest


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ("ivprobit works kids", 198),
        ("ivprobit works (other_income kids = local_wage)", 481),
        ("ivprobit works kids (other_income = kids)", 481),
        ("ivprobit works kids (other_income = )", 481),
        ("ivprobit works (other_income = other_income age)", 498),
        ("ivprobit works (i.region = age kids local_wage)", 198),
        ("ivprobit works (other_income = local_wage), twostep mle", 184),
        ("ivprobit works (other_income = local_wage), twostep iterate(3)", 198),
        ("ivtobit earnings (other_income = local_wage)", 198),
        ("ivtobit earnings (other_income = local_wage), ll(5) ul(1)", 198),
        ("cfprobit works (kids = local_wage, probit)", 450),
        ("cfprobit works (kids = local_wage, probit linear)", 184),
        ("cfprobit works (kids other_income = local_wage)", 481),
        ("probit works (kids = age)", 198),
        ("probit i.works age", 198),
    ],
)
def test_refusals(stata, command, code):
    stata("sysuse households")
    stata.fails(command, code)
    assert "b" not in stata.ws.e


def test_just_identified_estimators_agree(stata):
    """With one instrument, ML, the two-step and control functions fit the same model."""
    model = "works schooling (other_income = partner_schooling)"
    stata(f"sysuse households\nivprobit {model}")
    rescaled = stata.value("_b[other_income] * cosh(_b[/athrho2_1])")
    for command in (f"ivprobit {model}, twostep", f"cfprobit {model}"):
        stata(command)
        assert stata.value("_b[other_income]") == pytest.approx(rescaled, rel=1e-6)


def test_right_censoring_mirrors_left_censoring(stata):
    regressors = "schooling (other_income = partner_schooling local_wage)"
    stata(f"sysuse households\nivtobit earnings {regressors}, ll(0)")
    left = stata.value("_b[other_income]"), stata.value("e(ll)"), stata.value("e(N_lc)")
    stata(f"generate losses = -earnings\nivtobit losses {regressors}, ul")
    right = -stata.value("_b[other_income]"), stata.value("e(ll)"), stata.value("e(N_rc)")
    assert right == pytest.approx(left, rel=1e-8)


def test_conventional_control_function_errors_match_the_sampling_spread(stata):
    rng = np.random.default_rng(11)
    estimates, errors = [], []
    for _ in range(300):
        x, z, v, noise = rng.normal(size=(4, 1000))
        w = 0.5 * x + z + v
        stata.load(x=x, z=z, w=w, y=0.3 + w - 0.8 * x + 0.7 * v + noise > 0)
        stata("quietly cfprobit y x (w = z)")
        estimates.append(stata.value("_b[w]"))
        errors.append(stata.value("_se[w]"))
    assert np.mean(errors) == pytest.approx(np.std(estimates), rel=0.12)
