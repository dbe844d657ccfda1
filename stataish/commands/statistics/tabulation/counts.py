"""Weighted frequencies for tabulate, and the matrices that save them."""

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.categories import Categories
from stataish.data.matrix import Matrix
from stataish.data.pooled_statistics import totals_by
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.runtime import Workspace


def frequencies(sample: Sample, codes: Integers, cells: int) -> Floats:
    """Aweights are rescaled to add up to the number of observations."""
    counts = totals_by(codes, sample.weights, cells)
    return counts * sample.size / counts.sum() if sample.weight_kind == "aweight" else counts


def percent(part: Floats, whole: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 100 * part / whole


def level_values(option: str, categories: Categories) -> Floats:
    if categories.variable.is_string:
        raise StataError(198, f"option {option}() not allowed", hint="it needs a numeric variable")
    return categories.levels


def save_matrices(ws: Workspace, matrices: dict[str, Floats]) -> None:
    ws.matrices.update({name: Matrix.of(values) for name, values in matrices.items()})
