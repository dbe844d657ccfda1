"""Matrix expressions, as commands meet them."""

import numpy as np

from stataish.data.matrix import Matrix
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.matrices import matrix_value
from stataish.language.expression import parse_matrix_expression
from stataish.runtime.workspace import Workspace


def evaluate_matrix(ws: Workspace, text: str) -> Matrix:
    """A number gives a 1 by 1 matrix, and a variable means its first observation."""
    first_row = Evaluator(ws, ws.data, np.zeros(1, dtype=np.intp))
    return matrix_value(first_row, parse_matrix_expression(text))


def store_matrix(ws: Workspace, name: str, matrix: Matrix) -> None:
    """Scalars and matrices share their names, so this replaces a scalar too."""
    ws.scalars.pop(name, None)
    ws.matrices[name] = matrix
