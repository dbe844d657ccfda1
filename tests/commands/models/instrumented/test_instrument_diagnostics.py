"""estat firststage, overid and endogenous, against the regressions that define them."""

import pytest

Z = "partner_schooling local_wage age"
ONE, TWO = (f"i.region ({names} = {Z})" for names in ("other_income", "other_income schooling"))


@pytest.fixture(autouse=True)
def _households(stata):
    stata("sysuse households")


@pytest.mark.parametrize("command", ["ivregress 2sls earnings", "ivprobit works", "cfprobit works"])
@pytest.mark.parametrize("vce", ["", "vce(robust)", "vce(cluster village)"])
def test_first_stage_f_is_that_of_regress(stata, command, vce):
    stata(f"regress other_income i.region {Z} [fweight = 1 + kids], {vce}\ntest {Z}")
    expected = [stata.value(f"r({name})") for name in ("F", "df_r", "p")]
    stata(f"{command} {ONE} [fweight = 1 + kids], {vce}\nestat firststage")
    assert [stata.value(f"r({name})") for name in ("F", "df_r", "p")] == pytest.approx(expected)
    if not vce:
        assert [stata.value("r(F_eff)"), stata.value("r(mineig)")] == pytest.approx(
            expected[:1] * 2
        )


def test_conditional_f(stata):
    stata(f"""
        ivregress 2sls other_income i.region (schooling = {Z})
        predict double rest, residuals
        regress rest i.region {Z}
        test {Z}
        scalar expected = r(F) * 3 / 2
        ivtobit earnings {TWO}, ll
        estat firststage
    """)
    assert stata.value("el(r(conditional), 1, 1)") == pytest.approx(stata.value("expected"))


def test_sargan_is_n_r_squared_and_the_score_test_is_hansens_j(stata):
    stata(f"ivregress 2sls earnings {TWO}\nestat overid\nscalar sargan = r(sargan)")
    stata(f"predict double u, residuals\nregress u i.region {Z}")
    assert stata.value("sargan") == pytest.approx(stata.value("e(N) * e(r2)"))
    stata(f"ivregress 2sls earnings {TWO}, robust\nestat overid\nscalar score = r(score)")
    stata(f"ivregress gmm earnings {TWO}")
    assert stata.value("score") == pytest.approx(stata.value("e(J)"))


def test_uncensored_minimum_chi_squared_is_near_basmanns(stata):
    stata(f"ivregress 2sls kids {ONE}\nestat overid\nscalar basmann = r(basmann)")
    stata(f"ivtobit kids {ONE}, ll(-100)\nestat overid")
    assert (stata.value("r(chi2)"), stata.value("r(df)")) == (
        pytest.approx(stata.value("basmann"), rel=0.02),
        2,
    )


def test_c_statistic_with_a_conventional_weight_is_durbins(stata):
    stata(f"ivregress 2sls earnings {TWO}\nestat endogenous schooling\nscalar durbin = r(durbin)")
    stata(f"ivregress gmm earnings {TWO}, wmatrix(unadjusted)\nestat endogenous schooling")
    assert stata.value("r(C)") == pytest.approx(stata.value("durbin"))


def test_refusals(stata):
    stata.fails("estat overid", 301)
    stata.fails("ivprobit works (other_income = local_wage)\nestat overid", 498)
    stata.fails("estat endogenous", 321)
    stata.fails("regress works age\nestat firststage", 321)


def test_statas_figures(stata, reference_data):
    printed = stata("""
        webuse mroz, clear
        ivregress 2sls lwage (educ = fatheduc motheduc) c.exper##c.exper
        estat overid
        estat endogenous
    """)
    assert (
        "  Sargan (score) chi2(1) =  .378071  (p = 0.5386)\n  Basmann chi2(1)        =  .373985"
        in printed
    )
    assert "  Wu-Hausman F(1,423)             =  2.79259  (p = 0.0954)" in printed


def test_robust_endogeneity_tests_come_from_the_augmented_regression(stata):
    stata(f"set type double\nregress other_income i.region {Z}\npredict v, residuals")
    stata("regress earnings i.region other_income v, robust\ntest v\nscalar F = r(F)")
    stata("regress earnings i.region other_income\npredict u, residuals")
    stata("regress v i.region other_income\npredict r, residuals")
    stata("generate one = 1\ngenerate product = u * r\nregress one product, noconstant")
    expected = [stata.value("F"), stata.value("e(N) - e(rss)")]
    stata(f"ivregress 2sls earnings {ONE}, robust\nestat endogenous")
    assert [stata.value("r(regF)"), stata.value("r(r_score)")] == pytest.approx(expected)


def test_overidentification_after_liml_is_the_f_of_the_instruments(stata):
    stata(f"ivregress liml earnings {ONE}\npredict double u, residuals\nestat overid")
    basmann = stata.value("r(basmann)")
    stata(f"regress u i.region {Z}\ntest {Z}")
    assert basmann == pytest.approx(stata.value("r(F) * 3 / 2"))
