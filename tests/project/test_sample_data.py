"""The samples come from their do-file, and estimators recover the parameters it uses."""

import pandas as pd
import pytest

WORKS = {"other_income": -0.06, "age": -0.01, "schooling": 0.15, "kids": -0.3, "_cons": 2}
WORKS |= {"2.region": -0.3, "3.region": 0.2, "4.region": 0.4}
FIRST_STAGE = {"other_income:partner_schooling": 1.5, "other_income:local_wage": 1}
REGRESSORS = "age schooling kids i.region (other_income = partner_schooling local_wage)"


@pytest.mark.parametrize(
    ("data", "model", "truth"),
    [
        ("households", f"ivprobit works {REGRESSORS}, vce(cluster village)", WORKS | FIRST_STAGE),
        (
            "households",
            f"ivtobit earnings {REGRESSORS}, ll(0) vce(cluster village)",
            {name: 10 * value for name, value in WORKS.items()} | FIRST_STAGE,
        ),
        (
            "students",
            "probit tutoring lottery distance family_income",
            {"lottery": 1.4, "distance": -0.12, "family_income": 0.005, "_cons": -0.3},
        ),
        (
            "students",
            "cfprobit graduates family_income female"
            " (gpa = i.school_rank) (tutoring = lottery distance, probit)",
            {"gpa": 1, "1.tutoring": 0.7, "family_income": 0.008, "female": 0.2, "_cons": -3},
        ),
    ],
    ids=["ivprobit", "ivtobit", "probit", "cfprobit"],
)
def test_true_parameters_are_within_three_standard_errors(stata, data, model, truth):
    stata(f"sysuse {data}\n{model}")
    for name, value in truth.items():
        assert abs(stata.value(f"(_b[{name}] - {value}) / _se[{name}]")) < 3, name


def test_probit_misses_the_effect_of_an_endogenous_regressor(stata):
    stata("sysuse households\nprobit works other_income age schooling kids i.region")
    assert stata.value("(_b[other_income] + 0.06) / _se[other_income]") > 3


def test_the_do_file_makes_the_shipped_data(stata, pytestconfig):
    folder = pytestconfig.rootpath / "sample_data"
    stata(f'run "{folder / "make_samples.do"}"')
    for name in ("households.dta", "students.dta", "firms.dta"):
        with (
            pd.read_stata(name, iterator=True) as made,
            pd.read_stata(folder / name, iterator=True) as shipped,
        ):
            pd.testing.assert_frame_equal(made.read(), shipped.read(), rtol=1e-6)
            assert made.variable_labels() == shipped.variable_labels()
