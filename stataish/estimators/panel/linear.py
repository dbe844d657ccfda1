"""Linear models with an effect for each group, fixed or random."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.errors import StataError
from stataish.estimators.regression import normal_log_likelihood
from stataish.inference.algebra import generalized_inverse, independent_columns, sandwich
from stataish.inference.covariance import Covariance
from stataish.inference.equations import Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.least_squares import project
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores

GROUP = "group"  # its key in Block.data, numbered from 0


@dataclass(frozen=True, eq=False)
class Grouped:
    """The stored columns, split into their group means and the rest."""

    rows: Rows
    count: int

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        def sums(block: Block) -> tuple[Floats, Floats]:
            groups, weights = block.data[GROUP], block.weighted(block.x.dense[0])
            return block.x.group_totals(weights, groups, self.count), np.bincount(
                groups, None, self.count
            ).astype(float)

        return self.rows.sum(sums)

    @property
    def weights(self) -> Floats:
        return self._sums[0][:, 0]

    @property
    def lengths(self) -> Floats:
        return self._sums[1]

    @cached_property
    def means(self) -> Floats:
        return self._sums[0] / np.where(self.weights, self.weights, 1)[:, None]

    def less(self, parts: Floats) -> Rows:
        """With each group's row of ``parts`` subtracted."""

        def change(block: Block) -> Block:
            dense = block.x.rows(np.arange(len(block.x))).T - parts[block.data[GROUP]].T
            return replace(block, x=Regressors(np.ascontiguousarray(dense)))

        return self.rows.transformed(change)

    @cached_property
    def within(self) -> Floats:
        """The cross-products within groups. What rounding leaves of a column is set to zero."""
        gram = self.less(self.means).gram
        varies = gram.diagonal() > 1e-22 * self.rows.gram.diagonal()
        return np.asarray(gram * np.outer(varies, varies))

    def varying(self, columns: Floats) -> Mask:
        """Which of these add something to the earlier ones, within groups."""
        return independent_columns(sandwich(columns.T, self.within))


def fit_within(groups: Grouped, equation: Equation, outcome: Floats, counts_effects: bool) -> Fit:
    """The constant makes the effects average zero. ``counts_effects`` is for robust variances."""
    rows, absorbed = groups.rows, int(np.count_nonzero(groups.lengths)) - 1
    size, overall = rows.observations, groups.weights @ groups.means / rows.total_weight
    if groups.varying(equation.loading).sum() < equation.size - 1:
        raise StataError(459, "a regressor does not vary within groups")
    fit, residual = _least_squares(
        groups.less(groups.means - overall), equation, outcome, size, absorbed
    )
    assert fit.linearization
    linear = replace(fit.linearization, minus=int(equation.size + absorbed * counts_effects))
    effects, scale = (groups.means @ residual)[groups.lengths > 0], size / rows.total_weight
    pooled = project(rows, outcome[:, None], equation).residual_products[0, 0] * scale
    rss, df = fit.statistics["rss"], fit.statistics["df_r"]
    with np.errstate(all="ignore"):
        return replace(fit, linearization=linear).with_statistics(
            df_a=absorbed,
            ll=normal_log_likelihood(rss, size),
            F_f=np.divide(pooled - rss, absorbed) / (rss / df),
            sigma_u=np.sqrt(np.divide(((effects - effects.mean()) ** 2).sum(), absorbed)),
            sigma_e=fit.statistics["rmse"],
            tss=float(outcome @ _centred(rows.gram) @ outcome) * scale,
            corr=_correlation(
                _centred(rows.gram) - groups.within,
                residual,
                outcome - residual,
                _centred(rows.gram),
            ),
            **_fit_measures(groups, outcome, outcome - residual),
        )


def fit_random_effects(groups: Grouped, equation: Equation, outcome: Floats) -> Fit:
    """GLS, with Swamy and Arora's variance components at the harmonic mean of the lengths."""
    size, lengths = groups.rows.observations, np.maximum(groups.lengths, 1)
    copies = groups.weights / lengths  # more than 1 in a bootstrap replicate
    between = (groups.means.T * copies) @ groups.means
    components = []
    for gram, count in ((groups.within, size - copies.sum()), (between, copies.sum())):
        own = sandwich(equation.loading.T, gram)
        crossed, df = equation.loading.T @ gram @ outcome, count - independent_columns(own).sum()
        if df <= 0:
            raise StataError(2001, "insufficient observations")
        components.append(
            (outcome @ gram @ outcome - crossed @ generalized_inverse(own) @ crossed) / df
        )
    of_e = components[0]
    of_u = max(components[1] - components[0] * np.average(1 / lengths, weights=copies), 0)
    theta = 1 - np.sqrt(of_e / (lengths * of_u + of_e))
    fit, residual = _least_squares(
        groups.less(groups.means * theta[:, None]), equation, outcome, size, 0
    )
    statistics = {
        "sigma_u": np.sqrt(of_u),
        "sigma_e": np.sqrt(of_e),
        "rmse": fit.statistics["rmse"],
    }
    return replace(fit, statistics=statistics | _fit_measures(groups, outcome, outcome - residual))


def _least_squares(
    rows: Rows, equation: Equation, outcome: Floats, size: float, absorbed: int
) -> tuple[Fit, Floats]:
    """With the residual as a combination of the stored columns."""
    if (df := size - equation.size - absorbed) <= 0:
        raise StataError(2001, "insufficient observations")
    found = project(rows, outcome[:, None], equation)
    residual, influence = found.residuals[:, 0], equation.basis @ found.inverse_gram
    squares = rows.sum(lambda block: block.total(block.x.times(residual) ** 2))
    rss = squares * size / rows.sum(lambda block: block.total(np.ones(len(block.x))))
    scores = Scores(rows, [equation], lambda block: [block.x.times(residual)])
    return Fit(
        equation.basis @ found.coefficients[:, 0],
        Covariance.of(found.inverse_gram, equation.basis) * (squares / df),
        Linearization(scores, influence, equation.size),
        statistics={"rss": rss, "df_r": df, "rmse": np.sqrt(rss / df)},
    ), residual


def _centred(gram: Floats) -> Floats:
    return np.asarray(gram - np.outer(gram[0], gram[0]) / gram[0, 0])


def _correlation(gram: Floats, first: Floats, second: Floats, of_second: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(
            first @ gram @ second / np.sqrt((first @ gram @ first) * (second @ of_second @ second))
        )


def _fit_measures(groups: Grouped, outcome: Floats, fitted: Floats) -> dict[str, float]:
    means = groups.means[groups.lengths > 0]
    grams = {
        "r2_w": groups.within,
        "r2_b": _centred(means.T @ means),
        "r2_o": _centred(groups.rows.gram),
    }
    return {name: _correlation(gram, outcome, fitted, gram) ** 2 for name, gram in grams.items()}
