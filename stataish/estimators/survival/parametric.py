"""Distributions of the time to failure, as formulas in an index and a shape parameter."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import special

from stataish.arrays import Floats
from stataish.inference.jets import Quantity, differentiable, exp, log, log_normal_cdf, logistic
from stataish.records import dataclass

SHAPES = {
    "exponential": "",
    "weibull": "ln_p",
    "gompertz": "gamma",
    "lognormal": "lnsigma",
    "loglogistic": "lngamma",
}
_LOG_ROOT_2PI = np.log(2 * np.pi) / 2

_log_gamma = differentiable(
    special.gammaln, lambda x, _: (special.digamma(x), special.polygamma(1, x))
)
_softplus = differentiable(
    lambda x: np.logaddexp(0, x), lambda x, _: (p := logistic(x), p * logistic(-x))
)
_log1p = differentiable(np.log1p, lambda x, _: (1 / (1 + x), -1 / (1 + x) ** 2))
_expm1 = differentiable(np.expm1, lambda _, y: (y + 1, y + 1))
# (exp(x) - 1)/x, whose derivatives are other confluent hypergeometric functions.
_relative_exp = differentiable(
    special.exprel, lambda x, _: (special.hyp1f1(2, 3, x) / 2, special.hyp1f1(3, 4, x) / 3)
)
_normal_quantile = differentiable(
    special.ndtri, lambda _, z: (slope := np.exp(z * z / 2 + _LOG_ROOT_2PI), z * slope**2)
)


@dataclass(frozen=True)
class Lifetime:
    """The methods take the index, the shape (0 if there is none), and perhaps ln(theta)."""

    distribution: str
    is_time: bool  # whether the index stretches time, rather than multiplying the hazard
    frailty: str = ""  # gamma or invgaussian, with variance theta

    def filled(self, *indexes: Quantity) -> tuple[Quantity, ...]:
        """From the model's own indexes."""
        return indexes if SHAPES[self.distribution] else (indexes[0], 0.0, *indexes[1:])

    def hazards(self, t: Any, *indexes: Quantity) -> tuple[Quantity, Quantity]:
        """The logarithm of the hazard at t, and the cumulative hazard."""
        xb, shape, *theta = self.filled(*indexes)
        rate, total = self._given_frailty(t, xb, shape)
        if not self.frailty:
            return rate, total
        variance = exp(theta[0])
        if self.frailty == "gamma":
            spread = _log1p(variance * total)
            return rate - spread, spread / variance
        root = (1 + 2 * variance * total) ** 0.5
        return rate - log(root), 2 * total / (1 + root)

    def exposure(self, start: Floats, stop: Floats, *indexes: Quantity) -> Quantity:
        """The cumulative hazard between two times."""
        total, is_late = self.hazards(stop, *indexes)[1], start > 0
        if not np.any(is_late):
            return total
        return total - self.hazards(np.where(is_late, start, stop), *indexes)[1] * (1.0 * is_late)

    def log_density(self, *arguments: Any) -> Quantity:
        """Of the logarithm of time, as in Stata. The indexes precede start, stop and failed."""
        *indexes, start, stop, failed = arguments
        rate = self.hazards(stop, *indexes)[0]
        return (rate + np.log(stop)) * failed - self.exposure(start, stop, *indexes)

    def log_median(self, *indexes: Quantity) -> Quantity:
        xb, shape, *theta = self.filled(*indexes)
        total: Quantity = np.log(2)
        if self.frailty == "gamma":
            total = _relative_exp(exp(theta[0]) * total) * total
        elif self.frailty:
            total = exp(theta[0]) * total**2 / 2 + total
        match self.distribution:
            case "lognormal":
                return xb - exp(shape) * _normal_quantile(exp(-total))
            case "loglogistic":
                return xb + exp(shape) * log(_expm1(total))
            case "gompertz":
                return log(_log1p(shape * total * exp(-xb)) / shape)
        return self._log_scale(xb, shape) + log(total) * exp(-shape)

    def log_mean(self, *indexes: Quantity) -> Quantity:
        """Without frailty, and not for Gompertz's distribution; so too the next."""
        xb, shape, *_ = self.filled(*indexes)
        if self.distribution == "lognormal":
            return xb + exp(2 * shape) / 2
        if self.distribution == "loglogistic":  # which has none if gamma reaches 1
            return (
                xb + _log_gamma(1 + exp(shape)) + _log_gamma(2 - exp(shape)) - _log1p(-exp(shape))
            )
        return self._log_scale(xb, shape) + _log_gamma(1 + exp(-shape))

    def mean_log(self, *indexes: Quantity) -> Quantity:
        xb, shape, *_ = self.filled(*indexes)
        if self.distribution in ("lognormal", "loglogistic"):
            return xb
        return self._log_scale(xb, shape) - np.euler_gamma * exp(-shape)

    def _log_scale(self, xb: Quantity, shape: Quantity) -> Quantity:
        return xb if self.is_time else -xb * exp(-shape)

    def _given_frailty(self, t: Any, xb: Quantity, shape: Quantity) -> tuple[Quantity, Quantity]:
        logged = np.log(t)
        if self.distribution == "gompertz":
            return xb + shape * t, exp(xb) * _relative_exp(shape * t) * t
        if self.distribution in ("exponential", "weibull"):
            z = exp(shape) * (-xb + logged) if self.is_time else xb + exp(shape) * logged
            return z + shape - logged, exp(z)
        z = (-xb + logged) * exp(-shape)
        if self.distribution == "loglogistic":
            total = _softplus(z)
            return z - total - shape - logged, total
        total = -log_normal_cdf(-z)
        return total - z * z / 2 - shape - logged - _LOG_ROOT_2PI, total
