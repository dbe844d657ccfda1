"""What each row adds to the error of e(b), from e() and the data alone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.design.columns import CONSTANT, Column, Values, estimated
from stataish.design.sample import Sample
from stataish.errors import StataError, not_supported
from stataish.inference import jets
from stataish.inference.covariance import Covariance
from stataish.modelling.predictor import Predictor
from stataish.records import dataclass

CONVENTIONAL = ("", "oim", "ols", "eim", "unadjusted")  # where e(V) is the inverse information


@dataclass(frozen=True, eq=False)
class Influence:
    """The error is the weighted sum of the columns of ``bread.axes @ scores``.

    Scores are taken along the axes of the model's variance, where they are all of one size.
    """

    bread: Covariance
    scores: Floats
    spent: int  # the k of the factor N/(N-k); 0 for no factor
    errors: Floats  # roughly what those of e(b) would be, if the model were right


def row_influence(
    predictor: Predictor[Any], sample: Sample, asker: str = "vce(unconditional)"
) -> Influence:
    e = predictor.e
    name = "V" if e.macro("vce") in CONVENTIONAL else "V_modelbased"
    if name not in e or any(own in e for own in ("ivar", "absvar", "absvars")):
        raise not_supported(f"{asker} after {e.command}")
    bread = Covariance.of_axes(e.covariance(name).root)
    axes, spent = bread.axes, 1
    with np.errstate(all="ignore"):
        if predictor.is_least_squares:
            scores, curvature = _least_squares(predictor, sample, axes)
            spent = axes.shape[1] * ("df_r" in e)
        else:
            scores, curvature = _likelihood(predictor, sample, axes, asker)
    # e(V_modelbased) is the inverse Hessian only up to an error variance, a dispersion or a
    # scaling of the weights. The curvature along the sum of its axes tells that factor.
    weights = np.ones(sample.size) if sample.weights is None else sample.weights
    scale = axes.shape[1] / (curvature @ weights)
    size = np.sqrt(np.mean(scores**2 @ weights**2)) * abs(scale)
    return Influence(bread, scores * scale, spent, bread.errors * size)


def _likelihood(
    predictor: Predictor[Any], sample: Sample, axes: Floats, asker: str
) -> tuple[Floats, Floats]:
    e = predictor.e
    try:
        density = predictor.log_likelihood()
    except StataError:
        error = not_supported(f"{asker} after this {e.command}")
        error.hint = "it needs the scores of a model fitted in one step; bootstrap instead"
        raise error from None
    b, read = density.b.numbers()[0], density.with_computed(sample.values)

    def values(source: str) -> Floats:
        """A selection model's outcome equation may have gaps where it plays no part."""
        return np.nan_to_num(read(source))

    indexes = [np.broadcast_to(index.values(b, values), sample.size) for index in density.indexes]
    # The last indexes of a typed expression are its variables, which have no place in e(b).
    count = sum(max(own.places, default=0) < len(axes) for own in density.indexes)
    moving = jets.variables(indexes[:count])
    jet = density.formula(*moving, *indexes[count:], *map(read, density.observed))
    scores, moves = np.zeros((axes.shape[1], sample.size)), []
    for index, slope in zip(density.indexes[:count], jet.first, strict=True):
        along = axes[list(index.places)].T @ _columns(index.columns, values, sample.size)
        scores += along * slope
        moves.append(along.sum(axis=0))
    if expected := predictor.expected_information():
        return scores, expected.values(sample.values, sample.size) * moves[0] ** 2
    pairs = np.ndindex(len(moves), len(moves))
    return scores, -np.sum([jet.second[i][j] * moves[i] * moves[j] for i, j in pairs], axis=0)


def _least_squares(
    predictor: Predictor[Any], sample: Sample, axes: Floats
) -> tuple[Floats, Floats]:
    """The regressors of an instrumented model give way to their first-stage fits."""
    e = predictor.e
    along = axes.T @ _columns(predictor.main_index().columns, sample.values, sample.size)
    fitted = along
    if "excluded" in e.hidden:
        if e.macro("estimator") == "gmm":
            raise not_supported("vce(unconditional) after ivregress gmm")
        lists = (
            e.hidden.matrix(key).columns for key in ("included", "excluded") if key in e.hidden
        )
        fitted = _fitted(along, estimated(Column.named(s) for own in lists for s in own), sample)
    effective = along + np.nan_to_num(e.scalar("kappa"), nan=1.0) * (fitted - along)
    residuals = predictor.residuals(sample).values[sample.rows]
    return fitted * residuals, effective.sum(axis=0) * along.sum(axis=0)


def _fitted(outcomes: Floats, instruments: list[Column], sample: Sample) -> Floats:
    z = _columns(instruments, sample.values, sample.size)
    if CONSTANT in instruments:
        z -= z.mean(axis=1, keepdims=True)
        z[instruments.index(CONSTANT)] = 1
    roots = np.ones(sample.size) if sample.weights is None else np.sqrt(sample.weights)
    basis = np.linalg.qr((z * roots).T).Q
    return np.asarray((outcomes * roots) @ basis @ basis.T / roots)


def _columns(columns: Sequence[Column], values: Values, size: int) -> Floats:
    return np.array([c.values(values) if c.parts else np.ones(size) for c in columns], float)
