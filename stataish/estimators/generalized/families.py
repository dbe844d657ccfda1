"""Generalized linear models: a family for the outcome, and a link from its mean to the index."""

from collections.abc import Callable

import numpy as np
from scipy.special import beta, betainc, gammaln, hyp2f1, logit, ndtri, xlogy

from stataish.arrays import Floats
from stataish.estimators.densities import logit_density, probit_density
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.records import dataclass

OUTCOME, TRIALS = "outcome", "trials"  # keys in Block.data
# The link, and its inverse. The other links have a parameter.
LINKS: dict[str, tuple[Callable[..., Floats], Callable[[Quantity], Quantity]]] = {
    "log": (np.log, jets.exp),
    "logit": (logit, jets.logistic),
    "probit": (ndtri, jets.normal_cdf),
    "cloglog": (lambda mean: np.log(-np.log1p(-mean)), lambda xb: 1 - jets.exp(-jets.exp(xb))),
    "logc": (lambda mean: np.log1p(-mean), lambda xb: 1 - jets.exp(xb)),
    "loglog": (lambda mean: -np.log(-np.log(mean)), lambda xb: jets.exp(-jets.exp(-xb))),
}
SCALED = ("gaussian", "gamma", "igaussian")  # their variance has a factor to estimate
_POWERS = {"gaussian": 0, "poisson": 1, "gamma": 2, "igaussian": 3}  # of the mean, in the variance


@dataclass(frozen=True)
class Glm:
    family: str
    link: str
    power: float = 1.0
    dispersion: float = 1.0  # the negative binomial's k

    def mean(self, xb: Quantity) -> Quantity:
        """For one trial."""
        if self.link == "nbinomial":
            return 1 / (self.dispersion * (jets.exp(-xb) - 1))
        if self.link == "opower":
            return jets.logistic(jets.log(1 + self.power * xb) / self.power)
        return LINKS[self.link][1](xb) if self.link in LINKS else xb ** (1 / self.power)

    def index(self, mean: Floats) -> Floats:
        if self.link == "nbinomial":
            return -np.log1p(1 / (self.dispersion * mean))
        if self.link == "opower":
            return np.asarray(np.expm1(self.power * logit(mean)) / self.power)
        return LINKS[self.link][0](mean) if self.link in LINKS else mean**self.power

    def slope(self, xb: Floats) -> Floats:
        """Of one trial's mean in the index."""
        return np.asarray(self.mean(*jets.variables([xb])).first[0])

    def information(self, xb: Floats, trials: Floats) -> Floats:
        """Each row's expected information about its index: its weight in least squares."""
        weight = (trials * self.slope(xb)) ** 2 / self.variance(trials * self.mean(xb), trials)
        return np.where(np.isfinite(weight), weight, 0.0)

    def normalized(self, y: Floats, trials: Floats) -> Floats:
        """Anscombe's transformation: the integral of the variance to the power -1/3."""
        if self.family in _POWERS:
            power = 1 - _POWERS[self.family] / 3
            return y**power / power if power else np.log(y)
        if self.family == "binomial":
            whole = trials ** (2 / 3) * beta(2 / 3, 2 / 3)
            return np.asarray(whole * betainc(2 / 3, 2 / 3, y / trials))
        return np.asarray(1.5 * y ** (2 / 3) * hyp2f1(1 / 3, 2 / 3, 5 / 3, -self.dispersion * y))

    def variance(self, mean: Floats, trials: Floats) -> Floats:
        if self.family in _POWERS:
            return mean ** _POWERS[self.family]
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


def _times_log(count: Floats, x: Quantity) -> Quantity:
    """Zero where the count is."""
    return count * jets.log(x + (count == 0) * (jets.value_of(x) == 0))
