"""Telling the margins that the data determine from those that rest on an empty cell."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.design.columns import estimated
from stataish.design.design import build_design
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.inference.least_squares import project


def undetermined_directions(prediction: Prediction, sample: Sample) -> Floats:
    """The changes of b, one in each row, that alter no index in the estimation sample.

    Only cells of factors count. A continuous variable that was omitted just has no effect.
    """
    directions = []
    for index in (index for index in prediction.indexes if not index.held):
        usable = [
            (c, p)
            for c, p in zip(index.columns, index.places, strict=True)
            if not any(part.is_computed for part in c.parts)
        ]
        lost = [(c, p) for c, p in usable if c.is_categorical and c.note in ("empty", "omitted")]
        if not lost:
            continue
        kept = [(column, place) for column, place in usable if not column.note]
        revived = [replace(column, note="") for column, _ in lost]
        design = build_design(sample, [*estimated(c for c, _ in kept), *revived])
        equation = design.equation(column for column, _ in kept)
        fitted = project(design.rows, design.variables(revived), equation)
        for (_, place), slopes in zip(lost, (equation.basis @ fitted.coefficients).T, strict=True):
            directions.append(np.zeros(len(prediction.b.columns)))
            directions[-1][[place for _, place in kept]] = -slopes
            directions[-1][place] = 1
    return np.array(directions).reshape(-1, len(prediction.b.columns))


def index_sum(prediction: Prediction) -> Prediction:
    """A stand-in whose gradient is the mean of the columns. A margin is estimable if the same
    margin of this one is blind to the undetermined directions."""
    count = len(prediction.indexes)
    return replace(prediction, formula=lambda *arguments: sum(arguments[:count]))


def is_blind(gradients: Floats, directions: Floats) -> list[bool]:
    sizes = np.abs(gradients) @ np.abs(directions).T
    return [bool(row.all()) for row in np.abs(gradients @ directions.T) <= 1e-6 * sizes + 1e-8]
