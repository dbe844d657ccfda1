"""Hausman's quadratic form, in the difference of two variances."""

from typing import NamedTuple

import numpy as np

from stataish.arrays import Floats
from stataish.inference.covariance import Covariance

# Stata keeps an eigenvalue that is 4e-7 of the largest and drops one that is 5e-10 of it.
_TINY = 1.5e-8
_ROUNDING = 1e-9  # a difference below this share of the sum of the variances is none


class QuadraticForm(NamedTuple):
    chi2: float
    rank: int
    is_indefinite: bool


def difference_tests(
    gap: Floats, larger: Covariance, smaller: Covariance
) -> tuple[QuadraticForm, QuadraticForm]:
    """By Stata's rule, which depends on the units of the estimates, and by one that does not."""
    axes = np.hstack([larger.axes, smaller.axes])
    signs = np.append(larger.weights, -smaller.weights)
    axes, signs = axes[:, signs != 0], signs[signs != 0]
    sizes = np.linalg.norm(axes, axis=1)
    sizes[sizes == 0] = 1
    # In coordinates where the sum of the two variances is the identity.
    left, lengths, right = np.linalg.svd(axes / sizes[:, None], full_matrices=False)
    seen = lengths > 1 / min(larger.reach, smaller.reach)
    roots, vectors = np.linalg.eigh(right[seen] * signs @ right[seen].T)
    along = (gap / sizes @ left[:, seen] / lengths[seen]) @ vectors
    exact = _form(along, roots, int((abs(roots) > _ROUNDING).sum()))

    roots, vectors = np.linalg.eigh(axes * signs @ axes.T)
    rank = min(int((abs(roots) > _TINY * abs(roots).max()).sum()), exact.rank)
    return exact if rank == len(gap) else _form(gap @ vectors, roots, rank), exact


def _form(along: Floats, roots: Floats, rank: int) -> QuadraticForm:
    kept = np.argsort(-abs(roots))[:rank]
    chi2 = float((along[kept] ** 2 / roots[kept]).sum())
    return QuadraticForm(chi2, rank, bool((roots[kept] < 0).any()))
