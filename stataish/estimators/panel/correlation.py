"""Working correlations within panels, estimated from Pearson residuals."""

from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.errors import StataError
from stataish.estimators.panel.blocks import PERIOD, by_panel, panel_length, panel_weights
from stataish.inference.rows import Block, Rows
from stataish.records import dataclass

Residuals = Callable[[Block], Floats]  # panels by periods


@dataclass(frozen=True)
class Correlation:
    kind: str = "exchangeable"  # or independent, ar, stationary, nonstationary, unstructured
    order: int = 0  # of an autoregression, or the last lag with any correlation

    def __str__(self) -> str:
        name = "AR" if self.kind == "ar" else self.kind
        return f"{name}({self.order})" if self.order else name

    @property
    def is_timed(self) -> bool:
        return self.kind not in ("exchangeable", "independent")

    def estimate(self, rows: Rows, residuals: Residuals, lost: int) -> Floats:
        """For the longest panel, or all periods if unstructured. ``lost`` degrees of freedom."""
        size = max(rows.map(panel_length))
        if self.kind == "independent" or size == 1:
            return np.eye(size)
        shrinkage = 1 - lost / rows.total_weight
        if self.kind == "exchangeable":
            matrix = np.full((size, size), _exchangeable(rows, residuals, lost))
        elif self.kind == "ar":
            matrix = _autoregressive(_lagged(rows, residuals, self.order) * shrinkage, size)
        elif self.kind == "stationary":
            lags = np.concatenate([[1], _lagged(rows, residuals, self.order), np.zeros(size)])
            matrix = lags[_distances(size)] * shrinkage
        else:
            matrix = _unstructured(rows, residuals) * shrinkage
            matrix *= _distances(len(matrix)) <= (self.order or len(matrix))
        np.fill_diagonal(matrix, 1)
        if not np.isfinite(matrix).all() or np.linalg.eigvalsh(matrix)[0] <= 0:
            hint = "the working correlation is not positive definite; try a simpler corr()"
            raise StataError(430, "estimates diverging (correlation > 1)", hint=hint)
        return matrix

    def solve(self, matrix: Floats, block: Block, values: Floats) -> Floats:
        """Each panel's inverse correlation times its values, panels by periods by columns."""
        length = values.shape[1]
        if self.kind == "independent" or length == 1:
            return values
        if self.kind == "exchangeable":
            alpha = float(matrix[0, 1])
            totals: Floats = values.sum(axis=1, keepdims=True)
            return np.asarray((values - totals * alpha / (1 + (length - 1) * alpha)) / (1 - alpha))
        if self.kind in ("ar", "stationary"):
            return np.asarray(np.linalg.inv(matrix[:length, :length]) @ values, np.float64)
        return np.asarray(np.linalg.solve(matrix[_pairs(block)], values), np.float64)


def _exchangeable(rows: Rows, residuals: Residuals, lost: int) -> float:
    def sums(block: Block) -> Floats:
        r, weights = residuals(block), panel_weights(block)
        squares, length = weights @ (r**2).sum(axis=1), r.shape[1]
        products = (weights @ r.sum(axis=1) ** 2 - squares) / 2
        return np.array([squares, products, weights.sum() * length * (length - 1) / 2])

    squares, products, pairs = rows.sum(sums)
    return float(products / (pairs - lost) / (squares / (rows.total_weight - lost)))


def _lagged(rows: Rows, residuals: Residuals, order: int) -> Floats:
    """The autocorrelations from lag 1, with each panel counting equally."""

    def sums(block: Block) -> Floats:
        r, length = residuals(block), panel_length(block)
        products = [(r[:, lag:] * r[:, : length - lag]).sum(axis=1) for lag in range(order + 1)]
        return np.asarray(np.array(products) @ panel_weights(block) / length)

    totals = rows.sum(sums)
    return np.asarray(totals[1:] / totals[0])


def _autoregressive(known: Floats, size: int) -> Floats:
    """Later lags follow from the Yule-Walker equations."""
    order, lags = len(known), [1.0, *known]
    distances = _distances(size)
    slopes = np.linalg.solve(np.array(lags)[distances[:order, :order]], known)
    while len(lags) < size:
        lags.append(float(slopes @ lags[: -order - 1 : -1]))
    return np.asarray(np.array(lags)[distances])


def _unstructured(rows: Rows, residuals: Residuals) -> Floats:
    """Two periods that no panel shares get zero."""
    size = 1 + max(rows.map(lambda block: int(block.data[PERIOD].max())))

    def sums(block: Block) -> tuple[Floats, Floats, float, float]:
        r, weights = residuals(block), panel_weights(block)
        spread, seen = np.zeros((2, len(r), size))
        np.put_along_axis(spread, _periods(block), r, axis=1)
        np.put_along_axis(seen, _periods(block), 1.0, axis=1)
        squares = float(weights @ (r**2).mean(axis=1))
        return spread.T * weights @ spread, seen.T * weights @ seen, squares, weights.sum()

    products, pairs, squares, panels = rows.sum(sums)
    return products / np.where(pairs > 0, pairs, 1) * panels / squares


def _distances(size: int) -> Integers:
    return np.asarray(np.abs(np.arange(size)[:, None] - np.arange(size)), np.intp)


def _periods(block: Block) -> Integers:
    return by_panel(block, block.data[PERIOD]).astype(np.intp)


def _pairs(block: Block) -> tuple[Integers, Integers]:
    periods = _periods(block)
    return periods[:, :, None], periods[:, None, :]
