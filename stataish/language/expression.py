"""Expression trees, by grammar/expression.lark."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from stataish.errors import StataError
from stataish.language.grammars import Grammar
from stataish.language.items import unquote
from stataish.records import dataclass

_DECIMAL = re.compile(r"(?<![\w.])([0-9]*\.[0-9]+|[0-9]+)(?![\w.])")
_STAND_IN = 8_765_432_000.0


@dataclass(frozen=True)
class Constant:
    value: float | str


@dataclass(frozen=True)
class Missing:
    name: str  # ".", ".a" and so on


@dataclass(frozen=True)
class Name:
    """A variable, scalar, matrix or system value such as ``_n``."""

    name: str


@dataclass(frozen=True)
class Operated:
    """A variable under operators, or a product of such: ``L.x``, ``2.region#c.age``."""

    text: str


@dataclass(frozen=True)
class Coefficient:
    statistic: str  # "b" or "se"; or, from _r_p[] and its kin, "p", "lb" and so on
    name: str  # "x", "equation:x" or "/parameter"


@dataclass(frozen=True)
class Stored:
    kind: str  # the r of r(mean)
    name: str


@dataclass(frozen=True)
class Unary:
    operator: str  # "'" transposes
    operand: Expression


@dataclass(frozen=True)
class Binary:
    operator: str
    left: Expression
    right: Expression


@dataclass(frozen=True)
class FunctionCall:
    name: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Subscript:
    target: Expression
    indexes: tuple[Expression, ...]


@dataclass(frozen=True)
class IndexRange:
    first: Expression
    last: Expression | None  # None runs to the end


Expression: TypeAlias = (
    Constant
    | Missing
    | Name
    | Operated
    | Coefficient
    | Stored
    | Unary
    | Binary
    | FunctionCall
    | Subscript
    | IndexRange
)


@dataclass(frozen=True)
class Directive:
    """A format or a comma among the arguments of ``display``."""

    text: str


@lru_cache(maxsize=4096)
def parse_expression(text: str) -> Expression:
    parts = _DECIMAL.split(text)
    if len(parts) > 1 and (shape := _shape(tuple(parts[::2]))):
        numbers = {_STAND_IN + at: Constant(float(own)) for at, own in enumerate(parts[1::2])}
        return with_constants(shape, lambda own: numbers.get(own.value, own))  # type: ignore[arg-type]
    tree: Expression = _GRAMMAR.parse(text, "expression")
    return tree


@lru_cache(maxsize=1024)
def _shape(between: tuple[str, ...]) -> Expression | None:
    """A loop's counters give new numbers in the same expression, which is parsed only once.

    None unless each number is a constant of its own, and not part of a name or a string.
    """
    stand_ins = [_STAND_IN + at for at in range(len(between) - 1)]
    text = "".join(f"{own}{number:.0f}" for own, number in zip(between, stand_ins, strict=False))
    try:
        tree: Expression = _GRAMMAR.parse(text + between[-1], "expression")
    except StataError:
        return None
    found = [own.value for own in walk(tree) if isinstance(own, Constant)]
    return tree if [own for own in found if own in stand_ins] == stand_ins else None


def with_constants(tree: Expression, change: Callable[[Constant], Expression]) -> Expression:
    if isinstance(tree, Constant):
        return change(tree)
    inner = [with_constants(own, change) for own in operands(tree)]
    match tree:
        case Binary(operator):
            return Binary(operator, *inner)
        case Unary(operator):
            return Unary(operator, *inner)
        case FunctionCall(name):
            return FunctionCall(name, tuple(inner))
        case Subscript():
            return Subscript(inner[0], tuple(inner[1:]))
        case IndexRange():
            return IndexRange(inner[0], inner[1] if tree.last else None)
    return tree


@lru_cache(maxsize=512)
def parse_matrix_expression(text: str) -> Expression:
    tree: Expression = _GRAMMAR.parse(text, "matrix_expression")
    return tree


@lru_cache(maxsize=512)
def parse_display_list(text: str) -> tuple[Expression | Directive, ...]:
    return tuple(_GRAMMAR.parse(text, "display_list").children)


def operands(node: Expression) -> tuple[Expression, ...]:
    match node:
        case Unary():
            return (node.operand,)
        case Binary():
            return node.left, node.right
        case FunctionCall():
            return node.arguments
        case Subscript():
            return node.target, *node.indexes
        case IndexRange():
            return (node.first,) if node.last is None else (node.first, node.last)
    return ()


def walk(tree: Expression) -> Iterator[Expression]:
    """Every node, parents first and left to right."""
    pending = [tree]
    while pending:
        yield (node := pending.pop())
        pending.extend(reversed(operands(node)))


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def number(self, token: Token) -> Constant:
        return Constant(float(token.lower().replace("d", "e")))

    def hexadecimal(self, token: Token) -> Constant:
        mantissa, exponent = token.lower().split("x")
        return Constant(float.fromhex(mantissa) * 2.0 ** min(int(exponent, 16), 1023))

    def missing(self, token: Token) -> Missing:
        return Missing(str(token))

    def string(self, token: Token) -> Constant:
        return Constant(unquote(token))

    compound_string = string

    def labelled_value(self, text: Token, label: Token) -> FunctionCall:
        return FunctionCall("_labelled", (Constant(unquote(text)), Constant(str(label))))

    def name(self, token: Token) -> Name:
        return Name(str(token))

    def term(self, token: Token) -> Operated:
        return Operated(token.replace("(", "").replace(")", ""))

    def coefficient(self, token: Token) -> Coefficient:
        opening = token.index("[", 1)  # the name may hold brackets, as /var(_cons[id]) does
        head, name = token[:opening], token[opening + 1 : -1]
        equation, _, statistic = head.rpartition("]")
        equation, name = equation.strip(" \t["), unquote(name.strip())
        statistic = statistic.strip().removeprefix("_r").removeprefix("_").replace("coef", "b")
        return Coefficient(statistic, f"{equation}:{name}" if equation else name)

    def in_equation(self, token: Token) -> Coefficient:
        equation, _, name = token[1:].partition("]")
        return Coefficient("b", f"{equation.strip()}:{name}")

    def stored(self, token: Token) -> Stored:
        kind, _, name = token[:-1].partition("(")
        return Stored(kind, name.strip())

    def date_literal(self, token: Token) -> FunctionCall:
        name, _, date = token[:-1].partition("(")
        return FunctionCall(name, (Constant(date),))

    def call(self, opening: Token, *rest: Any) -> FunctionCall:
        return FunctionCall(opening[:-1], _without_commas(rest))

    def subscript(self, target: Expression, *rest: Any) -> Subscript:
        return Subscript(target, _without_commas(rest))

    def index_range(self, first: Expression, last: Expression | None = None) -> IndexRange:
        return IndexRange(first, last)

    def transpose(self, operand: Expression) -> Unary:
        return Unary("'", operand)

    def transposed_product(self, left: Expression, right: Expression) -> Binary:
        return Binary("*", Unary("'", left), right)

    def unary(self, operator: Token, operand: Expression) -> Unary:
        return Unary(operator.replace("~", "!"), operand)

    def binary(self, left: Expression, operator: Token, right: Expression) -> Binary:
        return Binary(operator.replace("~", "!").replace(" ", ""), left, right)

    def format(self, token: Token) -> Directive:
        return Directive(str(token))

    commas = format


def _without_commas(children: tuple[Any, ...]) -> tuple[Expression, ...]:
    return tuple(child for child in children if not isinstance(child, Token))


_GRAMMAR = Grammar("expression", ["expression", "matrix_expression", "display_list"], _Builder())
