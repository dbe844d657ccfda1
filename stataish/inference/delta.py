"""Numerical derivatives in the coefficients, for the delta method."""

from collections.abc import Callable, Iterable

import numpy as np

from stataish.arrays import Floats


def numerical_jacobian(
    function: Callable[[Floats], Floats],
    b: Floats,
    variance: Floats,
    places: Iterable[int] | None = None,
) -> Floats:
    """A row for each value and a column for each coefficient; NaN where the value is.

    The step follows the standard error, so it does not depend on the regressors' units, and stays
    on the coefficient's side of zero, where a ratio has its pole. Two central differences are
    extrapolated.
    """
    errors = np.sqrt(np.nan_to_num(variance.diagonal()))
    steps = np.maximum(1e-3 * np.minimum(errors, np.maximum(abs(b), 1e-4 * errors)), 1e-7 * abs(b))
    jacobian = np.outer(function(b), np.zeros(len(b)))
    for place in range(len(b)) if places is None else places:
        if steps[place]:
            step = steps * (np.arange(len(b)) == place)
            near, far = (function(b + n * step) - function(b - n * step) for n in (1, 2))
            jacobian[:, place] = (8 * near - far) / (12 * steps[place])
    return jacobian
