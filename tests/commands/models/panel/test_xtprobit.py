"""xtprobit against Stata's figures, statsmodels, direct integration and identities."""

import numpy as np
import pytest
from scipy.special import ndtr

MODEL = "xtprobit exports workers capital"


@pytest.fixture
def firms(stata):
    stata("sysuse firms\nxtset firm year")
    return stata


def estimates(stata, line):
    stata(line)
    return stata.ws.e.b.numbers()[0], stata.ws.e.matrix("V").numbers()


def arrays(stata):
    y, firm, *x = (np.array(stata.column(n)) for n in ("exports", "firm", "workers", "capital"))
    return y, firm, np.column_stack([*x, np.ones(len(y))])


def test_published_population_averaged_fit(stata, reference_data):
    stata(f'use "{reference_data / "union.dta"}"\nxtset idcode')
    shown = stata("xtprobit union age grade not_smsa south##c.year, pa")
    assert "Iteration 2:  Tolerance = .0034686" in shown
    assert stata.value("_b[grade]") == pytest.approx(0.0333174, abs=1e-7)
    assert stata.value("_se[grade]") == pytest.approx(0.0062352, abs=1e-7)
    assert [stata.value(f"e({name})") for name in ("N_g", "g_min", "g_max")] == [4434, 1, 12]


def test_likelihood_equals_direct_integration(firms):
    firms("drop if mod(_n, 7) == 0")
    b, _ = estimates(firms, f"{MODEL}, intpoints(30)")
    y, firm, x = arrays(firms)
    z = np.linspace(-8, 8, 801)
    rows = ndtr((2 * y - 1) * (x @ b[:-1] + np.exp(b[-1] / 2) * z[:, None]))
    panels = np.array([rows[:, firm == each].prod(axis=1) for each in np.unique(firm)])
    density = np.exp(-(z**2) / 2)
    assert firms.value("e(ll)") == pytest.approx(np.log(panels @ density / density.sum()).sum())


@pytest.mark.parametrize("vce", ["oim", "robust"])
def test_both_quadratures_agree_with_many_points(firms, vce):
    adaptive = estimates(firms, f"{MODEL}, intpoints(30) vce({vce})")
    plain = estimates(firms, f"{MODEL}, intpoints(60) intmethod(ghermite) vce({vce})")
    for one, other in zip(adaptive, plain, strict=True):
        assert one == pytest.approx(other, rel=1e-3)


def test_no_panel_effect_gives_the_pooled_probit(firms):
    firms("replace exports = mod(firm + year, 2)")
    pooled, _ = estimates(firms, "probit exports workers capital")
    assert estimates(firms, MODEL)[0][:-1] == pytest.approx(pooled, abs=1e-5)
    assert firms.value("e(rho)") < 1e-5


def test_constant_alone_fits_the_share_of_successes(firms):
    share = np.mean(firms.column("exports"))
    assert ndtr(estimates(firms, "xtprobit exports, pa")[0]) == pytest.approx([share])
    firms("xtprobit exports\npredict p, pr")
    assert firms.column("p")[0] == pytest.approx(share, abs=0.01)


def test_independence_is_the_pooled_probit(firms):
    pooled, _ = estimates(firms, "probit exports workers capital")
    assert estimates(firms, f"{MODEL}, pa corr(ind)")[0] == pytest.approx(pooled, rel=1e-5)


def test_nmp_and_robust_variance_match_statsmodels(firms):
    sm = pytest.importorskip("statsmodels.api")
    b, variance = estimates(firms, f"{MODEL}, pa nmp vce(robust) tolerance(1e-10)")
    y, firm, x = arrays(firms)
    family = sm.families.Binomial(sm.families.links.Probit())
    other = sm.GEE(y, x, firm, family=family, cov_struct=sm.cov_struct.Exchangeable())
    fit = other.fit(ctol=1e-10)
    assert b == pytest.approx(fit.params, rel=1e-6)
    assert variance == pytest.approx(fit.cov_params() * 200 / 199, rel=1e-5)


def test_large_effects_converge(stata):
    rng = np.random.default_rng(2)
    unit, x = np.repeat(np.arange(300), 20), rng.normal(size=6000)
    stata.load(unit=unit, x=x, y=x + 4 * rng.normal(size=300)[unit] + rng.normal(size=6000) > 0)
    stata("xtset unit\nxtprobit y x")
    assert stata.value("e(sigma_u)") == pytest.approx(4, rel=0.2)


def test_unstructured_is_exchangeable_with_two_periods(firms):
    firms("keep if year < 2018\ngsort -workers")
    b, variance = estimates(firms, f"{MODEL}, pa corr(unstructured)")
    wanted = estimates(firms, f"{MODEL}, pa")
    assert b == pytest.approx(wanted[0])
    assert variance == pytest.approx(wanted[1])


def test_autoregressive_correlations_decay_and_gaps_drop_panels(firms):
    assert "1 group omitted" in firms(f"{MODEL} if _n != 3, pa corr(ar1)")
    firms("estat wcorrelation")
    first = firms.ws.r.matrix("R").numbers()[0]
    assert first == pytest.approx(first[1] ** np.arange(5))
    assert firms.value("e(N)") == 995


@pytest.mark.parametrize("model", ["re", "pa", "pa corr(ar 2)", "pa corr(uns)"])
def test_weights_count_panels(firms, model):
    firms("generate w = mod(firm, 3)")
    weighted = estimates(firms, f"{MODEL} [iw=w], {model}")
    firms("drop if !w\nexpand w, generate(copy)\nreplace firm = firm + 1000*copy\nxtset firm year")
    for one, other in zip(weighted, estimates(firms, f"{MODEL}, {model}"), strict=True):
        assert one == pytest.approx(other, rel=1e-5)


def test_predictions_margins_and_replay(firms):
    shown = firms(f"{MODEL}, nolog")
    assert firms("xtprobit").strip() == shown.strip()
    firms("predict double xb\npredict double pr, pr\npredict double p0, pu0\nmargins")
    xb, pr = np.array(firms.column("xb")), np.array(firms.column("pr"))
    assert pr == pytest.approx(ndtr(xb * np.sqrt(1 - firms.value("e(rho)"))))
    assert firms.column("p0") == pytest.approx(ndtr(xb))
    assert firms.ws.r.matrix("b").numbers()[0, 0] == pytest.approx(pr.mean())
    firms.fails("predict m, mu", 198)
    firms.fails("estat wcorrelation", 321)


def test_offset_shifts_its_coefficient(firms):
    firms("generate double shift = workers / 100")
    for model in ("re", "pa"):
        plain = estimates(firms, f"{MODEL}, {model}")[0]
        shifted = estimates(firms, f"{MODEL}, {model} offset(shift)")[0]
        assert shifted[0] == pytest.approx(plain[0] - 0.01, abs=1e-6)
    firms("predict double m\npredict double r, rate\npredict double xb, xb nooffset")
    assert firms.column("r") == pytest.approx(ndtr(firms.column("xb")))


@pytest.mark.parametrize(
    ("line", "code"),
    [
        (f"{MODEL}, re pa", 198),
        (f"{MODEL}, corr(ar 1)", 198),
        (f"{MODEL}, pa intpoints(8)", 198),
        (f"{MODEL}, pa corr(ar 0)", 198),
        (f"{MODEL}, vce(cluster year)", 498),
        (f"{MODEL} [iw=year]", 199),
        (f"{MODEL} [pw=firm]", 101),
        (f"{MODEL} if 0", 2000),
        (f"xtset, clear\n{MODEL}", 459),
        (f"xtset, clear\nxtset firm\n{MODEL}, pa corr(ar 1)", 459),
    ],
)
def test_bad_input(firms, line, code):
    firms.fails(line, code)
