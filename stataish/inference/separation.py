"""Finding a combination of regressors that predicts an outcome perfectly.

If side * x'd >= 0 in every row, and > 0 in some, the likelihood rises for ever along d. Rows whose
side is 0, such as a tobit's uncensored ones, need x'd = 0. That is a linear program.
"""

import numpy as np

from stataish.arrays import Floats
from stataish.inference.algebra import sandwich
from stataish.inference.equations import Equation
from stataish.inference.rows import Block, Rows

_FLAT = 1e3  # a search along such a d stops only where its rows carry next to no information
_WORST_ROWS = 100
_MOST_ROUNDS = 200


def looks_flat(rows: Rows, equation: Equation, covariance: Floats) -> bool:
    """Whether some index is far less certain than its rows would make it. It costs no pass."""
    spread = np.sum(covariance * sandwich(equation.loading.T, rows.gram))
    return not spread < _FLAT + 20 * equation.size


def separating_regressors(rows: Rows, equation: Equation, side: str) -> list[int]:
    """The places of a few coefficients that separate, the constant aside; none if there is no d.

    The program starts with no rows and takes in those that its solution gets most wrong, so it
    stays small however many there are.
    """
    sizes = np.sqrt(np.diag(sandwich(equation.loading.T, rows.gram)) / rows.total_weight)
    loading = equation.loading / np.where(sizes > 0, sizes, 1)
    total = rows.sum(lambda block: block.x.totals(_counted(block) * block.data[side])) @ loading
    costs = np.where(np.arange(equation.size) == equation.constant, 0.0, 1.0)
    demands = np.empty((0, equation.size))
    for _ in range(_MOST_ROUNDS):
        direction = _smallest(costs, total / rows.observations, demands)
        if direction is None:
            break
        direction /= np.abs(direction).max()
        broken = _most_broken(rows, side, loading @ direction) @ loading
        if not len(broken):
            return [int(place) for place in np.flatnonzero(costs * np.abs(direction) > 1e-7)]
        demands = np.vstack([demands, broken])
    return []


def _counted(block: Block) -> Floats:
    return np.ones(len(block.x)) if block.weights is None else np.where(block.weights, 1.0, 0.0)


def _smallest(costs: Floats, mean: Floats, demands: Floats) -> Floats | None:
    """The d of least absolute size with ``demands @ d >= 0`` and ``mean @ d >= 1``."""
    from scipy.optimize import linprog

    left = -np.vstack([mean, demands])
    right = np.append(-1.0, np.zeros(len(demands)))
    solved = linprog(np.tile(costs, 2), np.hstack([left, -left]), right)
    if not solved.success:
        return None
    positive, negative = np.split(np.asarray(solved.x, np.float64), 2)
    return positive - negative


def _most_broken(rows: Rows, side: str, direction: Floats) -> Floats:
    """The worst rows of the stored columns, signed so that each times d ought to be positive."""

    def worst(block: Block) -> tuple[Floats, Floats]:
        index = block.x.times(direction)
        signs = np.where(block.data[side] == 0, -np.sign(index), block.data[side]) * _counted(block)
        places = np.argsort(margins := signs * index)[:_WORST_ROWS]
        places = places[margins[places] < -1e-8]
        return margins[places], block.x.rows(places) * signs[places, None]

    margins, broken = (np.concatenate(part) for part in zip(*rows.map(worst), strict=True))
    chosen: Floats = broken[np.argsort(margins)[:_WORST_ROWS]]
    return chosen
