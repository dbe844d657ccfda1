"""Random intercepts, against Stata's figures, statsmodels, integration and the panel commands."""

import numpy as np
import pytest
from scipy.special import expit


@pytest.fixture
def firms(stata):
    stata("sysuse firms\nkeep if firm <= 80 & mod(_n, 7)\nxtset firm year")
    return stata


def estimates(stata, line):
    stata(line)
    return np.array(
        [stata.ws.e.b.numbers()[0], np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())]
    )


@pytest.mark.parametrize(
    ("data", "line", "printed"),
    [
        ("nested600", "meprobit hit a || grp:", {"e(ll)": -356.11677, "_se[a]": 0.0643601}),
        ("nested600", "mepoisson events a || grp:", {"e(ll)": -881.89907, "_b[a]": 0.5181799}),
        (
            "hospital",
            "melogit hosp loginc distance dropout college || mother:, intpoints(12)",
            {"e(ll)": -522.65042, "_b[/var(_cons[mother])]": 1.548407},
        ),
        (
            "nlswork",
            "mixed ln_wage ttl_exp i.race age || idcode:",
            {
                "e(chi2_c)": 11678.16,
                "exp(2 * _b[lns1_1_1:_cons])": 0.1037959,
                "_se[age]": 0.0006836,
            },
        ),
    ],
)
def test_stata_figures(stata, reference_data, data, line, printed):
    stata(f'use "{reference_data / data}"\n{line}')
    assert {name: stata.value(name) for name in printed} == pytest.approx(printed, rel=1e-4)


@pytest.mark.parametrize("method", ["mle", "reml"])
def test_mixed_matches_statsmodels(firms, method):
    sm = pytest.importorskip("statsmodels.api")
    b = estimates(firms, f"mixed sales capital || firm:, {method}")[0]
    y, firm, x = (np.array(firms.column(name)) for name in ("sales", "firm", "capital"))
    other = sm.MixedLM(y, np.c_[x, x**0], firm).fit(reml=method == "reml", gtol=1e-8)
    assert firms.value("e(ll)") == pytest.approx(other.llf)
    assert [*b[:2], *np.exp(2 * b[2:])] == pytest.approx(
        [*other.fe_params, other.cov_re[0, 0], other.scale], 1e-4
    )
    firms("predict double u, reffects\npredict double fit, fitted\nestat icc")
    assert firms.column("fit") == pytest.approx(other.fittedvalues, rel=1e-3)
    assert firms.value("r(icc2)") == pytest.approx(1 / (1 + other.scale / other.cov_re[0, 0]), 1e-4)


def test_errors_of_linear_intercepts_solve_hendersons_equations(firms):
    b = estimates(firms, "mixed sales capital || firm:")[0]
    firms("predict double u*, reffects reses(se*)")
    firm, x = np.array(firms.column("firm")), np.array(firms.column("capital"))
    design = np.c_[x, x**0, firm[:, None] == np.arange(1, 81)]
    information = design.T @ design / np.exp(2 * b[3]) + np.diag([0, 0, *[np.exp(-2 * b[2])] * 80])
    errors = np.sqrt(np.linalg.inv(information).diagonal())
    assert firms.column("se1") == pytest.approx(errors[firm.astype(int) + 1])


def test_melogit_is_xtlogit(firms):
    panel = estimates(firms, "xtlogit exports capital, vce(robust)")
    rho = firms.value("e(rho)")
    found = estimates(firms, "melogit exports capital || firm:, intpoints(12) vce(robust)")
    assert found[:, :2] == pytest.approx(panel[:, :2], rel=1e-3)
    firms("estat icc")
    assert firms.value("r(icc2)") == pytest.approx(rho, rel=1e-3)


def test_binomial_counts_are_copied_rows(firms):
    firms("generate late = year > 2017")
    single = estimates(firms, "melogit exports late || firm:")
    firms("collapse (sum) exports (count) n = exports, by(firm late)")
    assert estimates(firms, "melogit exports late || firm:, binomial(n)") == pytest.approx(
        single, 1e-4
    )
    firms("predict double mean\npredict double p, pr")
    assert firms.column("mean") == pytest.approx(np.multiply(firms.column("p"), firms.column("n")))


def test_intercepts_are_posterior_means(firms):
    b = estimates(firms, "melogit exports capital if firm > 1 & year < 2020 || firm:, intp(20)")[0]
    firms("predict double u, reffects reses(se)\npredict double p\npredict double r, pearson")
    y, firm, year, x = (np.array(firms.column(n)) for n in ("exports", "firm", "year", "capital"))
    u, own = np.linspace(-12, 12, 2001), firm == 2
    rows = expit((2 * y - 1) * (x * b[0] + b[1] + u[:, None]))
    weights = rows[:, own & (year < 2020)].prod(axis=1) * np.exp(-(u**2) / (2 * b[2]))
    mean = np.average(u, weights=weights)
    found = {name: np.array(firms.column(name), float) for name in ("u", "se", "p", "r")}
    assert found["u"][own] == pytest.approx(mean, abs=1e-5)
    assert found["se"][own] ** 2 == pytest.approx(
        np.average((u - mean) ** 2, weights=weights), 1e-4
    )
    p = expit(x[own] * b[0] + b[1] + mean)
    assert found["p"][own] == pytest.approx(p, 1e-4)
    assert found["r"][own] == pytest.approx((y[own] - p) / np.sqrt(p * (1 - p)), 1e-4)
    assert np.isnan(found["p"][firm == 1]).all()


def test_qualifiers_and_options_stand_on_either_side(firms):
    expected = estimates(firms, "mixed sales capital if year > 2016, noconstant || firm:, reml")
    found = estimates(firms, "mixed sales capital, noconstant reml || firm: if year > 2016")
    assert found.shape == (2, 3) and found == pytest.approx(expected)


def test_survey_weights_are_those_of_groups(firms):
    firms("generate w = 1 + mod(firm, 2)\nsvyset firm [pweight = w]")
    weighted = estimates(firms, "svy: meprobit exports capital if year > 2016 || firm:")[0]
    firms("expand w, generate(copy)\nreplace firm = firm + 100 * copy")
    copied = estimates(firms, "meprobit exports capital if year > 2016 || firm:")[0]
    assert weighted == pytest.approx(copied, rel=1e-3)


def test_restricted_likelihoods_with_other_regressors_are_not_compared(firms):
    firms("mixed sales || firm:, reml\nestimates store small\nmixed sales capital || firm:, reml")
    firms.fails("lrtest small", 498)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("mixed sales capital", 198),
        ("mixed sales capital || firm: capital", 198),
        ("mixed sales capital || sector: || firm:", 198),
        ("mixed sales capital || firm", 198),
        ("mixed sales capital || firm:, noconstant", 198),
        ("mixed sales capital || firm:, reml vce(robust)", 198),
        ("mixed sales capital || firm:, vce(cluster year)", 498),
        ("melogit exports capital || nobody:", 111),
        ("meglm sales capital || firm:", 198),
        ("mepoisson workers || firm:\nestat icc", 321),
        ("melogit exports || firm:\nmargins, predict(conditional(ebmeans))", 322),
    ],
)
def test_bad_input(firms, line, code):
    firms.fails(line, code)


def test_the_variance_can_be_tested_and_constrained(firms):
    variance, error = estimates(firms, "melogit exports capital || firm:")[:, -1]
    for name in ("_b[/var(_cons[firm])]", "/var(_cons[firm])"):
        firms(f"test {name} = 1")
        assert firms.value("r(chi2)") == pytest.approx(((variance - 1) / error) ** 2)
    firms("constraint 1 _b[/var(_cons[firm])] = 2")
    assert estimates(firms, "melogit exports || firm:, constraints(1)")[0, -1] == pytest.approx(2)
