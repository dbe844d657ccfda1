"""Linear models with an effect for each group: the within, between and GLS estimators."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.errors import StataError
from stataish.estimators.linear.regression import (
    EXACT_FIT,
    combined,
    fit_regression,
    normal_log_likelihood,
)
from stataish.estimators.panel.blocks import COPIES, PANEL
from stataish.inference.algebra import (
    COLLINEAR,
    generalized_inverse,
    independent_columns,
    sandwich,
)
from stataish.inference.covariance import Covariance
from stataish.inference.equations import CONSTANT, Equation
from stataish.inference.fit import Fit, Linearization
from stataish.inference.least_squares import project
from stataish.inference.regressors import Regressors
from stataish.inference.rows import Block, Rows
from stataish.inference.scores import Scores
from stataish.records import dataclass

THETA_QUANTILES = {"thta_min": 0, "thta_5": 0.05, "thta_50": 0.5, "thta_95": 0.95, "thta_max": 1}
_MOST_KEPT = 2**27  # numbers; looking up each row's means again for every pass is slow
_ROUNDING = 1e-22  # the share of a column's squares that rounding can leave within or between


@dataclass(frozen=True, eq=False)
class Between:
    """The groups' means of the stored columns, as rows of data."""

    centre: Floats
    deviations: Floats  # a row for each group
    weights: Floats

    @cached_property
    def gram(self) -> Floats:
        return (self.deviations.T * self.weights) @ self.deviations

    def varying(self, columns: Floats) -> Mask:
        """Which of these add something to the constant and the earlier ones."""
        return independent_columns(sandwich(columns.T, self.gram))


@dataclass(frozen=True, eq=False)
class Grouped:
    """The stored columns, split into their group means and the rest."""

    rows: Rows
    count: int

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        totals, lengths = np.zeros((self.count, len(self.rows.centres))), np.zeros(self.count)
        for block in self.rows.blocks:
            groups = block.data[PANEL]
            block.x.add_to_groups(totals, block.weights, groups)
            np.add.at(lengths, groups, block.data.get(COPIES, 1.0))
        return totals, lengths

    @property
    def weights(self) -> Floats:
        return self._sums[0][:, 0]

    @property
    def lengths(self) -> Floats:
        return self._sums[1]

    @property
    def copies(self) -> Floats:
        """How many groups each stands for: in a replicate, the times that it was drawn."""
        return self.weights / np.where(self.lengths, self.lengths, 1)

    @cached_property
    def means(self) -> Floats:
        return self._sums[0] / np.where(self.weights, self.weights, 1)[:, None]

    def less(self, parts: Floats) -> Rows:
        """With each group's row of ``parts`` subtracted."""
        columns = np.ascontiguousarray(parts.T)
        rows = self.rows.transformed(lambda b: replace(b, x=b.x.less(columns, b.data[PANEL])))
        return rows.stored() if self.lengths.sum() * parts.shape[1] <= _MOST_KEPT else rows

    @cached_property
    def deviations(self) -> Rows:
        """From the groups' means. The constant stays."""
        return self.less(self.means * (np.arange(self.means.shape[1]) != CONSTANT))

    @cached_property
    def overall(self) -> Floats:
        """The stored columns' means, with zero for the constant."""
        return np.append(0.0, self.weights @ self.means[:, 1:] / self.rows.total_weight)

    def about_means(self, equation: Equation) -> Equation:
        """Over ``deviations``, with a working constant that is the index at the overall means.

        That constant has no clustered variance. Uncorrelated regressors keep rounding out of it.
        """
        basis = equation.basis.copy()
        basis[equation.constant] -= self.overall @ equation.loading
        gram = sandwich(equation.loading.T, self.within)
        gram[equation.constant, equation.constant] = 1
        root = np.linalg.inv(np.linalg.cholesky(gram)).T
        return replace(equation, loading=equation.loading @ root, basis=basis @ root)

    def raised(self, combinations: Floats) -> Floats:
        """Over ``deviations``, with the overall means added back."""
        raised = combinations.copy()
        raised[CONSTANT] += self.overall @ combinations
        return raised

    @cached_property
    def within(self) -> Floats:
        """The cross-products within groups. What rounding leaves of a column is set to zero."""
        gram = self.deviations.gram
        varies = gram.diagonal() > _ROUNDING * self.rows.gram.diagonal()
        varies[CONSTANT] = False
        return np.asarray(gram * np.outer(varies, varies))

    def varying(self, columns: Floats) -> Mask:
        """Which of these add something to the earlier ones, within groups."""
        return independent_columns(sandwich(columns.T, self.within))

    def between(self, by_length: bool = False) -> Between:
        weights = self.weights if by_length else self.copies
        centre = weights @ self.means / weights.sum()
        deviations = self.means - centre
        varies = self.weights @ deviations**2 > _ROUNDING * self.rows.gram.diagonal()
        return Between(centre, deviations * varies, weights)

    def as_rows(self, by_length: bool = False) -> Rows:
        """One for each group, with its means, and with the block data of one of its rows."""
        between, present = self.between(by_length), self.lengths > 0
        means = Regressors(np.ascontiguousarray((between.centre + between.deviations)[present].T))
        data = {
            key: np.zeros(self.count, own.dtype) for key, own in self.rows.blocks[0].data.items()
        }
        for block in self.rows.blocks:
            for key, values in data.items():
                values[block.data[PANEL]] = block.data[key]
        data = {key: values[present] for key, values in data.items()}
        return Rows([Block(means, data, between.weights[present])], self.rows.centres)

    def unweighted(self) -> "Grouped":
        """Frequency weights stay, since they are copies of rows."""
        if self.rows.frequency_weights or np.array_equal(self.weights, self.lengths):
            return self
        return Grouped(self.rows.transformed(lambda own: replace(own, weights=None)), self.count)


def fit_within(groups: Grouped, equation: Equation, outcome: Floats, counts_effects: bool) -> Fit:
    """The constant makes the effects average zero. ``counts_effects`` is for robust variances."""
    rows, absorbed = groups.rows, int(np.count_nonzero(groups.lengths)) - 1
    size = rows.observations
    if groups.varying(equation.loading).sum() < equation.size - 1:
        raise StataError(459, "a regressor does not vary within groups")
    fit, residual = least_squares(
        groups.deviations, groups.about_means(equation), groups.raised(outcome), size, absorbed
    )
    residual[CONSTANT] -= groups.overall @ residual
    assert fit.linearization
    linear = replace(fit.linearization, minus=int(equation.size + absorbed * counts_effects))
    scale = size / rows.total_weight
    pooled = project(rows, outcome[:, None], equation).residual_products[0, 0] * scale
    rss, df = fit.statistics["rss"], fit.statistics["df_r"]
    fitted, plain = outcome - residual, groups.unweighted()
    with np.errstate(all="ignore"):
        return replace(fit, linearization=linear).with_statistics(
            df_a=absorbed,
            ll=normal_log_likelihood(rss, size),
            F_f=np.divide(pooled - rss, absorbed) / (rss / df),
            sigma_e=fit.statistics["rmse"],
            tss=float(outcome @ _centred(rows.gram) @ outcome) * scale,
            mss=float(fitted @ groups.within @ fitted) * scale,
            **effect_statistics(groups, residual, fitted, plain),
            **_fit_measures(
                groups.within, _panel_gram(plain), _centred(plain.rows.gram), outcome, fitted
            ),
        )


def effect_statistics(
    groups: Grouped, residual: Floats, fitted: Floats, unweighted: Grouped | None = None
) -> dict[str, float]:
    """The spread of the groups' mean residuals, and their correlation with the fit."""
    effects, plain = (groups.means @ residual)[groups.lengths > 0], unweighted or groups
    spread = _centred(plain.rows.gram)
    with np.errstate(all="ignore"):
        return {
            "sigma_u": np.sqrt(
                np.divide(((effects - effects.mean()) ** 2).sum(), len(effects) - 1)
            ),
            "corr": _correlation(spread - plain.within, residual, fitted, spread),
        }


def fit_between(groups: Grouped, equation: Equation, outcome: Floats, by_length: bool) -> Fit:
    """Least squares on the groups' means."""
    between, count = groups.between(by_length), float(groups.copies.sum())
    if count <= equation.size:
        raise StataError(2001, "insufficient observations")
    if between.varying(equation.loading).sum() < equation.size - 1:
        raise StataError(459, "a regressor does not vary between groups")
    rows = groups.as_rows(by_length)
    fit = fit_regression(rows, equation, outcome, count, centred=True)
    fitted = equation.loading @ project(rows, outcome[:, None], equation).coefficients[:, 0]
    return fit.with_statistics(
        df_r=count - equation.size,
        **_fit_measures(groups.within, between.gram, _centred(groups.rows.gram), outcome, fitted),
    )


def fit_random_effects(
    groups: Grouped, equation: Equation, outcome: Floats, small_sample: bool = False
) -> Fit:
    """GLS, with Swamy and Arora's variance components."""
    size = groups.rows.observations
    of_e, of_u = _variance_components(groups, equation.loading, outcome, small_sample)
    theta = 1 - np.sqrt(of_e / (np.maximum(groups.lengths, 1) * of_u + of_e))
    fit, residual = least_squares(
        groups.less(groups.means * theta[:, None]), equation, outcome, size, 0
    )
    statistics = {
        "sigma_u": np.sqrt(of_u),
        "sigma_e": np.sqrt(of_e),
        "rmse": fit.statistics["rmse"],
    }
    statistics |= theta_statistics(groups, theta) | fit_measures(
        groups, outcome, outcome - residual
    )
    return replace(fit, statistics=statistics)


def theta_statistics(groups: Grouped, theta: Floats) -> dict[str, float]:
    present, shares = groups.lengths > 0, list(THETA_QUANTILES.values())
    quantiles = np.quantile(theta[present], shares, method="averaged_inverted_cdf")
    balanced = {} if np.ptp(groups.lengths[present]) else {"theta": quantiles[0]}
    return dict(zip(THETA_QUANTILES, quantiles, strict=True)) | balanced


def fit_measures(groups: Grouped, outcome: Floats, fitted: Floats) -> dict[str, float]:
    grams = groups.within, _panel_gram(groups), _centred(groups.rows.gram)
    return _fit_measures(*grams, outcome, fitted)


def effects_multiplier(groups: Grouped, equation: Equation, outcome: Floats) -> float:
    """Breusch and Pagan's statistic, in Baltagi and Li's form for groups of any lengths."""
    pooled, lengths = project(groups.rows, outcome[:, None], equation), groups.lengths
    totals = lengths * (groups.means @ pooled.residuals[:, 0])
    excess = totals @ totals / pooled.residual_products[0, 0] - 1
    return float((lengths.sum() * excess) ** 2 / (2 * lengths @ (lengths - 1)))


def _variance_components(
    groups: Grouped, regressors: Floats, outcome: Floats, small_sample: bool
) -> tuple[float, float]:
    """Of the errors and of the effects.

    The second is taken at the harmonic mean of the lengths, or else from the exact expectation of
    the weighted between regression's residuals, as Baltagi and Chang (1994) do.
    """

    def regression(gram: Floats, count: float) -> tuple[float, float, Floats]:
        own, crossed = sandwich(regressors.T, gram), regressors.T @ gram @ outcome
        if (df := count - independent_columns(own).sum()) <= 0:
            raise StataError(2001, "insufficient observations")
        inverse = generalized_inverse(own, COLLINEAR)
        return float(outcome @ gram @ outcome - crossed @ inverse @ crossed), df, inverse

    size, copies, between = groups.rows.observations, groups.copies, groups.between(small_sample)
    rss, df, _ = regression(groups.within, size - copies.sum())
    of_e = rss / df
    rss, df, inverse = regression(between.gram, copies.sum() - 1)
    if small_sample:
        x = between.deviations @ regressors
        leverages = 1 / size + ((x @ inverse) * x).sum(axis=1)
        of_u = (rss - df * of_e) / (size - copies * groups.lengths**2 @ leverages)
    else:
        of_u = rss / df - of_e * np.average(1 / np.maximum(groups.lengths, 1), weights=copies)
    return of_e, max(of_u, 0)


def least_squares(
    rows: Rows, equation: Equation, outcome: Floats, size: float, absorbed: int
) -> tuple[Fit, Floats]:
    """With the residual as a combination of the stored columns."""
    if (df := size - equation.size - absorbed) <= 0:
        raise StataError(2001, "insufficient observations")
    found = project(rows, outcome[:, None], equation)
    residual, influence = found.residuals[:, 0], equation.basis @ found.inverse_gram
    squares = rows.sum(lambda block: block.total(block.x.times(residual) ** 2))
    squares *= squares > EXACT_FIT * float(outcome @ rows.gram @ outcome)
    rss = squares * size / rows.sum(lambda block: block.total(np.ones(len(block.x))))
    scores = Scores(rows, [equation], combined(residual * (rss > 0)))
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


def _panel_gram(groups: Grouped) -> Floats:
    """Between groups, each counted once."""
    means = groups.means[groups.lengths > 0]
    return _centred(means.T @ means)


def _fit_measures(
    within: Floats, between: Floats, overall: Floats, outcome: Floats, fitted: Floats
) -> dict[str, float]:
    """The squared correlations of the outcome and the fit, from centred cross-products."""
    grams = {"r2_w": within, "r2_b": between, "r2_o": overall}
    return {name: _correlation(gram, outcome, fitted, gram) ** 2 for name, gram in grams.items()}
