"""generate(), osample(), predict and tebalance, against what can be worked out from the rows."""

import numpy as np
import pytest

MATCHING = ["nnmatch (gpa distance female) (tutoring)", "psmatch (gpa) (tutoring distance female)"]


def column(stata, name):
    return np.array(stata.column(name), dtype=float)


@pytest.mark.parametrize("line", MATCHING)
@pytest.mark.parametrize("options", ["", "atet nneighbor(3)"])
def test_the_named_matches_give_the_effect_and_the_balance(stata, line, options):
    stata("sysuse students\nreplace distance = round(distance)")
    stata(f"teffects {line} in 11/400, generate(m) {options}")
    effect, y, x, took = (
        stata.ws.e.b.numbers()[0, 0],
        *(column(stata, name) for name in ("gpa", "distance", "tutoring")),
    )
    matches = np.array([column(stata, name) for name in stata.ws.e.macro("indexvar").split()]).T
    assert matches.shape[1] == stata.value("e(k_nnmax)")
    counts, gains = np.zeros(len(y)), np.full(len(y), np.nan)
    for row in np.flatnonzero(~np.isnan(matches[:, 0])):
        own = matches[row][~np.isnan(matches[row])].astype(int) - 1
        assert (took[own] != took[row]).all()
        gains[row] = (y[row] - y[own].mean()) * (2 * took[row] - 1)
        counts[row] += 1
        counts[own] += 1 / len(own)
    assert np.nanmean(gains) == pytest.approx(effect)

    stata("generate row = _n\nsort gpa\npredict double gain\npredict double y0 y1, po\nsort row")
    assert column(stata, "gain") == pytest.approx(gains, nan_ok=True)
    assert column(stata, "y1") - column(stata, "y0") == pytest.approx(gains, nan_ok=True)
    stata("predict double far*, distance\nassert far1 <= far2 + 1e-12 if far2 < .")

    stata("tebalance summarize distance")
    arms = [(x[took == arm], counts[took == arm]) for arm in (0, 1)]
    means = [np.average(own, weights=w) for own, w in arms]
    variances = [
        w @ (own - m) ** 2 / (w.sum() - 1) for (own, w), m in zip(arms, means, strict=True)
    ]
    expected = [(means[1] - means[0]) / np.sqrt(np.mean(variances)), variances[1] / variances[0]]
    assert stata.ws.r.matrix("table").numbers()[0, 1::2] == pytest.approx(expected)


def test_scores_after_matching_are_those_of_the_logit(stata):
    stata("sysuse students\nlogit tutoring distance i.female if _n > 50\npredict double p")
    stata("teffects psmatch (gpa) (tutoring distance i.female) if _n > 50")
    stata("predict double p0 p1, ps")
    assert column(stata, "p1") == pytest.approx(column(stata, "p"), 1e-5)


@pytest.mark.parametrize("options", ["", "atet"])
def test_a_saturated_score_balances_exactly(stata, options):
    stata(f"sysuse students\nteffects ipw (gpa) (tutoring i.female##i.lottery), {options}")
    assert "Weighted" in stata("tebalance summarize")
    assert stata.ws.r.matrix("table").numbers()[:, 1] == pytest.approx(0, abs=1e-9)
    assert stata.ws.r.matrix("size").numbers()[1:, 1] == pytest.approx(stata.value("e(N)") / 2)


def test_the_doubly_robust_effect_on_the_treated(stata):
    stata("sysuse students\nteffects aipw (gpa distance) (tutoring lottery female), atet")
    effect = stata.ws.e.b.numbers()[0, 0]
    stata("""
        logit tutoring lottery female
        predict double p
        regress gpa distance if !tutoring
        predict double r, residuals
        generate double part = cond(tutoring, r, -r * p / (1 - p))
    """)
    expected = column(stata, "part").sum() / column(stata, "tutoring").sum()
    assert effect == pytest.approx(expected, 1e-5)


def test_osample_outlives_the_failure(stata):
    stata("sysuse students\nlogit tutoring distance lottery\npredict double p")
    line = "teffects ipw (gpa) (tutoring distance lottery), osample(out)"
    stata(f"{line}\nassert out == 0\ndrop out")
    assert "overlap" in stata(f"capture noisily {line} pstolerance(.3)")
    stata("assert _rc == 459\nassert out == (min(p, 1 - p) < .3)\ndrop out")
    stata("generate cell = cond(_n <= 2, _n, 0)")
    stata("capture teffects nnmatch (gpa distance) (tutoring), ematch(cell) osample(out)")
    stata("assert out == (_n <= 2)\nteffects nnmatch (gpa distance) (tutoring) if !out, e(cell)")


def test_graphs_and_refusals(stata):
    stata(f"sysuse students\nteffects {MATCHING[1]}, generate(m)")
    stata("teoverlap, ptlevel(1) nodraw\ntebalance density, nodraw")
    stata.fails(f"teffects {MATCHING[1]}, generate(m)", 110)
    stata.fails("teoverlap, ptlevel(7)", 198)
    stata("replace gpa = gpa + tutoring")
    stata.fails("tebalance summarize", 459)
    stata.fails("predict gain", 459)
    stata("teffects ra (gpa distance) (tutoring)")
    stata.fails("teoverlap", 321)


def test_matching_for_the_treated_passes_over_unlikely_controls(stata):
    stata("sysuse students\nlogit tutoring distance female\npredict double p\nsummarize p")
    least = stata.value("r(min)") + 1e-6
    assert least < 1 - stata.value("r(max)")
    stata(f"teffects {MATCHING[1]}, atet pstolerance({least})")
    stata.fails(f"teffects {MATCHING[1]}, pstolerance({least})", 459)
