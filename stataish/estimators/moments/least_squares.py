"""Nonlinear least squares."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.errors import StataError
from stataish.estimators.moments.residuals import Rescaled, Residuals, descend, table_of
from stataish.inference.covariance import Covariance
from stataish.inference.equations import LONE, Equation, split
from stataish.inference.fit import Fit, Linearization
from stataish.inference.likelihood import Derivatives
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.inference.search import Search
from stataish.records import dataclass

OUTCOME = "outcome"  # its key in Block.data
_ROUNDING = 1e-18  # the share of the outcome's squares below which a fit is exact


@dataclass(frozen=True, eq=False)
class Squares:
    """Minus N/2 times the logarithm of the residual squares, which is free of their units."""

    rows: Rows
    fitted: Residuals  # whose one value is the fit, and not yet the residual
    floor: float

    @property
    def equations(self) -> Sequence[Equation]:
        return self.fitted.equations

    def squares(self, parameters: Floats) -> float:
        values = self.fitted.values(parameters)
        return self.rows.sum(lambda b: b.total((b.data[OUTCOME] - values(b)[0]) ** 2))

    def value(self, parameters: Floats) -> float:
        return self._logged(self.squares(parameters))

    def derivatives(self, parameters: Floats) -> Derivatives:
        jets, equations = self.fitted.jets(parameters), [LONE, *self.equations]

        def sums(block: Block) -> Floats:
            (jet,) = jets(block)
            own = {0: block.data[OUTCOME] - jet.value} | {j + 1: s for j, s in jet.slopes.items()}
            return table_of(
                block,
                equations,
                equations,
                lambda i, j: own[i] * own[j] if i >= j and i in own and j in own else None,
            )

        lower = np.tril(self.rows.sum(sums))
        products = lower + np.tril(lower, -1).T
        scaled = products * self.rows.observations / (products[0, 0] + self.floor)
        return Derivatives(self._logged(products[0, 0]), scaled[1:, 0], -scaled[1:, 1:])

    def scores(self, parameters: Floats, inflation: Callable[..., Floats] | None = None) -> Scores:
        jets, count = self.fitted.jets(parameters), len(self.equations)

        def multipliers(block: Block) -> list[Floats]:
            (jet,) = jets(block)
            slopes = [jet.slopes.get(place, 0.0) for place in range(count)]
            residual = block.data[OUTCOME] - jet.value
            residual = residual * inflation(block, slopes) if inflation else residual
            return [residual * slope for slope in slopes]

        return Scores(self.rows, self.equations, multipliers)

    def _logged(self, squares: float) -> float:
        return float(-self.rows.observations / 2 * np.log(squares + self.floor))


def fit_least_squares(
    rows: Rows, fitted: Residuals, start: Floats, search: Search, size: float, power: float = 0
) -> Fit:
    """``size`` is N. Robust errors divide each residual by this power of 1 less its leverage."""
    whole, count = rows.sum(lambda b: b.total(b.data[OUTCOME] ** 2)), rows.observations
    objective, scale = Squares(rows, fitted, _ROUNDING * (whole or 1)), size / rows.total_weight
    log = Rescaled(search.observer, lambda value: float(np.exp(-2 * value / count) * scale))
    maximum = descend(objective, start, replace(search, observer=log))
    point, basis = maximum.parameters, maximum.basis
    rank = len(point) if maximum.free is None else maximum.free.shape[1]
    if size <= rank:
        raise StataError(2001, "insufficient observations")
    squares, mean = objective.squares(point), rows.mean(OUTCOME)
    inverse = maximum.covariance * count / (squares + objective.floor)  # of J'WJ
    inflation = _inflation(fitted.equations, inverse, power, rows) if power else None
    linear = Linearization(objective.scores(point, inflation), basis @ inverse, rank * (not power))
    return Fit(
        basis @ point,
        Covariance.of(inverse, basis) * (squares / (size - rank)),
        linear,
        maximum,
        {
            "rss": squares * scale,
            "df_r": size - rank,
            "tss": rows.sum(lambda b: b.total((b.data[OUTCOME] - mean) ** 2)) * scale,
        },
        {"uncentred": np.array(whole * scale), "level": _level_indexes(objective, point)},
    )


def _level_indexes(objective: Squares, parameters: Floats) -> Floats:
    """Whether a change in each index moves every row's fit alike."""
    jets = objective.fitted.jets(parameters)
    ends = np.array(
        list(objective.rows.map(lambda b: [(s := jets(b)[0].first).min(axis=1), s.max(axis=1)]))
    )
    low, high = ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)
    return np.asarray(high - low < 1e-6 * abs(high), np.float64)


def _inflation(
    equations: Sequence[Equation], inverse: Floats, power: float, rows: Rows
) -> Callable[[Block, Sequence[Floats]], Floats]:
    axes, is_counted = split(equations, Covariance.of(inverse).root), rows.frequency_weights

    def of_block(block: Block, slopes: Sequence[Floats]) -> Floats:
        along = sum(
            (own.T if equation.is_lone else block.x.times(equation.loading @ own)) * slope
            for equation, own, slope in zip(equations, axes, slopes, strict=True)
        )
        leverage = np.square(along).sum(axis=0)
        return np.asarray((1 - (leverage if is_counted else block.weighted(leverage))) ** -power)

    return of_block
