"""Symmetric matrices, handled so that the units of the variables do not matter."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask

# A column is collinear when the earlier ones leave less than this share of its sum of squares.
# Above it, double precision still gives standard errors about six good digits.
COLLINEAR = 1e-10
_FEW = 100  # rows of a matrix whose products cost no more than looking for a short cut


def is_finite(values: Floats) -> bool:
    """Of all of them. On a small matrix, counting takes a third of the time of ``all``."""
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)


def inverse_if_definite(matrix: Floats) -> Floats | None:
    """The inverse of a positive definite matrix; None for any other."""
    diagonal = matrix.diagonal()
    if not (is_finite(matrix) and np.count_nonzero(diagonal > 0) == len(diagonal)):
        return None
    scale = (root := diagonal**-0.5)[:, None] * root
    try:
        factor = np.linalg.cholesky(matrix * scale)
    except np.linalg.LinAlgError:
        return None
    if np.count_nonzero(factor.diagonal() ** 2 < 1e-14):
        return None
    inverse_factor = _inverse_of_lower(np.asarray(factor, float))
    inverse: Floats = inverse_factor.T @ inverse_factor * scale
    return inverse


def independent_columns(gram: Floats, tolerance: float = COLLINEAR) -> Mask:
    """Which columns add something to the earlier ones, given their cross-products."""
    size = len(gram)
    with suppress(np.linalg.LinAlgError):  # usually none comes near the tolerance
        kept = np.linalg.cholesky(gram).diagonal() ** 2 > max(1e-4, 2 * tolerance) * gram.diagonal()
        if np.count_nonzero(kept) == size:
            return np.asarray(kept)
    factor = np.zeros((size, size))
    kept = np.zeros(size, dtype=bool)
    for j in range(size):
        remainder = gram[j:, j] - factor[j:, :j] @ factor[j, :j]
        if remainder[0] > tolerance * gram[j, j] > 0:
            kept[j] = True
            factor[j:, j] = remainder / np.sqrt(remainder[0])
    return kept


def generalized_inverse(matrix: Floats, tolerance: float = 1e-13) -> Floats:
    """As Stata's invsym(): zero rows and columns stand for those that depend on earlier ones."""
    if (inverse := inverse_if_definite(matrix)) is not None:
        return inverse
    kept = np.ix_(*[independent_columns(matrix, tolerance)] * 2)
    inverse = np.zeros_like(matrix)
    inverse[kept] = np.linalg.inv(matrix[kept])
    return inverse


def block_diagonal(blocks: Sequence[Array]) -> Floats:
    heights, widths = (np.cumsum([0, *(block.shape[axis] for block in blocks)]) for axis in (0, 1))
    matrix = np.zeros((heights[-1], widths[-1]))
    for place, block in enumerate(blocks):
        matrix[heights[place] : heights[place + 1], widths[place] : widths[place + 1]] = block
    return matrix


def sandwich(bread: Floats, meat: Floats) -> Floats:
    """``bread @ meat @ bread.T``, exactly symmetric."""
    picked = _picked(bread) if len(bread) > _FEW and np.isfinite(meat).all() else None
    product = bread @ meat @ bread.T if picked is None else meat[np.ix_(picked, picked)]
    return (product + product.T) / 2


def _inverse_of_lower(matrix: Floats) -> Floats:
    """By halves, since numpy would treat a triangle as a full matrix."""
    if len(matrix) <= _FEW:
        return np.asarray(np.linalg.inv(matrix), float)
    half, inverse = len(matrix) // 2, np.zeros_like(matrix)
    inverse[:half, :half] = above = _inverse_of_lower(matrix[:half, :half])
    inverse[half:, half:] = below = _inverse_of_lower(matrix[half:, half:])
    inverse[half:, :half] = -below @ (matrix[half:, :half] @ above)
    return inverse


def _picked(matrix: Floats) -> Integers | None:
    """The rows that multiplying by it picks, if that is all it does, as most loadings do."""
    rows, columns = np.nonzero(matrix)
    is_choice = np.array_equal(rows, np.arange(len(matrix))) and (matrix[rows, columns] == 1).all()
    return columns if is_choice else None
