"""matrix define and matrix input."""

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import Matrix, conformability_error
from stataish.data.missing import MISSING_BY_NAME
from stataish.data.names import check_name
from stataish.data.patching import patched
from stataish.errors import invalid_syntax, not_supported
from stataish.expressions.matrices import as_number, place_of
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.matrices import evaluate_matrix, store_matrix


@command("MATrix", "MATrix DEFine", syntax=Syntax(Verbatim("name[[i, j]] = exp")))
def matrix_define(ws: Workspace, call: Call[Options]) -> None:
    r"""Keep a matrix under a name, or replace a part of one.

    A comma joins columns and a backslash joins rows; ' transposes, and # is the Kronecker
    product. A[2, 1...], A["x", "y"] and A["eq:", 1..3] take parts. With subscripts on the left,
    the right side goes into the matrix with its top left corner there.

    Examples:
        matrix A = (4, 2 \ 2, 3)
        matrix B = inv(A) * A'
        matrix B[2, 1] = 7
        matrix list B
    """
    target, expression = parse_items(call.text).partition("=")
    if len(target) > 1 and target[1].kind == "word":
        raise not_supported(f"matrix {target[0].text}")
    if not expression or [item.kind for item in target] not in (["word"], ["word", "["]):
        raise invalid_syntax("type matrix name = exp")
    matrix = evaluate_matrix(ws, expression.text)
    if len(target) == 2:
        matrix = _substituted(ws, find_matrix(ws, target.part(0, 1)), target[1].inside, matrix)
    store_matrix(ws, check_name(target[0].text), matrix)


@command("MATrix INput", syntax=Syntax(Verbatim(r"name = (# [,] # ... [\ # ...])")))
def matrix_input(ws: Workspace, call: Call[Options]) -> None:
    r"""Keep a matrix of plain numbers, for which commas are optional.

    Examples:
        matrix input A = (1 -2 \ 3 .)
    """
    target, body = parse_items(call.text).partition("=")
    if len(target) != 1 or not body or len(body) != 1 or body[0].kind != "(":
        raise invalid_syntax(r"type matrix input name = (1 2 \ 3 4)")
    rows = [row.replace(",", " ").split() for row in body[0].inside.text.split("\\")]
    if not rows[0] or len(set(map(len, rows))) > 1:
        raise conformability_error()
    values = [[_number(word) for word in row] for row in rows]
    store_matrix(ws, check_name(target.text), Matrix.of(values))


def _number(word: str) -> float:
    try:
        return MISSING_BY_NAME[word] if word in MISSING_BY_NAME else float(word)
    except ValueError:
        raise invalid_syntax(f"{word} is not a number") from None


def _substituted(ws: Workspace, whole: Matrix, corner: Items, part: Matrix) -> Matrix:
    indexes = corner.split(",")
    if len(indexes) != 2:
        raise invalid_syntax("a matrix takes two subscripts")
    spans = []
    axes = whole.rows, whole.columns
    for index, stripes, size in zip(indexes, axes, part.values.shape, strict=True):
        start = int(as_number(place_of(ws.evaluate(index.text), stripes))) - 1
        if not 0 <= start <= len(stripes) - size:
            raise conformability_error()
        spans.append(slice(start, start + size))
    rows, columns = (np.arange(span.start, span.stop) for span in spans)
    places = (rows[:, None] * len(whole.columns) + columns).ravel()
    return Matrix(patched(whole.values, places, part.values.ravel()), *axes)
