import numpy as np
import pytest
from scipy import integrate, special, stats

from stataish.data.missing import MISSING
from stataish.inference.bivariate_normal import bivariate_normal_cdf

# Parameters, the law, and the names of: distribution, tail, density, inverse, inverse tail.
CONTINUOUS = [
    ("2, 3", stats.beta(2, 3), "ibeta ibetatail betaden invibeta invibetatail"),
    ("2.5", stats.gamma(2.5), "gammap gammaptail - invgammap invgammaptail"),
    ("2, 3, .1", stats.gamma(2, 0.1, 3), "- - gammaden - -"),
    ("2, 3", stats.invgauss(2 / 3, scale=3), "igaussian igaussiantail igaussianden - -"),
    ("1, 2", stats.logistic(1, 2), "logistic"),
    ("2", stats.logistic(0, 2), "logistic"),
    ("2", stats.expon(0, 2), "exponential"),
    ("2, 3", stats.weibull_min(2, 0, 3), "weibull"),
    ("2, 4, .1", stats.weibull_min(2, 0.1, 0.5), "weibullph"),
    ("1, 2", stats.cauchy(1, 2), "cauchy"),
    ("1, 2", stats.laplace(1, 2), "laplace"),
    ("3, 2", stats.ncx2(3, 2), "nchi2"),
    ("3, 9, 2", stats.ncf(3, 9, 2), "nF"),
    ("7, 1", stats.nct(7, 1), "nt nttail - invnt invnttail"),
]
DISCRETE = [
    ("binomial(9, x, .3)", stats.binom(9, 0.3)),
    ("poisson(2.5, x)", stats.poisson(2.5)),
    ("nbinomial(2.5, x, .3)", stats.nbinom(2.5, 0.3)),
]


def computed(stata, expression, x):
    stata.load(x=[*x, None])
    stata(f"generate double y = {expression}")
    *values, at_missing = stata.column("y")
    assert at_missing is None
    return values


@pytest.mark.parametrize(("parameters", "law", "names"), CONTINUOUS)
def test_continuous_laws_agree_with_scipy(stata, parameters, law, names):
    if " " not in names:
        names = f"{names} {names}tail {names}den inv{names} inv{names}tail"
    methods = (law.cdf, law.sf, law.pdf, law.ppf, law.isf)
    for name, method in zip(names.split(), methods, strict=True):
        x = [0.01, 0.4, 0.9] if name.startswith("inv") else [-1, 0.3, 0.8, 12]
        if name != "-":
            assert computed(stata, f"{name}({parameters}, x)", x) == pytest.approx(method(x), 1e-8)


@pytest.mark.parametrize(("call", "law"), DISCRETE)
def test_discrete_laws_agree_with_scipy(stata, call, law):
    k = np.arange(12)
    for suffix, expected in {"": law.cdf(k), "p": law.pmf(k), "tail": law.sf(k - 1)}.items():
        assert computed(stata, call.replace("(", suffix + "("), k) == pytest.approx(expected, 1e-10)


def test_hypergeometric(stata):
    k, law = np.arange(9), stats.hypergeom(12, 7, 7)
    assert computed(stata, "hypergeometric(12, 7, 7, x)", k) == pytest.approx(law.cdf(k))
    assert computed(stata, "hypergeometricp(12, 7, 7, x)", k) == pytest.approx(law.pmf(k))


@pytest.mark.parametrize(
    "expression",
    [
        "binomial(9, 3, invbinomial(9, 3, .2))",
        "binomialtail(9, 3, invbinomialtail(9, 3, .2))",
        "poisson(invpoisson(3, .2), 3)",
        "poissontail(invpoissontail(3, .2), 3)",
        "nbinomial(4, 3, invnbinomial(4, 3, .2))",
        "nbinomialtail(4, 3, invnbinomialtail(4, 3, .2))",
        "nchi2(3, npnchi2(3, 5, .2), 5)",
        "nt(8, npnt(8, 1, .2), 1)",
        "nibeta(2, 3, 1, invnibeta(2, 3, 1, .2))",
        "norm(invnorm(.2))",
    ],
)
def test_inverses(stata, expression):
    assert stata.value(expression) == pytest.approx(0.2, 1e-7)


@pytest.mark.parametrize(
    "expression", ["binormal(0, 0, 2)", "binormal(., 0, 1)", "binomial(5, 9, 2)", "gammap(0, 1)"]
)
def test_outside_the_domain_is_missing(stata, expression):
    assert stata.value(expression) == MISSING


@pytest.mark.parametrize("rho", [-0.95, -0.4, 0, 0.5, 0.99])
@pytest.mark.parametrize(
    ("h", "k"), [(0, 0), (0, -1), (1, 2), (-3, 3), (-5, -4), (-12, 1), (-9, -9)]
)
def test_bivariate_normal_keeps_relative_accuracy(h, k, rho):
    def conditional(x):
        return np.exp(-x * x / 2) * special.ndtr((k - rho * x) / np.sqrt(1 - rho**2))

    area, _ = integrate.quad(conditional, h - 10, h, epsabs=0, epsrel=1e-12, limit=200)
    expected = area / np.sqrt(2 * np.pi)
    assert bivariate_normal_cdf(h, k, rho) == pytest.approx(expected, rel=1e-10, abs=1e-300)


def test_bivariate_normal_at_perfect_correlation():
    assert bivariate_normal_cdf(1, 0, [1, -1]) == pytest.approx([0.5, special.ndtr(1) - 0.5])


def test_the_noncentral_f_and_its_tail_add_up(stata):
    """With scipy 1.13 they miss by 3e-6."""
    assert stata.value("nF(2, 10, 3, 3) + nFtail(2, 10, 3, 3)") == pytest.approx(1, abs=1e-12)
    assert stata.value("invnF(2, 10, 3, nF(2, 10, 3, 3))") == pytest.approx(3, rel=1e-9)
