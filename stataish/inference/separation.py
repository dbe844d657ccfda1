"""Finding a combination of regressors that predicts an outcome perfectly.

If side * x'd >= 0 in every row, and > 0 in some, the likelihood rises for ever along d. Rows whose
side is 0, such as a tobit's uncensored ones, need x'd = 0. An ordered outcome needs x'd between
the moves of its two cuts. That is a linear program.
"""

from collections.abc import Callable, Sequence

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.inference.algebra import sandwich
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit
from stataish.inference.maximizer import Maximum
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

_FLAT = 1e3  # a search along such a d stops only where its rows carry next to no information
_MOVING = 1e-3  # and there Newton's next step is still a far larger share of a coefficient
_WORST_ROWS = 100
_MOST_ROUNDS = 200


@dataclass(frozen=True, eq=False)
class StagedFit(Fit):
    """An estimate that rests on other maxima, and is no better than they are."""

    rows: Rows | None = None
    stages: Sequence[Maximum | None] = ()  # None for a stage that is least squares


@dataclass(frozen=True, eq=False)
class Outcome:
    """What each row asks of one index."""

    equation: Equation
    side: Callable[[Block], Array]  # NaN where it asks nothing; with cuts, the category from 0
    first: int = 0  # the place of the equation's coefficients among all
    cuts: int = 0  # so many of them follow those coefficients
    rival: int | None = None  # the place of like coefficients, whose index is subtracted

    @property
    def slopes(self) -> slice:
        return slice(self.first, self.first + self.equation.size)

    @property
    def places(self) -> slice:
        return slice(self.first, self.slopes.stop + self.cuts)

    def spread(self, values: Floats, width: int) -> Floats:
        """Values of its regressors, as weights on all the coefficients."""
        whole = np.zeros((*values.shape[:-1], width))
        whole[..., self.slopes] = values
        if self.rival is not None:
            whole[..., self.rival : self.rival + self.equation.size] = -values
        return whole

    def gram(self, rows: Rows) -> Floats:
        return sandwich(self.equation.loading.T, rows.gram)

    def sizes(self, rows: Rows) -> Floats:
        """The root mean square of each working regressor."""
        sizes = np.sqrt(abs(self.gram(rows).diagonal()) / rows.total_weight)
        return np.where(sizes > 0, sizes, 1)

    def demands(self, block: Block) -> list[tuple[Floats, Integers]]:
        """Signs, and the places of cuts: each asks that sign * (index - cut) be positive."""
        side, counts = self.side(block), True if block.weights is None else block.weights != 0
        if self.cuts:
            above, below = side > 0, side < self.cuts
            category = np.nan_to_num(side).astype(np.intp)
            floor, ceiling = np.maximum(category - 1, 0), np.minimum(category, self.cuts - 1)
        else:
            above, below = side >= 0, side <= 0
            floor = ceiling = np.zeros(len(side), np.intp)
        return [(1.0 * (above & counts), floor), (-1.0 * (below & counts), ceiling)]


def looks_flat(rows: Rows, maximum: Maximum, outcome: Outcome, variance: float = 1.0) -> bool:
    """Whether some index is far less certain than its rows would make it. It costs no pass."""
    own = outcome.slopes
    spread = np.sum(maximum.covariance[own, own] * outcome.gram(rows)) / variance
    return not spread < _FLAT + 20 * outcome.equation.size


def is_moving(rows: Rows, maximum: Maximum, outcome: Outcome) -> bool:
    """Whether a coefficient would go on. Light rows let a search stop before it looks flat."""
    sizes, own = outcome.sizes(rows), outcome.slopes
    step = abs(maximum.covariance[own] @ maximum.gradient) * sizes
    reached = abs(maximum.parameters[own]) * sizes
    return bool((step > _MOVING * reached + 1e-9 * reached.max(initial=0) + 1e-14).any())


def may_separate(rows: Rows, maximum: Maximum, outcome: Outcome, variance: float = 1.0) -> bool:
    """False for nearly every fit that has a maximum, and without a pass over the rows."""
    return (
        not maximum.converged
        or looks_flat(rows, maximum, outcome, variance)
        or is_moving(rows, maximum, outcome)
    )


def separating_regressors(
    rows: Rows, outcomes: Sequence[Outcome], free: Floats | None = None
) -> list[int]:
    """The places of a few coefficients that separate; none if there is no d.

    ``free`` spans the directions that constraints leave. The program starts with no rows and takes
    in those that its solution gets most wrong, so it stays small however many there are.
    """
    width = max(outcome.places.stop for outcome in outcomes) if free is None else len(free)
    sizes, costs, moves = np.ones(width), np.zeros(width), np.zeros(width, bool)
    for outcome in outcomes:
        sizes[outcome.slopes], moves[outcome.places] = outcome.sizes(rows), True
        costs[outcome.slopes] = np.arange(outcome.equation.size) != outcome.equation.constant
    ties = np.empty((0, width))
    if free is not None:
        ties = np.linalg.qr(free * sizes[:, None], "complete").Q[:, free.shape[1] :].T
    mean = sum(_total(rows, outcome, width) for outcome in outcomes) / rows.observations / sizes
    demands, direction = np.empty((0, width)), np.zeros(width)
    for _ in range(_MOST_ROUNDS):
        found = _smallest(costs[moves], mean[moves], demands[:, moves], ties[:, moves])
        if found is None:
            break
        direction[moves] = found
        broken = _most_broken(rows, outcomes, direction / sizes) / sizes
        if not len(broken):
            used = abs(direction) > 1e-7 * abs(direction).max()
            return [int(p) for p in np.flatnonzero(used * costs if used @ costs else used)]
        demands = np.vstack([demands, broken])
    return []


def _total(rows: Rows, outcome: Outcome, width: int) -> Floats:
    """The sum of all that the rows demand."""

    def sums(block: Block) -> tuple[Floats, Floats]:
        (up, floor), (down, ceiling) = outcome.demands(block)
        of_cuts = np.bincount(floor, up, outcome.cuts) + np.bincount(ceiling, down, outcome.cuts)
        return block.x.totals(up + down), -1.0 * of_cuts[: outcome.cuts]

    stored, of_cuts = rows.sum(sums)
    total = outcome.spread(stored @ outcome.equation.loading, width)
    total[outcome.slopes.stop : outcome.places.stop] = of_cuts
    return total


def _smallest(costs: Floats, mean: Floats, demands: Floats, ties: Floats) -> Floats | None:
    """The least d in absolute size with ``demands @ d >= 0``, ``mean @ d >= 1`` and no ties cut."""
    from scipy.optimize import linprog

    if not mean.any():
        return None
    left = -np.vstack([mean, demands, ties, -ties])
    right = np.append(-1.0, np.zeros(len(left) - 1))
    solved = linprog(np.tile(costs, 2), np.hstack([left, -left]), right)
    if not solved.success:
        return None
    positive, negative = np.split(np.asarray(solved.x, np.float64), 2)
    return positive - negative


def _most_broken(rows: Rows, outcomes: Sequence[Outcome], direction: Floats) -> Floats:
    """The worst demands, as rows that ought to give a positive number when multiplied by d."""

    def worst(block: Block) -> list[tuple[Floats, Floats, float]]:
        found = []
        for outcome in outcomes:
            loading = outcome.spread(outcome.equation.loading, len(direction))
            index, end = block.x.times(loading @ direction), outcome.slopes.stop
            cuts = np.append(direction[end : outcome.places.stop], 0.0)
            for signs, cut in outcome.demands(block):
                margins = signs * (index - cuts[cut])
                places = np.flatnonzero(margins < 0)
                places = places[np.argsort(margins[places])[:_WORST_ROWS]]
                own = block.x.rows(places) @ loading
                if outcome.cuts:
                    own[np.arange(len(places)), end + cut[places]] = -1
                found.append((margins[places], own * signs[places, None], margins.max(initial=0)))
        return found

    each, broken, best = zip(*(own for found in rows.map(worst) for own in found), strict=True)
    margins = np.concatenate(each)
    # Beside the index itself, which nearly collinear regressors leave far smaller than its terms.
    count = min(np.count_nonzero(margins < -1e-9 * max(best)), _WORST_ROWS)
    chosen: Floats = np.concatenate(broken)[np.argsort(margins)[:count]]
    return chosen
