"""matrix define and matrix input."""

import numpy as np

from stataish.commands.programming.matrices.list import find_matrix
from stataish.data.matrix import Matrix, conformability_error
from stataish.data.missing import MISSING_BY_NAME
from stataish.data.names import check_name
from stataish.data.patching import patched
from stataish.errors import invalid_syntax, not_supported
from stataish.expressions.drawing import draws_at_random
from stataish.expressions.matrices import as_number, place_of
from stataish.expressions.scalar import Declined
from stataish.language.arguments import parse_items
from stataish.language.expression import Name, parse_expression, parse_matrix_expression, walk
from stataish.language.holes import Texts, as_format
from stataish.language.items import Items
from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.compiled import Step
from stataish.runtime.computed import computed
from stataish.runtime.matrices import evaluate_matrix, store_matrix


def _compiled(text: str) -> Step:
    """For one number in one cell."""
    target, expression = parse_items(text).partition("=")
    if not expression or [item.kind for item in target] != ["word", "["]:
        raise Declined
    typed = [*(own.text for own in target[1].inside.split(",")), expression.text]
    trees = list(map(parse_expression, typed))
    if (
        len(trees) != 3
        or trees[2] != parse_matrix_expression(typed[2])
        or any(map(draws_at_random, trees))
    ):
        raise Declined
    named, parts = as_format(target[0].text).format, list(map(computed, typed))
    names = [as_format(own.name).format for own in walk(trees[2]) if isinstance(own, Name)]

    def step(ws: Workspace, texts: Texts, _: object) -> None:
        whole = ws.matrices.get(name := named(*texts))
        i, j, value = (part(ws, texts, 0) for part in parts)
        if whole is None or isinstance(i, str) or isinstance(j, str) or isinstance(value, str):
            raise Declined
        height, width = whole.values.shape
        if not (1 <= i < height + 1 and 1 <= j < width + 1):
            raise Declined
        if any(_is_shared(ws, own(*texts)) for own in names):
            raise Declined
        place = np.array([(int(i) - 1) * width + int(j) - 1])
        values = patched(whole.values, place, np.array([value]))
        store_matrix(ws, name, Matrix(values, whole.rows, whole.columns))

    return step


@command(
    "MATrix", "MATrix DEFine", syntax=Syntax(Verbatim("name[[i, j]] = exp"), compiles=_compiled)
)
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


def _is_shared(ws: Workspace, name: str) -> bool:
    """Whether it may mean a variable in other expressions, and something else in a matrix's."""
    is_named = name in ws.scalars or name in ws.matrices
    return is_named and any(own.startswith(name) for own in ws.data.variables)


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
