"""Models with a random effect, against Stata's figures, direct integration and one another."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, ndtr, ndtri

Z = np.linspace(-8, 8, 1601)
DENSITY = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()


@pytest.fixture
def firms(stata):
    stata("""
        sysuse firms
        keep if firm <= 80 & mod(_n, 7)
        xtset firm year
        generate markets = exports + (sales > workers + 25)
        generate plants = floor(sales / 40)
    """)
    return stata


def estimates(stata, line):
    stata(line)
    return stata.ws.e.b.numbers()[0], np.sqrt(stata.ws.e.matrix("V").numbers().diagonal())


def ordered(cdf):
    def density(y, index, b):
        cuts = np.array([-np.inf, *b[1:3], np.inf])
        return cdf(cuts[y.astype(int) + 1] - index) - cdf(cuts[y.astype(int)] - index)

    return density


def censored(y, index, b):
    return np.where(y <= 30, ndtr((30 - index) / b[-1]), stats.norm.pdf(y, index, b[-1]))


# The command, sd(u) from e(b), and a row's density.
MODELS = [
    (
        "xtlogit exports capital,",
        lambda b: np.exp(b[-1] / 2),
        lambda y, i, b: expit((2 * y - 1) * i),
    ),
    ("xtologit markets capital,", lambda b: np.sqrt(b[-1]), ordered(expit)),
    ("xtoprobit markets capital,", lambda b: np.sqrt(b[-1]), ordered(ndtr)),
    ("xttobit sales capital, ll(30)", lambda b: b[-2], censored),
    (
        "xtpoisson plants capital, normal",
        lambda b: np.exp(b[-1] / 2),
        lambda y, i, b: stats.poisson.pmf(y, np.exp(i)),
    ),
    (
        "meglm exports capital || firm:, family(binomial) link(cloglog)",
        lambda b: np.sqrt(b[-1]),
        lambda y, i, b: abs(y - np.exp(-np.exp(i))),
    ),
]


@pytest.mark.parametrize(("line", "spread", "density"), MODELS, ids=[own[0] for own in MODELS])
def test_maximum_and_curvature_equal_direct_integration(firms, line, spread, density):
    b, _ = estimates(firms, f"{line} intpoints(30)")
    y, x, firm = (np.array(firms.column(name)) for name in (line.split()[1], "capital", "firm"))
    starts = np.flatnonzero(np.diff(firm, prepend=0))

    def log_likelihood(b):
        index = x * b[0] + b[1] * ("xto" not in line) + spread(b) * Z[::8, None]
        panels = np.multiply.reduceat(density(y, index, b), starts, axis=1)
        return np.log(DENSITY[::8] @ panels / DENSITY[::8].sum()).sum()

    top = log_likelihood(b)
    assert firms.value("e(ll)") == pytest.approx(top, abs=1e-5)
    # A step of h along any axis of the variance lowers the likelihood by h^2 / 2, on both sides.
    for axis in np.linalg.cholesky(firms.ws.e.matrix("V").numbers()).T:
        up, down = (log_likelihood(b + h * axis) - top for h in (0.05, -0.05))
        assert up + down == pytest.approx(-(0.05**2), rel=0.01)
        assert abs(up - down) / 0.1 < 0.005


@pytest.mark.parametrize(
    ("data", "line", "printed"),
    [
        (
            "panel200",
            "xtlogit hit a",
            {"e(ll)": -126.61071, "_se[a]": 0.1528364, "e(rho)": 0.16912},
        ),
        ("panel200", "xtpoisson events a", {"e(alpha)": 0.3944084, "_se[/lnalpha]": 0.3358824}),
        ("panel480", "xtoprobit grade a", {"_b[/cut2]": 0.5057465, "_se[/sigma2_u]": 0.1235064}),
        ("panel480", "xttobit floored a, ll(0)", {"e(ll)": -516.37231, "_se[/sigma_e]": 0.0492417}),
    ],
)
def test_stata_figures(stata, reference_data, data, line, printed):
    stata(f'use "{reference_data / data}"\nxtset unit period\n{line}')
    assert {name: stata.value(name) for name in printed} == pytest.approx(printed, rel=1e-4)


def test_two_ordered_outcomes_are_binary(firms):
    b, errors = estimates(firms, "xtlogit exports capital, vce(robust)")
    other, other_errors = estimates(firms, "xtologit exports capital, vce(robust)")
    assert other == pytest.approx([b[0], -b[1], np.exp(b[2])], rel=1e-3)
    assert other_errors == pytest.approx(errors * [1, 1, np.exp(b[2])], rel=1e-3)


@pytest.mark.parametrize("vce", ["oim", "robust"])
def test_tobit_without_censoring_is_the_linear_model(firms, vce):
    linear = estimates(firms, f"xtreg sales capital, mle vce({vce})")
    for one, other in zip(
        estimates(firms, f"xttobit sales capital, vce({vce})"), linear, strict=True
    ):
        assert one == pytest.approx(other, rel=1e-4)


def test_tobit_converges_beside_a_dominant_effect(stata):
    rng = np.random.default_rng(4)
    unit, x = np.repeat(np.arange(100), 8), rng.normal(size=800)
    stata.load(
        unit=unit, x=x, y=1e3 * (x + 5 * rng.normal(size=100)[unit] + rng.normal(size=800) + 4)
    )
    b, errors = estimates(stata, "xttobit y x, i(unit) ll(0) intpoints(30)")
    assert (abs(b - [1e3, 4e3, 5e3, 1e3]) < 3 * errors).all()


def test_gamma_effect_equals_direct_integration(firms):
    b, _ = estimates(firms, "xtpoisson plants capital")
    y, x, firm = (np.array(firms.column(name)) for name in ("plants", "capital", "firm"))
    effects = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, np.exp(-b[2]), scale=np.exp(b[2]))
    rows = stats.poisson.pmf(y, np.exp(x * b[0] + b[1]) * effects[:, None])
    panels = np.multiply.reduceat(rows, np.flatnonzero(np.diff(firm, prepend=0)), axis=1)
    assert firms.value("e(ll)") == pytest.approx(np.log(panels.mean(axis=0)).sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("line", "pooled"),
    [
        ("xtpoisson y x", "poisson y x"),
        ("xtreg y x, mle", "regress y x"),
        ("xtologit y x", "ologit y x"),
    ],
)
def test_no_effect_gives_the_pooled_model(firms, line, pooled):
    firms("generate y = mod(firm + year, 3)\ngenerate x = capital")
    expected = estimates(firms, pooled)[0]
    assert "Prob >= chibar2 = 1.000" in firms(line)
    assert firms.ws.e.b.numbers()[0, : len(expected)] == pytest.approx(expected, abs=1e-4)


def test_a_start_on_the_boundary_is_left(firms):
    expected = estimates(firms, "xtlogit exports capital")[0]
    started = estimates(firms, "xtlogit exports capital, from(.03 -1 -30, copy)")[0]
    assert started == pytest.approx(expected, rel=1e-4)


def test_a_constraint_sets_a_spread_itself(firms):
    firms("constraint 1 _b[/sigma_u] = 12\nconstraint 2 _b[/sigma_u] = _b[/sigma_e]")
    firms("xtreg sales capital, mle constraints(1)\nscalar linear = e(ll)")
    firms("xttobit sales capital, constraints(1)")
    assert firms.value("e(sigma_u)") == pytest.approx(12)
    assert firms.value("e(ll)") == pytest.approx(firms.value("linear"))
    firms.fails("xttobit sales capital, constraints(2)", 198)


def test_probabilities_average_over_the_effect(firms):
    b, _ = estimates(firms, "xtologit markets capital")
    firms("predict double p*, pr\npredict double top, pu0 outcome(2)")
    index = np.array(firms.column("capital")) * b[0]
    for outcome in range(3):
        rows = ordered(expit)(np.array(outcome), index + np.sqrt(b[-1]) * Z[:, None], b)
        assert firms.column(f"p{outcome + 1}") == pytest.approx(DENSITY @ rows, abs=1e-7)
    assert firms.column("top") == pytest.approx(expit(index - b[2]))


def test_quadchk_fits_again_and_keeps_the_estimates(firms):
    more = estimates(firms, "xtlogit exports capital if year > 2016, intm(gh) intp(8)")[0]
    firms("xtlogit exports capital if year > 2016, intmethod(ghermite) intpoints(4)")
    before = firms.ws.e
    assert "Relative difference" in firms("quadchk 3 8, nooutput")
    assert firms.ws.r.matrix("table").numbers()[1:, 2] == pytest.approx(more, rel=1e-4)
    assert firms.ws.e is before
    firms.fails("drop in 2/3\nquadchk", 459)


def test_an_outcome_that_never_changes_is_named(firms):
    shown = firms(
        "bysort firm: generate fixed = markets[1]\ncapture noisily xtoprobit fixed capital"
    )
    assert "never changes within a panel" in " ".join(shown.split())


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("xtlogit exports capital, fe re", 198),
        ("xtlogit exports capital, fe pa", 198),
        ("xtlogit exports capital, fe intpoints(8)", 198),
        ("xtpoisson plants capital, intpoints(8)", 198),
        ("xtpoisson plants capital, fe normal", 198),
        ("replace plants = -1 in 1\nxtpoisson plants capital, fe", 499),
        ("replace plants = 0\nxtpoisson plants capital", 2000),
        ("xtoprobit markets capital, noconstant", 198),
        ("xtreg sales capital, mle fe", 198),
        ("xtreg sales capital, fe iterate(3)", 198),
        ("xtreg sales capital [iweight = firm], fe", 101),
        ("xtreg sales capital if year == 2016, mle", 2001),
        ("xttobit sales capital if year == 2016, ll(30)", 2001),
        ("xtpoisson plants capital\nquadchk", 321),
    ],
)
def test_bad_input(firms, line, code):
    firms.fails(line, code)


def test_the_option_i_stays_in_force_and_changes_no_data(stata):
    expected = estimates(stata, "sysuse firms\nxtreg sales capital, fe i(firm)")[0]
    assert estimates(stata, "xtreg sales capital, fe")[0] == pytest.approx(expected)
    stata("sysuse households")


@pytest.mark.parametrize("line", ["xtpoisson y x, i(g) normal", "mepoisson y x || g:"])
def test_points_follow_posteriors_far_narrower_than_the_last_steps(stata, line):
    """Counts so large reveal each effect, so the constant is their mean, with a mean's error."""
    rng = np.random.default_rng(2)
    effects, g, x = (
        2 * ndtri(np.arange(1, 11) / 11),
        np.repeat(np.arange(10), 300),
        rng.normal(size=3000),
    )
    stata.load(g=g, x=x, y=rng.poisson(np.exp(5 + x / 2 + effects[g])))
    b, errors = estimates(stata, line)
    assert b[1] == pytest.approx(5, abs=0.005)
    assert errors[1] == pytest.approx(effects.std() / np.sqrt(10), rel=0.01)


@pytest.mark.parametrize("line", ["meprobit y x || g:", "xtlogit y x, i(g)"])
def test_the_search_goes_on_when_moving_the_points_lowers_the_likelihood(stata, line):
    rng = np.random.default_rng(3)
    g, x = np.repeat(np.arange(100), 10), rng.normal(size=1000)
    latent = x + 6 * rng.normal(size=100)[g] + rng.normal(size=1000)
    stata.load(g=g, x=x, y=latent > 0)
    b, errors = estimates(stata, line)
    assert "did not settle" in stata(line.split()[0])
    assert abs(b[0] - (1.8 if "logit" in line else 1)) < 3 * errors[0]


def test_a_constant_more_precise_than_its_groups_allow_is_noted(stata):
    rng = np.random.default_rng(1)
    g, x, effects = np.repeat(np.arange(12), 80), rng.normal(size=960), rng.normal(size=12)
    # These draws lead to a sample in which the points stop moving without a fall.
    rng.poisson(np.exp(7 + x / 10 + effects[g]))
    rng.logistic(size=960)
    stata.load(g=g, x=x, y=np.maximum(0, x + 8 * effects[g] + 0.3 * rng.normal(size=960)))
    b, errors = estimates(stata, "xttobit y x, i(g) ll(0) intpoints(50)")
    assert errors[1] < b[2] / np.sqrt(12)
    assert "did not settle" in stata("xttobit")
