import numpy as np
import pytest
from scipy.special import ndtr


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


BLOCK = "schooling i.region (other_income = partner_schooling local_wage)"
PROBIT, TOBIT = f"ivprobit works {BLOCK}", f"ivtobit earnings {BLOCK}"


def figures(stata):
    e = stata.ws.e
    return np.concatenate([e.b.values[0], np.sqrt(np.diag(e.matrix("V").values)), [e.scalar("N")]])


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (model, f"{limit} {options}")
        for model, limit in ((PROBIT, ""), (TOBIT, "ll(0)"), (f"version 15: {TOBIT}", "ll ul(30)"))
        for options in ("", "twostep", "vce(opg)", "robust", "cluster(village)")
    ],
)
def test_frequency_weights_equal_expanded_data(stata, model, options):
    stata(f"sysuse households\ngenerate n = mod(id, 3)\n{model} [fweight = n], {options}")
    weighted = figures(stata)
    stata(f"drop if !n\nexpand n\n{model}, {options}")
    assert weighted == pytest.approx(figures(stata), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("model", "options"), [(PROBIT, ""), (TOBIT, "ll")])
def test_sampling_weights_are_importance_weights_with_robust_errors(stata, model, options):
    stata(f"sysuse households\n{model} [pweight = popweight], {options}")
    sampled = figures(stata)
    stata(f"{model} [iweight = popweight/1000], robust {options}")
    assert sampled == pytest.approx(figures(stata), rel=1e-5, abs=1e-9)
    for weight in ("pweight", "iweight"):
        stata.fails(f"{model} [{weight} = popweight], twostep {options}", 101)
    stata.fails(f"{model} [aweight = popweight], {options}", 101)
    stata.fails(f"{model}, twostep constraints(1) {options}", 198)
    stata.fails(f"{model}, twostep vce(oim) {options}", 198)
    stata.fails(f"{model}, vce(twostep) {options}", 198)


def test_both_forms_of_ivtobit_are_one_model(stata):
    stata(f"sysuse households\n{TOBIT}, ll")
    s, shared = stata.value("exp(_b[/lns])"), stata.value("_b[/alpha] * exp(_b[/lnv])")
    old = stata.value("e(ll)"), stata.value("_se[other_income]"), shared / np.hypot(s, shared)
    printed = stata(f"version 15: {TOBIT}, ll")
    new = [stata.value(x) for x in ("e(ll)", "_se[other_income]", "tanh(_b[/athrho2_1])")]
    assert new == pytest.approx(old, rel=1e-5)
    assert "Left-censored =" in printed
    assert "/alpha" not in printed + stata("ivtobit")


def test_first_shows_the_reduced_form(stata):
    assert "local_wage |" not in stata(f"sysuse households\n{PROBIT}")
    printed = stata("ivprobit, first")
    assert all(text in printed for text in ("local_wage |", "/athrho2_1 |", "corr("))
    regression = stata("regress other_income schooling i.region partner_schooling local_wage")
    for commands in (f"{PROBIT}, twostep first", "ivprobit, first", f"{TOBIT}, ll twostep first"):
        assert regression.strip() in stata(commands)
        assert stata.value("e(method)") == "twostep"


def test_perfect_predictors(stata):
    stata("sysuse households\ngenerate sure = works & id < 60")
    stata("ivprobit works (other_income = local_wage) if !sure")
    without = stata.value("_b[other_income]"), stata.value("e(N)")
    assert "sure != 0 predicts success" in stata("ivprobit works sure (other_income = local_wage)")
    assert (stata.value("_b[other_income]"), stata.value("e(N)")) == pytest.approx(without)
    stata("capture ivprobit works sure (other_income = local_wage), asis")
    assert (stata.value("e(N)"), stata.value("e(asis)")) == (1000, "asis")
    assert "perfectly" not in stata("ivprobit works (other_income = local_wage sure)")
    stata.fails("ivprobit works (sure = local_wage)", 498)


def test_a_collinear_instrument_is_omitted_and_does_not_count(stata):
    stata("sysuse households\ngenerate twice = 2 * schooling")
    assert "twice omitted" in stata("ivprobit works schooling (other_income = twice local_wage)")
    stata.fails("ivprobit works schooling (other_income = twice)", 481)


def test_time_series_operators_everywhere(stata):
    stata("sysuse firms\nxtset firm year\nivprobit F.exports L.workers (D.sales = L(1/2).capital)")
    operated = figures(stata)
    stata("""
        generate y = F.exports
        generate x = L.workers
        generate double w = D.sales
        generate z1 = L.capital
        generate z2 = L2.capital
        ivprobit y x (w = z1 z2)
    """)
    assert operated == pytest.approx(figures(stata), rel=1e-9)


def test_a_binary_endogenous_variable_gets_a_note(stata):
    assert "cfprobit" in stata("sysuse students\nivprobit graduates (tutoring = lottery)")
    assert "cfprobit" not in stata("ivprobit graduates (gpa = i.school_rank)")


def test_ivfprobit_of_a_binary_outcome_is_ivprobit(stata):
    stata(f"sysuse households\n{PROBIT}, robust")
    binary = figures(stata)
    stata(f"ivfprobit works {BLOCK}")
    assert figures(stata) == pytest.approx(binary, rel=1e-8)
    stata.fails(f"ivfprobit kids {BLOCK}", 459)


def test_ivfprobit_recovers_a_fractional_model(stata):
    rng = np.random.default_rng(1)
    z, v = rng.normal(size=(2, 20_000))
    mean = ndtr((0.2 + 0.5 * (z + v) + 0.6 * v) / 0.8)
    stata.load(z=z, w=z + v, y=rng.binomial(5, mean) / 5)
    stata("ivfprobit y (w = z)")
    assert abs(stata.value("(_b[w] - .5) / _se[w]")) < 3
    assert stata.value("tanh(_b[/athrho2_1])") == pytest.approx(0.6, abs=0.02)


ALWAYS = "N df_m p p_exog chi2 chi2_exog rank cmd cmdline depvar wtype wexp chi2type vce method "
ALWAYS += "properties predict footnote marginsok b V "
ML = "k k_eq k_eq_model k_dv ll N_clust endog_ct ic rc converged title clustvar vcetype opt which "
ML += "ml_method user technique Cns ilog gradient Sigma V_modelbased "
OF_PROBIT = "N_cds N_cdf endog exog asis estat_cmd marginsprop rules"
OF_TOBIT = "N_unc N_lc N_rc llopt ulopt instd insts"
FULL = "cluster(village) constraints(1)"


@pytest.mark.parametrize(
    ("model", "options", "names"),
    [
        (PROBIT, f"asis {FULL}", ML + OF_PROBIT),
        (PROBIT, "asis twostep", f"df_exog {OF_PROBIT}"),
        (TOBIT, f"ll ul {FULL}", f"{ML} k_aux {OF_TOBIT}"),
        (TOBIT, "ll ul twostep", f"df_exog {OF_TOBIT}"),
    ],
)
def test_every_listed_result_is_stored(stata, model, options, names):
    stata(f"sysuse households\nconstraint 1 2.region = 3.region\n{model} [fw = 1], {options}")
    assert [name for name in (ALWAYS + names).split() if name not in stata.ws.e] == []
