"""Why a system's likelihood has no maximum."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, compress

import numpy as np

from stataish.arrays import Array, Floats
from stataish.data.matrix import Stripe
from stataish.estimators.extended.fitting import Specification
from stataish.estimators.extended.system import Kind, keys_of
from stataish.inference.equations import split
from stataish.inference.rows import Block
from stataish.inference.separation import Outcome, may_separate
from stataish.modelling import Fit, Rows
from stataish.modelling.search.obstacles import named_separation

_AT_BOUNDARY = 1e-4  # the least eigenvalue of the correlations; with two errors, 1 - |rho|


def missing_maximum(fit: Fit, model: Specification, parameters: Sequence[Stripe]) -> str:
    if not (fit.maximum and fit.linearization):
        return ""
    rows = fit.linearization.scores.rows
    return _separation(fit, rows, model, parameters) or _boundary(fit, model)


def _separation(fit: Fit, rows: Rows, model: Specification, parameters: Sequence[Stripe]) -> str:
    maximum, kinds = fit.maximum, model.system.kinds
    assert maximum
    estimated = [stripe for stripe in parameters if not stripe.note]
    starts = [0, *accumulate(equation.size for equation in model.equations)]
    variances = next(_covariances(fit, model)).diagonal()
    for n, kind in kinds.items():
        equation = model.equations[n]
        count = sum(own[:2] == ("cut", n) for own in model.system.ancillaries)
        outcome = Outcome(equation, _demand(kind, n), starts[n], count)
        if not (equation.size and may_separate(rows, maximum, outcome, variances[n])):
            continue
        # The linear program wants the cuts right after the slopes; of a cut by treatment, any one.
        cuts = list(equation.cuts or ())
        own = [*range(starts[n], starts[n + 1]), *cuts[:: len(cuts) // count if count else 1]]
        places = own + [place for place in range(len(estimated)) if place not in own]
        free = None if maximum.free is None else maximum.free[places]
        stripes, where = [estimated[p] for p in places], f"equation {model.names[n]}" * (n > 0)
        if found := named_separation(rows, [replace(outcome, first=0)], stripes, free, where=where):
            return found
    return ""


def _demand(kind: Kind, equation: int) -> Callable[[Block], Array]:
    def side(block: Block) -> Array:
        low, high = (block.data[key] for key in keys_of(equation))
        if kind == "linear":
            return np.where(
                np.isnan(np.fmin(low, high)), np.nan, 1.0 * np.isnan(high) - np.isnan(low)
            )
        return 2 * low - 1 if kind == "binary" else low

    return side


def _boundary(fit: Fit, model: Specification) -> str:
    for covariance in _covariances(fit, model):
        sd = np.sqrt(covariance.diagonal())
        values, axes = np.linalg.eigh(covariance / np.outer(sd, sd))
        if values[0] < _AT_BOUNDARY:
            *first, last = compress(model.names, abs(axes[:, 0]) > 0.05)
            return (
                f"the correlations are at their boundary: the errors of {', '.join(first)} and "
                f"{last} determine each other."
            )
    return ""


def _covariances(fit: Fit, model: Specification) -> Iterator[Floats]:
    """Of the errors, at each level of treatment that has its own."""
    count = len(model.names)
    values = split(model.equations, fit.coefficients)[count:]
    for level in range(max(map(len, values), default=1)):
        latents = model.system.latents([0.0] * count + [own[level % len(own)] for own in values])
        yield np.array([[latents.covariance(i, j) for i in range(count)] for j in range(count)])
