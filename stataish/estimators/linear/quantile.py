"""Quantile regression as a linear program, and the variances of Koenker (2005, chapter 3)."""

import numpy as np
from scipy import optimize, special

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.inference.algebra import generalized_inverse, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.rows import Block, Rows

_MOST_FOR_SIMPLEX = 3000  # rows; beyond them the interior-point method is the faster
_EDGE, _FLAT = 1e-9, 1e-13


def quantile_coefficients(
    x: Floats, y: Floats, weights: Floats, quantile: float
) -> tuple[Floats, bool]:
    """The best fit, and whether no other is as good.

    It is the multipliers of the dual program, which has only one constraint for each of x's rows.
    """
    weights = weights / weights.mean()
    units = np.sqrt(x * x @ weights / len(y))
    scaled = x / np.where(units > 0, units, 1)[:, None]
    # The solver's tolerances are absolute, so it gets the residuals of least squares, scaled.
    start = np.linalg.lstsq(scaled.T, y, rcond=None)[0]
    rest = y - start @ scaled
    spread = np.median(abs(rest)) or 1.0
    found = optimize.linprog(
        -rest / spread,
        A_eq=scaled,
        b_eq=np.zeros(len(x)),
        bounds=np.outer(weights, [quantile - 1, quantile]),
        method="highs-ds" if len(y) <= _MOST_FOR_SIMPLEX else "highs-ipm",
        options={"presolve": False, "dual_feasibility_tolerance": 1e-10},
    )
    if not found.success:
        raise StataError(430, "convergence not achieved")
    b, places = -found.eqlin.marginals, found.x / weights + 1 - quantile
    sides = 1.0 * (places > 1 - _EDGE) - (places < _EDGE)
    move, is_unique = _to_lowest(scaled, rest / spread - b @ scaled, sides, weights)
    return (start + (b + move) * spread) / np.where(units > 0, units, 1), is_unique


def _to_lowest(x: Floats, residuals: Floats, sides: Floats, weights: Floats) -> tuple[Floats, bool]:
    """The move to the lowest of the best fits, since the solver's choice follows the rows' order.

    A fit is among the best if it leaves each row on its side: above it (1), below (-1), or on it.
    """
    on = x[:, sides == 0]
    spreads, axes = np.linalg.eigh(on @ on.T)
    free = axes[:, spreads <= _FLAT * spreads[-1]]
    if not free.size:
        return np.zeros(len(x)), True
    slopes = (free.T @ x * sides).T
    moved = abs(slopes).max(axis=1) > _EDGE
    # Fits with the same mean are ranked by uneven multiples of their coefficients.
    height = (x @ weights / len(weights) + 1e-4 / np.sqrt(np.arange(len(x)) + np.pi)) @ free
    room = np.maximum(residuals * sides, 0)[moved]
    ends = [
        optimize.linprog(way * height / abs(height).max(), slopes[moved], room, bounds=(None, None))
        for way in (1, -1)
    ]
    if not all(end.success for end in ends):
        return np.zeros(len(x)), False
    return free @ ends[0].x, bool(np.allclose(ends[0].x, ends[1].x, rtol=0, atol=1e-7))


def bandwidth(quantile: float, size: float) -> float:
    """Hall and Sheather's, for 95% intervals."""
    z = special.ndtri(quantile)
    shape = 1.5 * np.exp(-z * z) / (2 * np.pi) / (2 * z * z + 1)
    return float((special.ndtri(0.975) ** 2 * shape / size) ** (1 / 3))


def fit_quantile(rows: Rows, equation: Equation, outcome: Floats, quantile: float, vce: str) -> Fit:
    """``vce`` is iid or robust; with any other the variance is left unknown."""
    block, size = Block.joined(list(rows.blocks)), rows.observations
    x, y = block.x.times(equation.loading), block.x.times(outcome)
    weights = block.weighted(np.ones(len(y))) * size / rows.total_weight
    if not weights.all():  # a replicate has left rows out
        x, y, weights = x[:, weights > 0], y[weights > 0], weights[weights > 0]
    (b, is_unique), order = quantile_coefficients(x, y, weights, quantile), np.argsort(y)

    def deviations(residuals: Floats) -> float:
        return float(weights @ (residuals * (quantile - (residuals < 0))))

    place = np.searchsorted(weights[order].cumsum() + 1e-9, np.floor((size + 1) * quantile))
    raw = y[order[min(int(place), len(y) - 1)]]
    found = {"q": quantile, "q_v": raw, "sum_adev": deviations(y - b @ x)}
    found |= {"sum_rdev": deviations(y - raw), "unique": is_unique}
    if vce not in ("iid", "robust"):
        return Fit(equation.basis @ b, Covariance.unknown(len(b)), statistics=found)
    found["bwidth"] = width = bandwidth(quantile, size)
    if not width < quantile < 1 - width:
        hint = "the quantile is too extreme for this sample; use vce(bootstrap)"
        raise StataError(498, "VCE computation failed", hint=hint)
    low, high = (quantile_coefficients(x, y, weights, quantile + s * width)[0] for s in (-1, 1))
    slopes, least = (high - low) @ x / (2 * width), 1e-9 * np.std(y)
    sparsity = np.average(slopes, weights=weights)
    if not sparsity > least:
        hint = "too many outcomes are tied at this quantile; use vce(bootstrap)"
        raise StataError(498, "VCE computation failed", hint=hint)
    if vce == "iid":
        found |= {"sparsity": sparsity, "f_r": 1 / sparsity}
        matrix = sparsity**2 * generalized_inverse(x * weights @ x.T)
    else:
        densities = np.where(slopes > least, 1 / np.maximum(slopes, least), 0.0)
        meat = x * weights ** (1 if rows.frequency_weights else 2) @ x.T
        matrix = sandwich(generalized_inverse(x * (weights * densities) @ x.T), meat)
    variance = Covariance.of(matrix * quantile * (1 - quantile), equation.basis)
    return Fit(equation.basis @ b, variance, statistics=found)
