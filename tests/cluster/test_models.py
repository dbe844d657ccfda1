"""The models and options that the contract's specimens leave out, on distributed data."""

import numpy as np
import pytest

from stataish.data.matrix import Matrix

SETUP = """
    sysuse households
    keep in 1/400
    generate w = 1 + mod(id, 3)
    generate three = mod(id, 3)
    replace schooling = . in 5/20
"""
IV = "(other_income = partner_schooling)"
TREATED = "(works kids age)"
SAME = [
    "teffects ra (other_income age i.region) (three) [fweight = w], pomeans\npredict p*, cmean",
    f"teffects ipw (other_income) {TREATED}, atet vce(cluster village)\npredict p\nsummarize p",
    f"teffects ipwra (schooling age, poisson) {TREATED}, vce(robust)\npredict p\nsummarize p",
    f"teffects aipw (other_income age) {TREATED} if id > 50",
    f"teffects ipw (other_income) {TREATED}, pstolerance(0.4)",
    "anova schooling region##works c.age [aweight = w]",
    "anova schooling region three, sequential",
    "nl exp3: other_income schooling",
    f"ivprobit works age {IV} [fweight = w] if id > 9, mundlak(village)\nsummarize _M*",
    f"cfprobit works age {IV}, mundlak(village)\ncfprobit works age {IV}, mundlak(village)",
    "probit works age schooling, mundlak(village)\nmargins, dydx(age)",
    "logit works age schooling, firth\npredict p\nsummarize p",
    "probit works age schooling, firth",
    "regress earnings age, vce(cluster village region)",
]
REFUSED = [
    f"teffects psmatch (earnings) {TREATED}",
    f"teffects ipw (earnings) {TREATED}, osample(out)",
    f"teffects ipw (earnings) {TREATED}\ntebalance summarize",
    "probit works age, mundlak(village) vce(jackknife)",
]


def findings(stata, data, lines):
    stata("ereturn clear")
    stata.ws.data = data
    printed = stata("capture noisily {\n" + lines + "\n}")
    entries = stata.ws.e.entries.items()
    stored = {k: own.values if isinstance(own, Matrix) else own for k, own in entries}
    return printed, {key: own for key, own in stored.items() if key not in ("gradient", "dif")}


@pytest.mark.parametrize("lines", SAME)
def test_results_are_those_of_memory(stata, scattered, lines):
    stata(SETUP)
    data = stata.ws.data
    text, expected = findings(stata, data, lines)
    assert bool(expected) != ("pstolerance" in lines), text
    printed, found = findings(stata, scattered(data, np.random.default_rng(1)), lines)
    assert printed == text
    assert found.keys() == expected.keys()
    for key, value in expected.items():
        is_text = isinstance(value, str)
        assert found[key] == (value if is_text else pytest.approx(value, 1e-9, 1e-13)), key


@pytest.mark.parametrize("lines", REFUSED)
def test_what_needs_the_rows_together_is_refused(stata, scattered, lines):
    stata(SETUP)
    stata.ws.data = scattered(stata.ws.data, np.random.default_rng(1))
    assert "needs the data in memory" in stata.fails(lines, 198).message
