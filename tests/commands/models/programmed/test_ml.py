"""ml, held to the built-in models, whose derivatives are analytic."""

import numpy as np
import pytest

PROGRAMS = """
    program p_lf
        args lnf xb
        quietly replace `lnf' = lnnormal((2 * $ML_y1 - 1) * `xb')
    end
    program p_rows
        args todo b lnf g H
        tempvar xb q
        gsort -age
        mleval `xb' = `b'
        quietly generate `q' = 2 * $ML_y1 - 1
        quietly replace `lnf' = lnnormal(`q' * `xb')
        if !`todo' exit
        quietly replace `g' = `q' * normalden(`xb') / normal(`q' * `xb')
        if `todo' == 2 mlmatsum `lnf' `H' = -`g' * (`g' + `xb'), eq(1, 1)
    end
    program p_total
        args todo b lnf g H score
        tempvar xb q s
        mleval `xb' = `b', eq(1)
        quietly generate `q' = 2 * $ML_y1 - 1
        mlsum `lnf' = lnnormal(`q' * `xb')
        if !`todo' exit
        quietly generate double `s' = `q' * normalden(`xb') / normal(`q' * `xb')
        if "`score'" != "" quietly replace `score' = `s'
        mlvecsum `lnf' `g' = `s' $wrong
        if `todo' == 2 mlmatsum `lnf' `H' = ${sign}`s' * (`s' + `xb')
    end
    program n_lf
        args lnf mu lnsigma
        quietly replace `lnf' = lnnormalden($ML_y1, `mu', exp(`lnsigma'))
    end
    global sign -
"""
EVALUATORS = {"lf": "p_lf", "gf0": "p_rows"}
EVALUATORS |= {f"lf{n}": "p_rows" for n in range(3)} | {f"d{n}": "p_total" for n in range(3)}


@pytest.fixture
def ml(stata):
    stata(f"sysuse households\nkeep in 1/300\ngenerate w = 1 + mod(_n, 3)\n{PROGRAMS}")
    return stata


def findings(stata):
    e = stata.ws.e
    return [*e.b.numbers()[0], *e.matrix("V").numbers().diagonal() ** 0.5, e.scalar("N")]


def same(stata, built_in, programmed, tolerance=2e-5):
    stata(built_in)
    expected, sample = findings(stata), stata.ws.estimation_sample()
    names, order = stata.ws.data.names, stata.column("age")
    stata(programmed)
    assert findings(stata) == pytest.approx(expected, tolerance, 1e-9)
    assert (stata.ws.estimation_sample() == sample).all()
    assert (stata.ws.data.names, stata.column("age")) == (names, order)
    assert not [name for name in stata.ws.globals if name.startswith("ML_")]


@pytest.mark.parametrize("method", EVALUATORS)
def test_every_method_gives_probit(ml, method):
    ml("generate twice = 2 * kids\nreplace kids = . in 5")
    rest = "kids twice i.region"
    same(
        ml,
        f"probit works {rest} if age > 25 [fweight = w]",
        f"ml model {method} {EVALUATORS[method]} (works = {rest}) if age > 25 [fw = w]\nml max",
    )


@pytest.mark.parametrize(
    "more",
    [
        "[pweight = w],",
        ", vce(cluster village)",
        ", vce(opg)",
        ", constraints(1)",
        ", technique(bfgs) nrtolerance(1e-12)",
    ],
)
@pytest.mark.parametrize("method", ["lf", "lf1", "gf0"])
def test_weights_variances_and_constraints(ml, method, more):
    ml("constraint 1 kids = -schooling")
    line = f"ml model {method} {EVALUATORS[method]} (works = kids schooling) {more} maximize"
    same(ml, f"probit works kids schooling {more}", line)


def test_an_offset_and_no_constant(ml):
    for method in ("lf", "lf0"):
        line = f"ml model {method} {EVALUATORS[method]} (works = age, nocons offset(kids)), max"
        same(ml, "probit works age, noconstant offset(kids)", line)


def test_survey_design(ml):
    ml("svyset village [pweight = w], strata(region)")
    built_in = "svy, subpop(if age > 30): probit works kids"
    same(ml, built_in, "ml model lf p_lf (works = kids), svy subpop(if age > 30) maximize")
    assert "Design df" in ml("ml display")
    ml("""
        program mine, eclass properties(svyr)
            if replay() exit
            syntax varlist [if] [iweight]
            gettoken y x : varlist
            ml model lf p_lf (`y' = `x') `if' [`weight'`exp'], maximize
            ereturn local cmd mine
        end
    """)
    same(ml, built_in, "svy, subpop(if age > 30): mine works kids")


def test_old_programs_give_minus_the_hessian_and_scores(ml):
    ml("global sign")
    line = "version 9: ml model d2 p_total (works = kids), robust maximize"
    same(ml, "probit works kids, robust", line)


def test_scores_margins_and_replay(ml):
    ml("probit works kids age\npredict double expected, score\nmargins, dydx(age)")
    effect = ml.ws.r.matrix("table").numbers()[:2]
    shown = ml("ml model lf p_lf (works = kids age)\nml maximize, nolog")
    ml("predict double found, scores\nmargins, dydx(age) expression(normal(xb()))")
    assert ml.column("found") == pytest.approx(ml.column("expected"), 1e-4)
    assert ml.ws.r.matrix("table").numbers()[:2] == pytest.approx(effect, 1e-5)
    assert ml("ml").strip() == shown.strip()


def test_a_free_parameter_and_its_function(ml):
    ml("regress other_income age")
    sigma = (ml.value("e(rss)") / 300) ** 0.5
    ml("ml model lf n_lf (other_income = age) /lnsigma, maximize\n_diparm lnsigma, exp")
    assert [ml.value("r(est)"), ml.value("r(se)")] == pytest.approx([sigma, sigma / 600**0.5], 1e-5)
    assert "/lnsigma" in ml("ml display")
    ml("version 12: ml model lf n_lf (other_income = age) /lnsigma, maximize")
    assert str(ml.ws.e.b.columns[-1]) == "lnsigma:_cons"


def test_continue_gives_a_likelihood_ratio(ml):
    ml("probit works kids age")
    expected = ml.value("e(chi2)")
    ml("ml model lf p_lf (works =), max\nml model lf p_lf (works = kids age), max continue")
    assert (ml.value("e(chi2type)"), ml.value("e(df_m)")) == ("LR", 2)
    assert ml.value("e(chi2)") == pytest.approx(expected)


def test_missing_regressors_matter_only_where_they_are_read(ml):
    ml("""
        generate x = cond(works, age, .)
        program split
            args lnf one other
            quietly replace `lnf' = -(kids - cond(works, `one', `other'))^2 / 2
        end
        regress kids x
    """)
    expected = ml.value("_b[x]")
    ml("ml model lf split (kids = x) (other:), maximize missing")
    assert (ml.value("e(N)"), ml.value("_b[x]")) == (300, pytest.approx(expected, 1e-6))


def test_starting_values_are_kept_for_iterate_0(ml):
    ml("ml model lf p_lf (works = kids)\nml init kids=-.25 _cons=1\nml maximize, iterate(0)")
    np.testing.assert_allclose(ml.ws.e.b.values[0], [-0.25, 1])


def test_check_finds_a_wrong_gradient(ml):
    ml("ml model d2 p_total (works = kids)")
    assert "passed" in ml("ml check")
    ml.fails("global wrong + .1\nml init kids=.1\nml check", 9)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("ml maximize", 198),
        ("ml model lf nothing (works = kids)", 199),
        ("ml model d9 p_lf (works = kids)", 198),
        ("ml model lf p_lf (a: works = kids) (a:)", 110),
        ("ml model d0 p_total (works = kids), robust", 198),
        ("ml model lf p_lf (works = kids), maximize init(age=1)", 111),
        ("ml model lf p_total (works = kids), maximize", 111),
        ("program never\nend\nml model lf never (works = kids), maximize", 491),
        ("ml model lf p_lf (works = kids), maximize subpop(works)", 198),
        ("mlsum x = 1", 198),
    ],
)
def test_refusals_leave_the_data_alone(ml, line, code):
    before = ml.ws.data
    ml.fails(line, code)
    assert ml.ws.data is before and not ml.ws.e.entries


def test_no_convergence_is_an_error_that_keeps_the_results(ml):
    ml.fails("ml model lf p_lf (works = kids age)\nml maximize, iterate(1)", 430)
    assert ml.value("e(converged)") == 0


@pytest.mark.parametrize(
    ("formula", "is_refused"),
    [
        ("normal(`xb')", False),
        ("float(normal(`xb'))", True),
        ("normal(`xb') + age / 1000", True),
    ],
)
def test_margins_through_a_predict_program(ml, formula, is_refused):
    ml(f"""
        program mine, eclass
            ml model lf p_lf (works = c.age##c.age i.region), maximize
            ereturn local cmd mine
            ereturn local predict mine_p
        end
        program mine_p
            syntax newvarname [if] [in] [, Chance]
            tempvar xb
            _predict double `xb', xb
            generate `typlist' `varlist' = {formula} `if' `in'
        end
        probit works c.age##c.age i.region
        margins, dydx(*)
    """)
    expected = ml.ws.r.matrix("table").numbers()[:2]
    ml("mine\nmargins, predict(xb)")
    if is_refused:
        ml.fails("margins", 322)
        return
    ml("margins, dydx(*) predict(chance)")
    assert ml.ws.r.matrix("table").numbers()[:2] == pytest.approx(expected, 1e-4, nan_ok=True)


MATA = """
    mata:
    void p_lf1(M, todo, b, lnf, S, H)
    {
        q = 2 * moptimize_util_depvar(M, 1) :- 1
        xb = moptimize_util_xb(M, b, 1) :* moptimize_util_userinfo(M, 1)
        lnf = lnnormal(q :* xb)
        if (todo) S = q :* normalden(xb) :/ normal(q :* xb)
    }
    void p_gf0(M, todo, b, lnf, S, H)
    {
        each = lnnormal((2 * moptimize_util_depvar(M, 1) :- 1) :* moptimize_util_xb(M, b, 1))
        lnf = panelsum(each, panelsetup(st_data(., "village"), 1))
    }
    end
"""


@pytest.mark.parametrize("method", ["lf0", "lf1"])
def test_a_mata_evaluator_with_userinfo_and_omitted_columns(ml, method):
    ml(MATA)
    line = f"""
        ml model {method} p_lf1() (works = i.region kids) [pweight = w]
        mata: moptimize_init_userinfo($ML_M, 1, 1)
        ml maximize
    """
    same(ml, "probit works i.region kids [pweight = w]", line)


@pytest.mark.parametrize("evaluator", ["p_gf0()", "p_rows"])
def test_groups_are_the_units_of_a_robust_variance(ml, evaluator):
    ml(MATA + "\n    sort village")
    line = f"ml model gf0 {evaluator} (works = kids), group(village) robust maximize"
    same(ml, "probit works kids, vce(cluster village)", line)


def test_mlexp_gives_probit_and_its_scores(ml):
    line = "mlexp (lnnormal(cond(works, 1, -1) * {xb: kids i.region _cons})) [pweight = w]"
    same(
        ml, "probit works kids i.region [pweight = w]\npredict expected, score\ndrop expected", line
    )
    ml("predict double found, scores\nprobit works kids i.region [pw = w]\npredict double u, score")
    assert ml.column("found") == pytest.approx(ml.column("u"), 1e-5)


def test_mlexp_finds_a_variance_from_an_infeasible_start(ml):
    ml("summarize other_income")
    expected = [ml.value("r(mean)"), ml.value("r(sd)") * (299 / 300) ** 0.5]
    ml("mlexp (lnnormalden(other_income, {mu}, {sigma}))")
    assert [ml.value("_b[/mu]"), ml.value("_b[/sigma]")] == pytest.approx(expected, 1e-5)


def test_suest_after_mlexp_gives_the_robust_variance(ml):
    ml("poisson kids age, vce(cluster region)")
    expected = ml.value("_se[age]")
    ml("mlexp (kids * {xb: age _cons} - exp({xb:}) - lnfactorial(kids))")
    ml("estimates store typed\nsuest typed, vce(cluster region)")
    assert ml.value("_se[typed_xb:age]") == pytest.approx(expected, 1e-4)
