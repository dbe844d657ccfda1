"""Why a system's likelihood has no maximum."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import accumulate, compress

import numpy as np

from stataish.arrays import Array
from stataish.data.matrix import Stripe
from stataish.estimators.extended.fitting import Specification
from stataish.estimators.extended.system import Kind, keys_of
from stataish.inference.rows import Block
from stataish.inference.separation import Outcome, may_separate
from stataish.modelling import Fit, Rows
from stataish.modelling.search.obstacles import named_separation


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
    variances = model.covariances(fit.coefficients)[0].diagonal()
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
    if not (names := list(compress(model.names, model.dependent(fit.coefficients)))):
        return ""
    return (
        f"the correlations are at their boundary: the errors of {', '.join(names[:-1])} and "
        f"{names[-1]} determine each other."
    )
