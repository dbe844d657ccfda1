"""What probit and logit share: options, identification and stored results."""

import numpy as np
import pytest
import statsmodels.api as sm

from stataish.modelling.preparing.identification import stored_rules

PEERS = {"probit": sm.Probit, "logit": sm.Logit}
STORED = """N N_cds N_cdf k k_eq k_eq_model k_dv df_m r2_p ll ll_0 N_clust chi2 p rank ic rc
    converged cmd cmdline depvar wtype wexp title clustvar chi2type vce vcetype opt which ml_method
    user technique properties estat_cmd predict marginsok marginsnotok b ilog gradient mns rules V
    V_modelbased"""


@pytest.fixture(params=PEERS)
def model(request):
    return request.param


@pytest.fixture
def data(stata):
    rng = np.random.default_rng(8)
    x, z = rng.normal(size=(2, 300))
    g, w = rng.integers(1, 4, (2, 300))
    y = (x - z / 2 + rng.normal(size=300) > 0).astype(float)
    columns = {"y": y, "x": x, "z": z, "g": g, "w": w, "t": np.arange(300)}
    stata.load(**columns)
    return columns


def fitted(stata, commands):
    stata(commands)
    e = stata.ws.e
    kept = [not stripe.note for stripe in e.b.columns]
    return np.concatenate([e.b.values[0, kept], np.sqrt(np.diag(e.matrix("V").values))[kept]])


@pytest.mark.parametrize("options", ["", "noconstant", "offset(z)", "vce(opg)"])
def test_agrees_with_statsmodels(stata, data, model, options):
    x = np.column_stack([data["x"], np.ones(300)])[:, : 1 if options == "noconstant" else 2]
    peer = PEERS[model](data["y"], x, offset=data["z"] * (options == "offset(z)")).fit(disp=0)
    scores = peer.model.score_obs(peer.params)
    errors = np.diag(np.linalg.inv(scores.T @ scores)) ** 0.5 if "opg" in options else peer.bse
    ours = fitted(stata, f"{model} y x, {options}")
    assert ours == pytest.approx([*peer.params, *errors], abs=1e-6)


@pytest.mark.parametrize("vce", ["oim", "opg", "robust", "cluster t"])
def test_frequency_weights_equal_expanded_data(stata, data, model, vce):
    weighted = fitted(stata, f"{model} y x i.g [fw=w], vce({vce})")
    assert weighted == pytest.approx(fitted(stata, f"expand w\n{model} y x i.g, vce({vce})"))


def test_sampling_weights_imply_robust(stata, data, model):
    sampled = fitted(stata, f"{model} y x [pw=w]")
    assert sampled == pytest.approx(fitted(stata, f"{model} y x [pw=10*w], r"))
    stata.fails(f"{model} y x [pw=w], vce(oim)", 198)
    stata.fails(f"{model} y x [aw=w]", 101)


def test_string_clusters_and_the_old_spelling(stata, data):
    numbered = fitted(stata, "generate c = mod(t, 20)\nprobit y x, vce(cluster c)")
    assert numbered == pytest.approx(fitted(stata, "generate s = string(c)\nprobit y x, cl(s)"))


def test_time_series_operators_equal_generated_lags(stata, data):
    lagged = fitted(stata, "tsset t\nprobit F.y i.L.g cL.x#i.w")
    stata("generate fy = F.y\ngenerate lg = L.g\ngenerate double lx = L.x")
    assert lagged == pytest.approx(fitted(stata, "probit fy i.lg c.lx#i.w"))


def test_stored_results(stata, data, model):
    stata(f"{model} y x i.g [pw=w], vce(cluster t)")
    assert [name for name in STORED.split() if name not in stata.ws.e] == []
    columns = [data["x"], *(data["g"] == level for level in (1, 2, 3)), np.ones(300)]
    means = np.average(columns, axis=1, weights=data["w"])
    assert stata.ws.e.matrix("mns").values[0] == pytest.approx(means)


def test_odds_ratios_and_replay(stata, data):
    ratios = stata("logistic y x")
    assert "Iteration" not in ratios
    assert "Note: _cons estimates baseline odds." in ratios
    assert stata.ws.r.matrix("table").values[0] == pytest.approx(np.exp(stata.ws.e.b.values[0]))
    assert stata("logit, or").strip() == ratios.strip()
    assert stata("logistic, coef") == stata("logit")
    assert "baseline" not in stata("logit y x, or noconstant")
    stata.fails("logit, or coef", 184)
    stata.fails("probit", 301)
    stata.fails("probit y x, or", 198)


def test_a_base_level_that_predicts_perfectly(stata, data, model):
    printed = stata(f"replace y = 0 if g == 1\n{model} y x i.g")
    assert "note: 1.g != 0 predicts failure perfectly;" in printed
    assert "note: 3.g omitted because of collinearity." in printed
    assert stata.value("e(N)") == (data["g"] != 1).sum()
    stata(f"{model} y x i.g, noconstant")
    assert stata.value("e(N)") == 300


def test_a_chain_of_rules_is_kept_for_prediction(stata, data):
    stata("generate a = t < 10\ngenerate b = t < 20\nreplace y = a if b\nprobit y x b a")
    rules = [
        (str(r.column), r.value, r.below, r.above, r.dropped) for r in stored_rules(stata.ws.e)
    ]
    assert rules == [("a", 0, None, True, 10), ("b", 0, None, False, 10)]


def test_two_way_prediction(stata, data):
    printed = stata("generate s = (2*y - 1) * (t < 50)\nprobit y x s")
    assert "outcome = s > 0 predicts data perfectly except for" in printed
    assert stata.value("e(N)") == 250


def test_asis_keeps_the_rows_and_warns(stata, data, model):
    printed = stata(f"generate sure = y & g == 1\ncapture noisily {model} y x sure, asis")
    assert stata.value("e(N)") == 300
    assert "no maximum: sure predicts" in printed


@pytest.mark.parametrize(
    ("option", "text", "shown"),
    [
        ("noci", "interval", False),
        ("nopvalues", "P>|z|", False),
        ("noomitted", "(omitted)", False),
        ("noemptycells", "(empty)", False),
        ("baselevels", "(base)", True),
        ("allbaselevels", "(base)", True),
        ("vsquish", "  |\n", False),
        ("nofvlabel", "northern", False),
        ("nolstretch", "northern uplands", False),
        ("nolstretch fvwrap(2)", " northern  |\n", True),
        ("nolstretch fvwrap(2) fvwrapon(width)", "northern up  |", True),
        ("coeflegend", "_b[2.g]", True),
        ("nocoef", "_cons", False),
        ("level(90)", "[90% conf", True),
        ("cformat(%9.2f)", " 0.00  (omitted)", True),
    ],
)
def test_display_options_work_on_replay_too(stata, data, option, text, shown):
    stata('set linesize 120\nlabel define g 2 "northern uplands"\nlabel values g g')
    fit = "probit y x twice i.g##i.w if g != 3 | w != 3, nolog"
    assert (text in stata(f"generate twice = 2*x\n{fit}")) != shown
    replayed = stata(f"probit, {option}")
    assert (text in replayed) == shown
    assert stata(f"{fit} {option}").endswith(replayed.lstrip())


@pytest.mark.parametrize("linesize", [79, 90, 200])
def test_long_labels_stay_within_the_line_and_aligned(stata, data, linesize):
    stata(f"set linesize {linesize}\ntsset t\nrename x a_regressor_with_a_very_long")
    printed = stata("probit y c.a_reg#c.z#i.g L(0/1).a_reg, nolog noheader").splitlines()
    assert max(map(len, printed)) <= linesize
    assert len({line.index("|") for line in printed if "|" in line}) == 1


def test_importance_weights_scale_the_likelihood(stata, data, model):
    stata(f"{model} y x z [fweight = w]")
    b, se = stata.value("_b[x]"), stata.value("_se[x]")
    stata(f"{model} y x z [iweight = w/4]")
    assert [stata.value(x) for x in ("_b[x]", "_se[x]", "e(N)")] == pytest.approx([b, 2 * se, 300])


def test_collinear_variables_stay_for_constraints_to_identify(stata, data, model):
    stata(f"{model} y x")
    slope = stata.value("_b[x]")
    stata("generate double again = x\nconstraint 1 x = again")
    stata(f"{model} y x again, collinear constraints(1)")
    assert stata.value("_b[again]") == pytest.approx(slope / 2, rel=1e-6)


def test_formats_of_statistics_and_p_values(stata, data):
    printed = stata("probit y x, sformat(%8.4f) pformat(%5.1f)")
    row = next(line for line in printed.splitlines() if " x |" in line).split()
    assert row[4:6] == [f"{stata.value('_b[x] / _se[x]'):.4f}", "0.0"]
    stata.fails("probit, pformat(%9.4f)", 198)


@pytest.mark.parametrize(("weight", "counts"), [("", (2, 1)), ("[fweight = 3]", (6, 3))])
def test_completely_determined_outcomes_are_counted(stata, data, model, weight, counts):
    stata("replace x = -50 in 1/2\nreplace y = 0 in 1/2\nreplace x = 50 in 3\nreplace y = 1 in 3")
    assert "completely determined" in stata(f"{model} y x {weight}")
    assert (stata.value("e(N_cdf)"), stata.value("e(N_cds)")) == counts


def test_a_row_without_weight_does_not_spoil_a_perfect_predictor(stata, data, model):
    stata("generate sure = (y & t < 40) | t == 299\nreplace y = 0 in l\nreplace w = 0 in l")
    assert "sure != 0 predicts success perfectly" in stata(f"{model} y x sure [pweight = w]")
