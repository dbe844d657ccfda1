"""The expressions of compiled lines, as generated code for one row."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np

from stataish.data.missing import MISSING
from stataish.data.names import is_name
from stataish.data.storage import NUMERIC_TYPES
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.expressions.drawing import draws_at_random
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.generated import Source
from stataish.expressions.scalar import Declined, ScalarCode, as_scalar
from stataish.expressions.values import Scalar
from stataish.language import expression as nodes
from stataish.language.arguments import parse_arguments
from stataish.language.expression import Expression, holes_of, parse_expression, with_texts
from stataish.language.holes import Texts, as_format, hole_of, holes_in
from stataish.runtime.workspace import Workspace

Computed: TypeAlias = Callable[[Workspace, Texts, int], Scalar]  # for a row, from 0
_SYSTEM_NAMES = ("_n", "_N", "_pi", "_cons")


def computed(text: str | Expression, holes: int | None = None) -> Computed:
    """It raises Declined where the expression fails. ``holes`` counts those in a tree's text.

    An expression that draws at random never declines, for the plain route would draw again.
    """
    tree = parse_expression(text) if isinstance(text, str) else text
    if holes_of(tree) != (holes_in(text) if isinstance(text, str) else holes):
        raise Declined
    if draws_at_random(tree):
        return partial(_drawn, tree, holes_of(tree) > 0)
    source = Source()
    failed = f"except {source.refer(StataError)}: raise {source.refer(Declined)}"
    try:
        code = _Writer(source).code.of(tree)
        return source.function(["ws", "texts", "row"], [f"try: return {code}", failed])
    except (SyntaxError, MemoryError):
        raise Declined from None


def compiled_definition(text: str) -> tuple[str, Computed]:
    """Of ``name = exp``, with nothing after it. The name may end in a hole."""
    name, expression = (arguments := parse_arguments(text)).main.partition("=")
    if arguments.main.text != text or not (expression and is_name(name.text)):
        raise Declined
    return name.text, computed(expression.text)


class _Writer:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.code = ScalarCode(source, self._leaf, self._evaluated)

    def _leaf(self, node: Expression) -> str | None:
        source = self.source
        match node:
            case nodes.Constant(str(text)):
                return self._text(text)
            case nodes.Constant(float(number)) if (place := hole_of(number)) is not None:
                return f"float(texts[{place}])"
            case nodes.Name("_rc"):
                return "float(ws.rc)"
            case nodes.Name(name) if name not in _SYSTEM_NAMES:
                return source.call(_named, "ws", self._text(name), "row")
            case nodes.Stored("r" | "e" as kind, name) if name != "sample":
                found, own = (
                    f"ws.{kind}.entries.get({self._text(name)}, {MISSING})",
                    source.temporary(),
                )
                return (
                    f"({own} if type({own} := {found}) is float else {source.call(as_scalar, own)})"
                )
            case nodes.Subscript(nodes.Name(name), (place,)):
                return source.call(_subscripted, "ws", self._text(name), self.code.of(place))
            case nodes.Subscript(nodes.Name(name), (i, j)) | nodes.FunctionCall(
                "el", (nodes.Name(name), i, j)
            ) if all(map(_is_place, (i, j))):
                return source.call(_element, "ws", self._text(name), *map(self.code.of, (i, j)))
        return None

    def _evaluated(self, node: Expression) -> str:
        tree = self.source.refer(node)
        tree = self.source.call(with_texts, tree, "texts") if holes_of(node) else tree
        return self.source.call(_evaluated, "ws", tree, "row")

    def _text(self, text: str) -> str:
        if holes_in(text):
            return self.source.call(as_format(text).format, "*texts")
        return self.source.refer(text)


def _is_place(index: Expression) -> bool:
    is_name = isinstance(index, nodes.Constant) and isinstance(index.value, str)
    return not (is_name or isinstance(index, nodes.IndexRange))


def _evaluated(ws: Workspace, tree: Expression, row: int) -> Scalar:
    return as_scalar(Evaluator(ws, ws.data, np.array([row])).value(tree))


def _drawn(tree: Expression, has_holes: bool, ws: Workspace, texts: Texts, row: int) -> Scalar:
    whole = with_texts(tree, texts) if has_holes else tree
    return Evaluator(ws, ws.data, np.array([row])).scalar(whole)


def _named(ws: Workspace, name: str, row: int) -> Scalar:
    data = ws.data
    if name in data.variables:
        if data.size and not (data.partitions or data.part_of) and name not in ws.matrices:
            return _cell(data.variables[name], row)
    elif name in ws.scalars and (name in data.unknown_names or data.find(name) is None):
        return ws.scalars[name]
    return _evaluated(ws, nodes.Name(name), row)


def _subscripted(ws: Workspace, name: str, place: Scalar) -> Scalar:
    data = ws.data
    if data.partitions or data.part_of or isinstance(place, str):
        raise Declined
    variable = data.variables.get(name) or data[name]
    if not 1 <= place < data.size + 1:
        return "" if variable.is_string else MISSING
    return _cell(variable, int(place) - 1)


def _cell(variable: Variable, row: int) -> Scalar:
    kind = NUMERIC_TYPES.get(variable.storage)
    if kind and (value := variable.values.item(row)) < kind.missing:
        return float(value)
    return as_scalar(variable.read(slice(row, row + 1)))


def _element(ws: Workspace, name: str, i: Scalar, j: Scalar) -> float:
    if name in ws.scalars or name not in ws.matrices or isinstance(i, str) or isinstance(j, str):
        raise Declined
    values = ws.matrices[name].values
    if 1 <= i < len(values) + 1 and 1 <= j < values.shape[1] + 1:
        return float(values.item(int(i) - 1, int(j) - 1))
    return MISSING
