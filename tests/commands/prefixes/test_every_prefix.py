"""Each prefix that the four estimators allow, with each of them."""

import pytest

IV = "age (other_income = partner_schooling)"
MODELS = {
    "probit": "probit works age other_income",
    "ivprobit": f"ivprobit works {IV}",
    "ivtobit": f"ivtobit earnings {IV}, ll(0)",
    "cfprobit": f"cfprobit works {IV}",
}
ALL, ML, PROBIT = list(MODELS), ["probit", "ivprobit", "ivtobit"], ["probit"]
IMPUTE = (
    "replace age = . in 1/30\nmi set wide\nmi register imputed age\nmi impute regress age kids, "
    "add(3)"
)
# What comes before the command, the models, and where the coefficient of other_income then is.
PREFIXES = [
    ("bootstrap, reps(4) seed(1):", ALL, "_b[other_income]"),
    ("jackknife, cluster(region):", ALL, "_b[other_income]"),
    ("generate one = 1\nbysort one:", ALL, "_b[other_income]"),
    ("collect:", ALL, "_b[other_income]"),
    ("statsby b = _b[other_income], clear:", ALL, "b[1]"),
    ("tsset id\nrolling b = _b[other_income], window(995) clear:", ALL, "b[1]"),
    ("svyset village\nsvy:", ML, "_b[other_income]"),
    ("fp <age>, dimension(1) powers(-1 2):", ML, "_b[other_income]"),
    ("bayesboot, reps(4):", PROBIT, "_b[other_income]"),
    ("bayes, mcmcsize(1000) burnin(200):", PROBIT, "el(e(mean), 1, 2)"),
    ("fmm 1:", PROBIT, "_b[other_income]"),
    ("mfp, dfdefault(2):", PROBIT, "_b[Iothe__1]"),
    (f"{IMPUTE}\nmi estimate:", PROBIT, "el(e(b_mi), 1, 2)"),
    ("nestreg:", PROBIT, "_b[other_income]"),
    ("stepwise, pr(.5):", PROBIT, "_b[other_income]"),
]


@pytest.mark.parametrize(
    ("prefix", "model", "result"),
    [(prefix, model, result) for prefix, models, result in PREFIXES for model in models],
)
def test_prefix_gives_about_the_plain_estimate(stata, prefix, model, result):
    line = MODELS[model]
    stata(f"sysuse households\n{line}")
    expected, error = stata.value("_b[other_income]"), stata.value("_se[other_income]")
    stata(f"{prefix} {line.replace('age', '<age>') if '<age>' in prefix else line}")
    assert stata.value(result) == pytest.approx(expected, abs=error / 3)
