"""Survival analysis, against figures that Stata printed, statsmodels and scipy."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import SurvfuncRight, survdiff

SPELLS = """
    set seed 5
    set obs 300
    generate id = _n
    generate double x = rnormal()
    generate group = mod(_n, 3)
    generate entry = (runiform() < .3) * runiformint(1, 3) / 1.01
    generate time = ceil(entry) + ceil(8 * (-ln(runiform()) * exp(-.5 * x) / rgamma(2, .5))^.6)
    generate died = runiform() < .75
"""


def columns(stata, names):
    return [np.array(stata.column(name), float) for name in names.split()]


def estimates(stata):
    e = stata.ws.e
    return np.array([e.b.numbers()[0], np.sqrt(e.matrix("V").numbers().diagonal())])


def test_cox_gives_statas_figures(stata, reference_data):
    stata(f'use "{reference_data / "cancer.dta"}"\nreplace drug = drug > 1')
    printed = stata("stcox age drug")
    assert "Log likelihood = -83.323546" in printed and "-99.911448" in printed
    assert "1.120325   .0417711" in printed and ".1048772   .0477017" in printed
    assert "0.43        2          0.8064" in stata("estat phtest")


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_equals_statsmodels(stata, ties):
    stata(f"{SPELLS}\ngenerate z = mod(id, 5)\nstset time, failure(died) enter(time entry)")
    stata(f"stcox x z, strata(group) {ties}")
    t, d, entry, group, *x = columns(stata, "time died entry group x z")
    peer = PHReg(t, np.transpose(x), d, entry, group, ties=ties).fit()
    assert estimates(stata) == pytest.approx(np.array([peer.params, peer.bse]), 1e-5)
    assert stata.value("e(ll)") == pytest.approx(peer.llf)


@pytest.mark.parametrize("ties", ["breslow", "efron"])
def test_cox_scores_are_each_rows_influence(stata, ties):
    """Where every row has many copies, one copy more moves the estimate by V times its score."""
    stata(f"{SPELLS}\nkeep in 1/40\ngenerate w = 2000\nstset time [fw = w], failure(died)")
    stata(f"stcox x, {ties} nrtolerance(1e-14)\npredict double s, scores\npredict double m, mgale")
    b, variance, (scores, residuals) = *estimates(stata)[:, 0] ** [1, 2], columns(stata, "s m")
    assert residuals.sum() == pytest.approx(0, abs=1e-9)
    for row in (1, 7, 20):
        stata(f"replace w = 2000 + (_n == {row})\nstreset\nstcox x, {ties} nrtolerance(1e-14)")
        assert stata.value("_b[x]") - b == pytest.approx(variance * scores[row - 1], 2e-3)


@pytest.mark.parametrize("model", ["stcox x, efron", "streg x, distribution(lognormal)"])
@pytest.mark.parametrize("split", ["stsplit, at(failures)", "stsplit part, at(2.5 6)"])
def test_splitting_changes_nothing(stata, model, split):
    stata(f"{SPELLS}\nstset time, failure(died) id(id) origin(time -1) enter(time entry) scale(2)")
    stata(f"{model} vce(robust)\npredict double before, deviance")
    expected = estimates(stata)
    stata(f"{split}\nstreset\n{model} vce(robust)\npredict double after, deviance")
    assert stata.value("e(N)") > 300 == stata.value("e(N_sub)")
    assert estimates(stata) == pytest.approx(expected, 1e-5)
    stata("count if reldif(before, after) < 1e-5")
    assert stata.value("r(N)") == 300


@pytest.mark.parametrize("shift", ["60 * group", "-60 * group", "3 * _t"])
def test_what_a_whole_risk_set_shares_changes_nothing(stata, shift):
    stata(f"{SPELLS}\nstset time, failure(died) id(id)\nstsplit, at(failures)")
    stata("stcox x, strata(group) vce(robust)")
    expected = estimates(stata)
    stata(f"replace x = x + {shift}\nstcox x, strata(group) vce(robust)")
    assert estimates(stata) == pytest.approx(expected, 1e-7)


def test_scaled_residuals_refuse_weights_without_a_scale(stata):
    stata(f"{SPELLS}\nstset time [pw = id], failure(died)\nstcox x")
    stata.fails("predict s, scaledsch", 101)


def test_the_baseline_without_an_effect_is_kaplan_and_meiers(stata):
    stata(f"{SPELLS}\nexpand 2, generate(copy)\nstset time, failure(died) enter(time entry)")
    stata("stcox copy, strata(group) basesurv(s0) basechazard(h0)")
    stata("sts generate s = s h = na, by(group)")
    s0, s, h0, h = columns(stata, "s0 s h0 h")
    assert s0 == pytest.approx(s, abs=1e-7) and h0 == pytest.approx(h, abs=1e-7)


def test_curves_equal_statsmodels_and_scipy(stata):
    stata(f"{SPELLS}\nstset time, failure(died)\nsts generate s = s e = se(s) low = lb(s)")
    t, d, s, error, low = columns(stata, "time died s e low")
    peer, rows = SurvfuncRight(t, d), (d == 1) & (s > 0)
    places = np.searchsorted(peer.surv_times, t[rows])
    assert s[rows] == pytest.approx(peer.surv_prob[places])
    assert error[rows] == pytest.approx(peer.surv_prob_se[places])
    curve = stats.ecdf(stats.CensoredData.right_censored(t, d == 0)).sf
    with np.testing.suppress_warnings() as quiet:
        quiet.filter(RuntimeWarning)
        interval = curve.confidence_interval(method="log-log")
    assert low[rows] == pytest.approx(interval.low.evaluate(t[rows]))
    stata("stsum")
    assert stata.value("r(p50)") == peer.quantile(0.5)


@pytest.mark.parametrize(
    ("option", "asked"),
    [
        ("", {}),
        ("wilcoxon", {"weight_type": "gb"}),
        ("tware", {"weight_type": "tw"}),
        ("fh(1 0)", {"weight_type": "fh", "fh_p": 1}),
    ],
)
def test_rank_tests_equal_statsmodels(stata, option, asked):
    stata(f"{SPELLS}\ngenerate half = x > 0\nstset time, failure(died)")
    stata(f"sts test group, {option} strata(half)")
    t, d, group, half = columns(stata, "time died group half")
    assert stata.value("r(chi2)") == pytest.approx(survdiff(t, d, group, strata=half, **asked)[0])


def test_a_small_group_adds_one_degree_of_freedom(stata):
    stata(f"{SPELLS}\ngenerate few = 0\nstset time, failure(died)")
    stata.fails("sts test few", 2000)
    for size in range(3, 30, 3):
        stata(f"replace few = id <= {size}\nsts test few")
        assert stata.value("r(df)") == 1


LIFETIMES = {
    "exponential)": lambda xb, _: stats.expon(scale=np.exp(-xb)),
    "weibull)": lambda xb, a: stats.weibull_min(np.exp(a), scale=np.exp(-xb / np.exp(a))),
    "weibull) time": lambda xb, a: stats.weibull_min(np.exp(a), scale=np.exp(xb)),
    "gompertz)": lambda xb, a: stats.gompertz(np.exp(xb) / a, scale=1 / a),
    "lognormal)": lambda xb, a: stats.lognorm(np.exp(a), scale=np.exp(xb)),
    "loglogistic)": lambda xb, a: stats.fisk(np.exp(-a), scale=np.exp(xb)),
}


@pytest.mark.parametrize("kind", LIFETIMES)
def test_streg_has_scipys_distributions(stata, kind):
    stata(f"{SPELLS}\nstset time, failure(died) enter(time entry)\nstreg x, distribution({kind}")
    stata("predict double xb, xb\npredict double median\npredict double h, hazard")
    t, d, entry, xb, median, hazard = columns(stata, "time died entry xb median h")
    peer = LIFETIMES[kind](xb, estimates(stata)[0, -1])
    rows = np.where(d, peer.logpdf(t) + np.log(t), peer.logsf(t)) - peer.logsf(entry)
    assert stata.value("e(ll)") == pytest.approx(rows.sum())
    assert median == pytest.approx(peer.median())
    assert hazard == pytest.approx(peer.pdf(t) / peer.sf(t))
    if kind != "gompertz)":
        stata("predict double mean, mean time\npredict double logged, mean lntime")
        assert stata.column("mean") == pytest.approx(peer.mean())
        first = LIFETIMES[kind](xb[0], estimates(stata)[0, -1])
        assert stata.value("logged[1]") == pytest.approx(first.expect(np.log), 1e-5)


@pytest.mark.parametrize("kind", ["gamma", "invgaussian"])
def test_frailty_is_integrated_out(stata, kind):
    stata(f"{SPELLS}\nstset time, failure(died)\nstreg x, distribution(weibull) frailty({kind})")
    stata("predict double s, surv\npredict double s1, surv alpha1\npredict double h, hazard")
    stata("predict double h1, hazard alpha1\npredict double median")
    theta, (s, s1, h, h1) = stata.value("e(theta)"), np.array(columns(stata, "s s1 h h1"))[:, 0]
    peer = stats.gamma(1 / theta, scale=theta)
    peer = peer if kind == "gamma" else stats.invgauss(theta, scale=1 / theta)
    assert theta > 0.05 and s == pytest.approx(peer.expect(lambda a: s1**a), 1e-6)
    assert h * s == pytest.approx(peer.expect(lambda a: a * h1 * s1**a), 1e-6)
    stata("replace _t = median\npredict double half, surv")
    assert stata.column("half") == pytest.approx([0.5] * 300)


@pytest.mark.parametrize("model", ["stcox x safe", "streg x safe, distribution(weibull)"])
def test_a_group_without_failures_is_named(stata, model):
    stata(f"{SPELLS}\ngenerate safe = !died & group == 1\nstset time, failure(died)")
    assert "safe predicts" in " ".join(stata(f"capture noisily {model}").split())


def test_stset_finds_each_records_span(stata):
    stata.load(
        id=[1, 1, 1, 2, 2, 3, 4, None], t=[9, 4, 12, 3, 8, 1, None, 5], e=[2, 0, 2, 1, 0, 0, 0, 2]
    )
    printed = stata("stset t, id(id) failure(e == 2) enter(time 2)")
    assert "1  observations begin on or after (first) failure" in printed
    assert stata.column("_t0") == [4, 2, None, 2, 3, None, None, None]
    assert stata.column("_d") == [1, 0, None, 0, 0, None, None, None]
    stata("streset, exit(time 10)")
    assert stata.column("_t")[:3] == [9, 4, 10] and stata.column("_d")[:3] == [1, 0, 0]
    stata("stset t, id(id) failure(e == 2) origin(e == 1)\nsave kept\nuse kept\nstset")
    assert stata.column("_t") == [None] * 4 + [5] + [None] * 3
    stata("stset, clear\nreplace t = 9 in 2")
    stata.fails("stsum", 119)
    stata.fails("stset t, id(id) failure(e)", 459)
