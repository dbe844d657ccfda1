"""Forms and small commands that published do-files use."""

import numpy as np
import pytest
from statsmodels.stats.contingency_tables import StratifiedTable

QUANTILES = "other_income schooling local_wage"


@pytest.fixture
def homes(stata):
    stata("sysuse households")
    return stata


def test_a_macros_name_ends_at_an_operator(stata):
    assert stata("local i 4\ndisplay `i+1' `i==1'").strip() == "44"


def test_margins_follows_a_program_put_in_place_of_predict(homes):
    homes("""
        program mine_p
            syntax newvarname [if] [in], twice
            tempvar xb
            _predict double `xb', xb
            generate `typlist' `varlist' = 2 * `xb'
        end
        program take_over, eclass
            ereturn local predict mine_p
        end
        probit works age
        take_over
        margins, dydx(age) predict(twice)
    """)
    assert homes.value("r(b)[1, 1]") == pytest.approx(2 * homes.value("_b[age]"))


def test_regress_replays_under_a_programs_name(homes):
    table = homes("regress earnings age")
    homes("program renamed, eclass\nereturn local cmd mine\nend\nrenamed")
    assert homes("regress") == table
    homes.fails("probit works age\nregress", 301)


def test_recode_takes_min_within_groups(stata):
    stata.load(g=[1, 1, 2, 2], x=[1, 2, 3, 4])
    stata("bysort g: recode x (min = 0), generate(y)")
    assert stata.column("y") == [0, 2, 0, 4]


def test_xi_takes_gen_before_its_terms(homes):
    homes('xi, noomit prefix("d") gen i.region\nconfirm variable dregion_1')
    homes.fails("xi, noomit regress i.region", 198)


def test_constrained_coefficients_are_those_of_cnsreg(homes):
    printed = homes("regress earnings age kids\ntest age = kids, coef")
    homes("constraint 1 age = kids\ncnsreg earnings age kids, constraints(1)")
    assert homes("display %9.0g _b[_cons]").strip() in printed.split("Constrained")[1]


def test_log_html_keeps_text_as_text(stata, tmp_path):
    stata('log using mine\ndisplay "<i>"\nlog close\nlog html mine.smcl mine.html, yebf ll(80)')
    assert "&lt;i&gt;" in (tmp_path / "mine.html").read_text()


def test_ivreg_without_an_endogenous_part_is_least_squares(homes):
    expected = homes("regress earnings age")
    assert homes("ivreg earnings age") == expected
    homes("regress kids age region\npredict double v, residuals\nregress earnings kids age v")
    expected = homes.value("_b[kids]")
    homes("ivreg earnings (kids = region) age v")
    assert homes.value("_b[kids]") == pytest.approx(expected)


def test_cnreg_equals_tobit(homes):
    homes("tobit earnings age, ll(0) ul(30)\npredict double s*, scores")
    expected = [homes.value(own) for own in ("_b[age]", "_se[age]", "e(ll)", "e(df_r)", "s1[3]")]
    homes(
        "generate side = (earnings >= 30) - (earnings == 0)\ngenerate double y = min(earnings, 30)"
    )
    homes("drop s1 s2\ncnreg y age, censored(side)\npredict double s*, scores")
    found = [homes.value(own) for own in ("_b[age]", "_se[age]", "e(ll)", "e(df_r)", "s1[3]")]
    assert found == pytest.approx(expected, 1e-5)
    homes.fails("cnreg y age [aw = age], censored(side)", 101)


def test_sqreg_bootstraps_qreg_jointly(homes):
    homes(f"qreg {QUANTILES}, quantile(.71) vce(bootstrap, reps(8) seed(2))")
    expected = [homes.value("_b[schooling]"), homes.value("_se[schooling]")]
    homes(f"bsqreg {QUANTILES}, quantile(71) reps(8) seed(2)")
    assert [homes.value("_b[schooling]"), homes.value("_se[schooling]")] == pytest.approx(expected)
    homes(f"sqreg {QUANTILES}, quantiles(.71 .33) reps(8) seed(2)")
    assert homes.value("_se[q71:schooling]") == pytest.approx(expected[1])
    homes("lincom [q71]schooling - [q33]schooling")
    expected = [homes.value("r(estimate)"), homes.value("r(se)")]
    homes(f"iqreg {QUANTILES}, quantiles(.33 .71) reps(8) seed(2)")
    found = [homes.value("_b[schooling]"), homes.value("_se[schooling]")]
    assert found == pytest.approx(expected, 1e-5)
    assert [homes.value("e(q0)"), homes.value("e(q1)")] == [0.33, 0.71]
    homes.fails(f"bootstrap: sqreg {QUANTILES}", 198)


def test_mhodds_equals_statsmodels(homes):
    homes("generate parent = kids > 0\nmhodds works parent region")
    y, x, strata = (np.array(homes.column(own)) for own in ("works", "parent", "region"))
    tables = [
        [[np.sum((x == a) & (y == b) & (strata == own)) for b in (1, 0)] for a in (1, 0)]
        for own in np.unique(strata)
    ]
    peer = StratifiedTable(tables)
    expected = [peer.oddsratio_pooled, peer.test_null_odds().statistic]
    assert [homes.value("r(or)"), homes.value("r(chi2)")] == pytest.approx(expected)
    homes(
        "contract works parent region\nmhodds works parent [fw = _freq], by(region) compare(0, 1)"
    )
    assert [1 / homes.value("r(or)"), homes.value("r(chi2)")] == pytest.approx(expected)


def test_the_trend_of_odds_is_the_squared_correlation(homes):
    homes("correlate works kids")
    expected = homes.value("(r(N) - 1) * r(rho)^2")
    homes("mhodds works kids")
    assert homes.value("r(chi2)") == pytest.approx(expected)


def test_lists_of_variables_outlive_their_globals(homes):
    homes("vl create own = (age sch*)\nvl create more = own - (age) + (kids region)")
    homes("vl substitute terms = c.own##i.region\nvl modify own = own + (kids)")
    homes("save kept\nmacro drop _all\nuse kept\nvl rebuild")
    assert (
        homes('display "$more|$terms"').strip()
        == "schooling kids region|c.(age schooling kids)##i.region"
    )
    homes.fails("vl create own = (age)", 110)


def test_vl_set_sorts_as_stata_does(stata, reference_data):
    stata(f'use "{reference_data / "auto.dta"}"\nvl set, dummy')
    found = stata('display "$vldummy|$vlcategorical|$vlcontinuous"').strip()
    assert found == "foreign|rep78|headroom gear_ratio"


def test_a_macros_name_ends_at_a_dot(homes):
    homes("tempfile kept\nsave `kept.dta'\nuse `kept'")


def test_nothing_to_group_by_is_one_group(homes):
    homes("egen all = group() if works\nassert all == cond(works, 1, .)")


def test_a_histograms_bars_are_numpys(homes):
    homes("twoway__histogram_gen other_income, bin(7) frequency generate(h x)")
    counts, edges = np.histogram(homes.column("other_income"), 7)
    assert homes.column("h")[: int(homes.value("r(n_x)"))] == pytest.approx(counts[counts > 0])
    assert homes.value("x[1]") == pytest.approx(edges[:2].mean())


def test_one_legend_stands_for_all_and_is_saved(homes, tmp_path):
    for name in "ab":
        homes(f"scatter earnings other_income age in 1/9, legend(label(1 Wanted)) name({name})")
    homes("grc1leg a b, saving(both)\ngraph use both\ngraph export both.svg")
    assert (tmp_path / "both.svg").read_text().count("Wanted") == 1


def test_what_packages_read_from_suest_and_ivreg2(homes):
    homes("regress earnings age\nestimates store a\nprobit works age\nestimates store b\nsuest a b")
    assert [homes.ws.e.macro(f"eqnames{n}") for n in (1, 2)] == ["mean lnvar", "works"]
    homes('ivreg2, version\nassert e(version) > "02.1.15"')
