"""A linearization from what a user's program offers: score variables and an inverse Hessian."""

from collections.abc import Mapping, Sequence

import numpy as np

from stataish.arrays import Array
from stataish.data.matrix import Matrix, conformability_error
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import build_design
from stataish.design.sample import Sample
from stataish.inference.algebra import block_diagonal
from stataish.inference.fit import Linearization
from stataish.inference.scores import Scores
from stataish.modelling.reports.rows import FREE


def regressors_of(bread: Matrix) -> list[str]:
    return [part.source for column in _columns(bread) for part in column.parts]


def posted_linearization(
    bread: Matrix, scores: Sequence[str], sample: Sample, data: Mapping[str, Array], minus: int = 1
) -> Linearization:
    """``scores`` name a variable for each equation of ``bread``. Its names give the rest."""
    equations: dict[str, list[int]] = {}
    for place, stripe in enumerate(bread.columns):
        name = str(stripe) if stripe.equation == FREE else stripe.equation
        equations.setdefault(name, []).append(place)
    if len(equations) != len(scores) or len(bread.rows) != len(bread.columns):
        raise conformability_error()
    columns, keys = _columns(bread), [f"score {name}" for name in scores]
    values = {key: sample.values(name) for key, name in zip(keys, scores, strict=True)}
    design = build_design(sample, columns, {**data, **values})
    indexes = [design.equation(columns[place] for place in own) for own in equations.values()]
    used = [place for own in equations.values() for place in own if not columns[place].note]
    working = np.linalg.inv(block_diagonal([index.basis for index in indexes])).T
    found = Scores(design.rows, indexes, lambda block: [block.data[key] for key in keys])
    return Linearization(found, bread.complete()[:, used] @ working, minus)


def _columns(bread: Matrix) -> list[Column]:
    return [CONSTANT if own.equation == FREE else Column.named(own) for own in bread.columns]
