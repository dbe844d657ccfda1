"""Generalized linear models: a family for the outcome, and a link from its mean to the index."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, logit, ndtri, xlogy

from stataish.arrays import Floats
from stataish.estimators.densities import logit_density, probit_density
from stataish.inference import jets
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, fit_likelihood
from stataish.inference.formula import FormulaKernel
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.rows import Block, Rows
from stataish.inference.search import Search

OUTCOME, TRIALS = "outcome", "trials"  # keys in Block.data
# The link, and its inverse. Any other link is a power.
LINKS: dict[str, tuple[Callable[..., Floats], Callable[[Quantity], Quantity]]] = {
    "log": (np.log, jets.exp),
    "logit": (logit, jets.logistic),
    "probit": (ndtri, jets.normal_cdf),
    "cloglog": (lambda mean: np.log(-np.log1p(-mean)), lambda xb: 1 - jets.exp(-jets.exp(xb))),
    "loglog": (lambda mean: -np.log(-np.log(mean)), lambda xb: jets.exp(-jets.exp(-xb))),
}
SCALED = ("gaussian", "gamma", "igaussian")  # their variance has a factor to estimate


@dataclass(frozen=True)
class Glm:
    family: str
    link: str
    power: float = 1.0
    dispersion: float = 1.0  # the negative binomial's k

    def mean(self, xb: Quantity) -> Quantity:
        """For one trial."""
        return LINKS[self.link][1](xb) if self.link in LINKS else xb ** (1 / self.power)

    def index(self, mean: Floats) -> Floats:
        return LINKS[self.link][0](mean) if self.link in LINKS else mean**self.power

    def variance(self, mean: Floats, trials: Floats) -> Floats:
        powers = {"gaussian": 0, "poisson": 1, "gamma": 2, "igaussian": 3}
        if self.family in powers:
            return mean ** powers[self.family]
        return mean * (
            1 - mean / trials if self.family == "binomial" else 1 + self.dispersion * mean
        )

    def density(self, xb: Quantity, y: Floats, trials: Floats) -> Quantity:
        """The log likelihood, with a scale of 1."""
        mean, k = self.mean(xb), self.dispersion
        match self.family:
            case "binomial":
                ways = gammaln(trials + 1) - gammaln(y + 1) - gammaln(trials - y + 1)
                if exact := {"probit": probit_density, "logit": logit_density}.get(self.link):
                    return trials * exact(xb, y / trials) + ways
                return _times_log(y, mean) + _times_log(trials - y, 1 - mean) + ways
            case "poisson":
                return _times_log(y, mean) - mean - gammaln(y + 1)
            case "nbinomial":
                ways = gammaln(y + 1 / k) - gammaln(y + 1) - gammaln(1 / k)
                return _times_log(y, k * mean) - (y + 1 / k) * jets.log(1 + k * mean) + ways
            case "gamma":
                return -(y / mean) - jets.log(mean)
            case "igaussian":
                return -((y / mean - 1) ** 2) / (2 * y) - np.log(2 * np.pi * y**3) / 2
        return -0.5 * (y - mean) * (y - mean)

    def deviance(self, mean: Floats, y: Floats, trials: Floats) -> Floats:
        """Each row's."""
        k, ratio = self.dispersion, y / mean
        halves: dict[str, Callable[[], Floats]] = {
            "binomial": lambda: xlogy(y, ratio) + xlogy(trials - y, (trials - y) / (trials - mean)),
            "poisson": lambda: xlogy(y, ratio) - y + mean,
            "nbinomial": lambda: (
                xlogy(y, ratio) - (y + 1 / k) * np.log((1 + k * y) / (1 + k * mean))
            ),
            "gamma": lambda: ratio - 1 - np.log(ratio),
            "igaussian": lambda: (ratio - 1) ** 2 / (2 * y),
            "gaussian": lambda: (y - mean) ** 2 / 2,
        }
        return 2 * np.nan_to_num(halves[self.family]())


def fit_glm(rows: Rows, equation: Equation, glm: Glm, search: Search, scale: str = "") -> Fit:
    """``scale`` is x2, dev or a number; by default x2 for the continuous families and else 1."""
    likelihood = IndexLikelihood(rows, FormulaKernel(glm.density, (OUTCOME, TRIALS)), [equation])
    fit = fit_likelihood(likelihood, _start(likelihood, glm), search)
    assert fit.maximum
    index, size = equation.index(fit.maximum.parameters), rows.observations

    def sums(block: Block) -> tuple[float, float]:
        y, trials = block.data[OUTCOME], block.data[TRIALS]
        mean = trials * glm.mean(index(block))
        pearson = np.nan_to_num((y - mean) ** 2 / glm.variance(mean, trials))
        return block.total(glm.deviance(mean, y, trials)), block.total(pearson)

    (deviance, pearson), df = rows.sum(sums), size - equation.size + len(search.constraints or ())
    scale = scale or ("x2" if glm.family in SCALED else "1")
    phi = (
        {"x2": pearson / df, "dev": deviance / df}.get(scale) or float(scale) if df > 0 else np.nan
    )
    value, total = fit.maximum.value, rows.total_weight
    if glm.family == "gaussian":
        value = -total / 2 * (np.log(2 * np.pi * deviance / total) + 1)
    return replace(fit, variance=fit.variance * phi).with_statistics(
        ll=value,
        df=df,
        phi=phi,
        deviance=deviance,
        deviance_p=pearson,
        dispers=np.divide(deviance, df),
        dispers_p=np.divide(pearson, df),
        aic=(2 * equation.size - 2 * value) / size,
        bic=deviance - df * np.log(size),
    )


def _times_log(count: Floats, x: Quantity) -> Quantity:
    """Zero where the count is."""
    return count * jets.log(x + (count == 0) * (jets.value_of(x) == 0))


def _start(likelihood: IndexLikelihood, glm: Glm) -> Floats:
    """Least squares on the link of a smoothed outcome, unless the constant alone does better."""
    rows, equation = likelihood.rows, likelihood.equations[0]
    overall = rows.mean(OUTCOME) / rows.mean(TRIALS)
    offset = equation.index(np.zeros(equation.size))

    def totals(block: Block) -> Floats:
        smoothed = (block.data[OUTCOME] + overall) / (block.data[TRIALS] + 1)
        return block.x.totals(block.weighted(np.nan_to_num(glm.index(smoothed)) - offset(block)))

    slopes = generalized_inverse(sandwich(equation.loading.T, rows.gram)) @ (
        rows.sum(totals) @ equation.loading
    )
    with np.errstate(all="ignore"):
        candidates = [slopes, equation.at_constant(float(glm.index(np.array(overall))))]
    return max(candidates, key=lambda start: np.nan_to_num(likelihood.value(start), nan=-np.inf))
