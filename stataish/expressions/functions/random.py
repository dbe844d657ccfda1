"""Random numbers. docs/guides/random-numbers.md says which are Stata's, draw for draw."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from stataish.arrays import Array, Floats
from stataish.data.missing import missing_to_nan, nan_to_missing
from stataish.errors import invalid_syntax
from stataish.expressions.drawing import integer_draw, variates
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.inference.random import draws
from stataish.inference.random.stream import RandomStream
from stataish.language.expression import Constant, Expression

_ZERO, _ONE = Constant(0.0), Constant(1.0)
_MOST = 1e11  # trials or expected events


@special("runiform", "uniform")
def runiform(on: Evaluator, a: Expression = _ZERO, b: Expression = _ONE) -> Floats:
    """Uniform between a and b, or between 0 and 1."""
    if a is not _ZERO and b is _ONE:
        raise invalid_syntax("runiform() takes two arguments or none")
    return _transformed(on, lambda u, a, b: _where(a <= b, a + (b - a) * u), a, b)


@special("runiformint")
def runiformint(on: Evaluator, a: Expression, b: Expression) -> Floats:
    """A whole number from a to b, each equally likely."""
    kind = integer_draw(on, a, b)

    def shifted(drawn: Floats, low: Floats, high: Floats) -> Floats:
        low, high = np.floor(low), np.floor(high)
        offset = np.floor(drawn * (high - low + 1)) if kind is draws.uniform else drawn
        return _where(low <= high, low + offset)

    return _transformed(on, shifted, a, b, kind=kind)


@special("rnormal")
def rnormal(on: Evaluator, m: Expression = _ZERO, s: Expression = _ONE) -> Floats:
    """Normal with mean m and standard deviation s, by default 0 and 1."""
    return _transformed(on, lambda z, m, s: _where(s >= 0, m + s * z), m, s, kind=draws.normal)


@special("rexponential")
def rexponential(on: Evaluator, b: Expression) -> Floats:
    """Exponential with mean b."""
    return _transformed(on, lambda u, b: _where(b > 0, -b * np.log(u)), b)


@special("rlogistic")
def rlogistic(on: Evaluator, m: Expression = _ZERO, s: Expression = _ONE) -> Floats:
    """Logistic with mean m and scale s, by default 0 and 1. A lone argument is the scale."""
    if m is not _ZERO and s is _ONE:
        m, s = _ZERO, m
    return _transformed(on, lambda u, m, s: _where(s > 0, m + s * np.log(u / (1 - u))), m, s)


@special("rweibull")
def rweibull(on: Evaluator, a: Expression, b: Expression, g: Expression = _ZERO) -> Floats:
    """Weibull with shape a, scale b and location g."""
    return _transformed(
        on, lambda u, a, b, g: _where((a > 0) & (b > 0), g + b * (-np.log(u)) ** (1 / a)), a, b, g
    )


@special("rcauchy")
def rcauchy(on: Evaluator, a: Expression, b: Expression) -> Floats:
    """Cauchy with location a and scale b."""
    return _transformed(on, lambda u, a, b: _where(b > 0, a + b * np.tan(np.pi * (u - 0.5))), a, b)


@special("rlaplace")
def rlaplace(on: Evaluator, m: Expression, b: Expression) -> Floats:
    """Laplace with mean m and scale b."""

    def quantile(u: Floats, m: Floats, b: Floats) -> Floats:
        return _where(b > 0, m + b * np.where(u < 0.5, np.log(2 * u), -np.log(2 - 2 * u)))

    return _transformed(on, quantile, m, b)


@special("rchi2")
def rchi2(on: Evaluator, df: Expression) -> Floats:
    """Chi-squared with df degrees of freedom."""
    if isinstance(df, Constant) and df.value == 2:
        return rexponential(on, df)
    return _generated(on, "chisquare", lambda df: df > 0, df)


@special("rt")
def rt(on: Evaluator, df: Expression) -> Floats:
    """Student's t with df degrees of freedom."""
    return _generated(on, "standard_t", lambda df: df > 0, df)


@special("rbeta")
def rbeta(on: Evaluator, a: Expression, b: Expression) -> Floats:
    """Beta with shapes a and b."""
    return _generated(on, "beta", lambda a, b: (a > 0) & (b > 0), a, b)


@special("rgamma")
def rgamma(on: Evaluator, a: Expression, b: Expression) -> Floats:
    """Gamma with shape a and scale b."""
    return _generated(on, "gamma", lambda a, b: (a > 0) & (b > 0), a, b)


@special("rbinomial")
def rbinomial(on: Evaluator, n: Expression, p: Expression) -> Floats:
    """The successes in n trials, each with probability p."""
    return _generated(
        on, "binomial", lambda n, p: _is_count(n) & (n > 0) & (p >= 0) & (p <= 1), n, p, counts=1
    )


@special("rpoisson")
def rpoisson(on: Evaluator, m: Expression) -> Floats:
    """Poisson with mean m."""
    return _generated(on, "poisson", lambda m: (m > 0) & (m <= _MOST), m)


@special("rnbinomial")
def rnbinomial(on: Evaluator, n: Expression, p: Expression) -> Floats:
    """The failures before the nth success, each trial succeeding with probability p."""
    return _generated(
        on, "negative_binomial", lambda n, p: (n > 0) & (n <= _MOST) & (p >= 1e-4) & (p <= 1), n, p
    )


@special("rhypergeometric")
def rhypergeometric(on: Evaluator, total: Expression, k: Expression, n: Expression) -> Floats:
    """How many of k marked things fall in a sample of n, drawn from a total without replacement."""

    def allowed(marked: Floats, others: Floats, n: Floats) -> Array:
        whole = _is_count(marked) & _is_count(others) & _is_count(n)
        return whole & (n <= marked + others) & (marked + others < 1e9)

    everything, marked, sample = _arguments(on, total, k, n)
    return _from_numpy(on, "hypergeometric", allowed, [marked, everything - marked, sample], 3)


def _transformed(
    on: Evaluator,
    formula: Callable[..., ArrayLike],
    *nodes: Expression,
    kind: draws.Draw = draws.uniform,
) -> Floats:
    arguments = _arguments(on, *nodes)
    with np.errstate(all="ignore"):
        return nan_to_missing(formula(variates(on, kind), *arguments))


def _generated(
    on: Evaluator, method: str, allowed: Callable[..., Array], *nodes: Expression, counts: int = 0
) -> Floats:
    return _from_numpy(on, method, allowed, _arguments(on, *nodes), counts)


def _from_numpy(
    on: Evaluator, method: str, allowed: Callable[..., Array], arguments: list[Floats], counts: int
) -> Floats:
    """Missing where the arguments are not allowed. The first ``counts`` of them are integers."""
    valid = allowed(*arguments)
    chosen = [
        argument[valid].astype(np.int64 if place < counts else np.float64)
        for place, argument in enumerate(arguments)
    ]
    values = np.full(on.size, np.nan)
    values[valid] = getattr(on.scope.state(RandomStream).generator(), method)(*chosen)
    return nan_to_missing(values)


def _arguments(on: Evaluator, *nodes: Expression) -> list[Floats]:
    return [missing_to_nan(on.numbers(node)) for node in nodes]


def _where(allowed: Array, values: Floats) -> Floats:
    return np.where(allowed, values, np.nan)


def _is_count(n: Floats) -> Array:
    return np.asarray((n >= 0) & (n <= _MOST) & (n == np.floor(n)))
