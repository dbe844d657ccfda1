"""Where an expression reads other rows of the variable that is being replaced."""

from collections.abc import Iterator

import numpy as np

from stataish.arrays import Integers
from stataish.data.dataset import Dataset
from stataish.data.timeseries import TimeOperator, rows_back
from stataish.errors import not_supported
from stataish.language import expression as nodes
from stataish.language.expression import Expression, operands, walk


def is_read(node: Expression, data: Dataset, target: str) -> bool:
    """Whether the node is ``x[...]`` or ``L.x`` or the like, for the target x."""
    if isinstance(node, nodes.Operated):
        return any(_names(part, data, target) for part in node.text.split("#"))
    if isinstance(node, nodes.Subscript) and len(node.indexes) == 1:
        if isinstance(node.target, nodes.Name):
            return _names(node.target.name, data, target)
        if is_read(node.target, data, target):
            raise not_supported("a subscript after an operator on the variable being replaced")
    return False


def has_read(tree: Expression, data: Dataset, target: str) -> bool:
    return any(is_read(node, data, target) for node in walk(tree))


def is_running_sum(node: Expression) -> bool:
    return isinstance(node, nodes.FunctionCall) and node.name == "sum" and len(node.arguments) == 1


def with_lags(tree: Expression, data: Dataset, target: str) -> Expression:
    """The tree with the target's operators spelled out in plain lags: D.x is ``x - L1.x``."""
    match tree:
        case nodes.Operated(text) if is_read(tree, data, target):
            first, *rest = (_spelled_out(part, data, target) for part in text.split("#"))
            for factor in rest:
                first = nodes.Binary("*", first, factor)
            return first
        case nodes.Subscript(indexed, indexes):
            return nodes.Subscript(indexed, tuple(with_lags(i, data, target) for i in indexes))
    inner = tuple(with_lags(node, data, target) for node in operands(tree))
    match tree:
        case nodes.Unary(symbol):
            return nodes.Unary(symbol, *inner)
        case nodes.Binary(symbol):
            return nodes.Binary(symbol, *inner)
        case nodes.FunctionCall(name):
            return nodes.FunctionCall(name, inner)
    return tree


def lagged_rows(node: nodes.Operated, data: Dataset) -> Integers:
    """For every row of the data, the row that a plain lag or lead reads, or -1."""
    operator = TimeOperator.parse(node.text.partition(".")[0])
    assert operator is not None
    return rows_back(data, operator.lag) if operator.lag else np.arange(data.size)


def conjuncts(condition: Expression) -> Iterator[Expression]:
    if isinstance(condition, nodes.Binary) and condition.operator == "&":
        yield from conjuncts(condition.left)
        yield from conjuncts(condition.right)
    else:
        yield condition


def _names(text: str, data: Dataset, target: str) -> bool:
    typed = text.rpartition(".")[2]
    return target.startswith(typed) and data[typed].name == target


def _spelled_out(part: str, data: Dataset, target: str) -> Expression:
    if not _names(part, data, target):
        return nodes.Operated(part) if "." in part else nodes.Name(part)
    operator = TimeOperator.parse(part.rpartition(".")[0].replace(".", "").replace("c", ""))
    if operator is None:
        raise not_supported("a factor operator on the variable being replaced")

    def at(lag: int, spans: tuple[int, ...]) -> Expression:
        if spans:
            return nodes.Binary("-", at(lag, spans[:-1]), at(lag + spans[-1], spans[:-1]))
        return nodes.Operated(f"{'L' if lag >= 0 else 'F'}{abs(lag)}.{target}")

    return at(operator.lag, (1,) * operator.differences + operator.seasons)
