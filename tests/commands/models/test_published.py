"""Figures that Stata printed in its entries for probit, ivprobit, ivtobit and cfprobit."""

import re

import pytest

pytestmark = pytest.mark.usefixtures("reference_data")

UNION = "probit union age grade not_smsa south##c.year"
WORK = "ivprobit fem_work fem_educ kids (other_inc = male_educ)"
INCOME = "ivtobit fem_inc fem_educ kids (other_inc = male_educ), ll"
CF_OPTIONS = "mainonly(i.roommate) vce(robust)"
CF_TWO = (
    "cfprobit graduate income (hsgpa = i.hscomp, interact(hsgpa)) "
    f"(program = i.campus i.scholar, probit interact(i.program)), {CF_OPTIONS} cfinteract"
)

# The dataset, the command, its model chi-squared, and coefficients with their standard errors.
FITS = [
    (
        "auto",
        "probit foreign weight mpg",
        36.38,
        {"mpg": (-0.1039503, 0.0515689), "_cons": (8.275464, 2.554142)},
    ),
    ("auto", "probit foreign weight mpg, vce(robust)", 30.26, {"mpg": (-0.1039503, 0.0593548)}),
    (
        "union",
        UNION,
        639.69,
        {"1.south": (-0.8281077, 0.2472219), "1.south#c.year": (0.0057369, 0.0030917)},
    ),
    ("union", f"{UNION}, vce(cluster id)", 166.53, {"1.south": (-0.8281077, 0.3201584)}),
    ("repair", "probit foreign b3.repair", 9.53, {"2.repair": (-1.281552, 0.4297326)}),
    (
        "laborsup",
        WORK,
        163.88,
        {"other_inc": (-0.0542756, 0.0060854), "_cons": (0.3672086, 0.4480724)},
    ),
    (
        "laborsup",
        f"{WORK}, twostep",
        93.97,
        {"other_inc": (-0.058473, 0.0093364), "kids": (-0.1961748, 0.0496323)},
    ),
    (
        "laborsup",
        INCOME,
        117.42,
        {
            "other_inc": (-0.9045399, 0.1329762),
            "/alpha": (0.2907654, 0.1379965),
            "/lns": (2.874031, 0.0506672),
        },
    ),
    ("laborsup", f"{INCOME} twostep", 117.38, {"other_inc": (-0.9045397, 0.1330015)}),
    (
        "class10",
        f"cfprobit graduate income (hsgpa = i.hscomp), {CF_OPTIONS}",
        366.50,
        {"hsgpa": (1.108869, 0.4212983), "cf(hsgpa)": (1.500675, 0.4308452)},
    ),
    (
        "class10",
        f"cfprobit graduate income (hsgpa = i.hscomp, interact(hsgpa)), {CF_OPTIONS}",
        385.44,
        {"cf(hsgpa)#c.hsgpa": (1.217436, 0.4549708)},
    ),
    (
        "class10",
        CF_TWO,
        407.05,
        {
            "1.program": (0.4903884, 0.1758995),
            "cf(1.program)#cf(hsgpa)": (0.0225537, 0.1966956),
            "cf(1.program)#1.program": (0.1701306, 0.2206631),
        },
    ),
]

LOGS = [
    ("union", UNION, "-13864.23 -13545.541 -13544.385 -13544.385"),
    (
        "repair",
        "probit foreign b3.repair",
        "-26.992087 -22.276479 -22.229184 -22.229138 -22.229138",
    ),
    (
        "laborsup",
        WORK,
        "-344.63508 -252.10819 -252.04529 -252.04529 -2368.2142 -2368.2062 -2368.2062",
    ),
    ("laborsup", INCOME, "-3228.4224 -3226.2882 -3226.085 -3226.0845 -3226.0845"),
    ("class10", CF_TWO, "-1670.5207 -1097.3719 -1077.9706 -1077.6541 -1077.6538 -1077.6538"),
]


@pytest.mark.parametrize(("data", "command", "chi2", "published"), FITS)
def test_estimates(stata, data, command, chi2, published):
    stata(f"webuse {data}\n{command}")
    assert round(stata.value("e(chi2)"), 2) == chi2
    for name, figures in published.items():
        found = stata.value(f"_b[{name}]"), stata.value(f"_se[{name}]")
        assert found == pytest.approx(figures, rel=2e-6, abs=1e-7)


@pytest.mark.parametrize(("data", "command", "log"), LOGS)
def test_iteration_logs(stata, data, command, log):
    printed = stata(f"webuse {data}\n{command}")
    assert re.findall(r"Iteration \d+:.*= +(\S+)", printed) == log.split()


@pytest.mark.parametrize(
    ("command", "chi2"),
    [(WORK, 6.70), (f"{WORK}, twostep", 6.50), (INCOME, 4.44), (f"{INCOME} twostep", 4.64)],
)
def test_exogeneity(stata, command, chi2):
    stata(f"webuse laborsup\n{command}")
    assert round(stata.value("e(chi2_exog)"), 2) == chi2


def test_estat_endogenous(stata):
    printed = stata(f"webuse class10\n{CF_TWO}\nestat endogenous program")
    assert (round(stata.value("r(chi2)"), 2), stata.value("r(df)")) == (12.69, 3)
    assert "Constraint 4 dropped" in printed


def test_error_rows(stata):
    printed = stata(f"webuse laborsup\nset linesize 120\n{WORK}")
    assert "e.fem_work)|   .3720375   .1300518                      .0946562    .5958136" in printed
    assert (
        "sd(e.other_inc)|   16.66621   .5270318                      15.66461    17.73186"
        in printed
    )
