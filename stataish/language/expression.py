"""Expression trees, by grammar/expression.lark."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from stataish.errors import StataError
from stataish.language.grammars import Grammar
from stataish.language.holes import (
    Shape,
    Texts,
    filled,
    hole_of,
    holes_in,
    holes_in_name,
    lifted,
    with_stand_ins,
)
from stataish.language.items import unquote
from stataish.records import dataclass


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
    tree: Expression = _parsed(text, "expression")[0]
    return tree


@lru_cache(maxsize=512)
def parse_matrix_expression(text: str) -> Expression:
    tree: Expression = _parsed(text, "matrix_expression")[0]
    return tree


@lru_cache(maxsize=512)
def parse_display_list(text: str) -> tuple[Expression | Directive, ...]:
    return tuple(_parsed(text, "display_list"))


def _parsed(text: str, start: str) -> list[Any]:
    """A loop gives new numbers, strings and temporary names in one shape, which is parsed once."""
    shape, texts = lifted(text)
    if texts and (trees := _trees_of_shape(shape, start)):
        return [with_texts(tree, texts) for tree in trees]
    return _trees(text, start)


def _trees(text: str, start: str) -> list[Any]:
    found = _GRAMMAR.parse(text, start)
    return list(found.children) if start == "display_list" else [found]


@lru_cache(maxsize=2048)
def _trees_of_shape(shape: Shape, start: str) -> list[Any]:
    """Empty unless every hole came to a place where any text of its kind is read alike."""
    try:
        trees = _trees(with_stand_ins(shape), start)
    except StataError:
        return []
    return trees if sum(map(holes_of, trees)) == len(shape) - 1 else []


def holes_of(tree: Expression) -> int:
    """How many holes ``with_texts`` fills."""
    count = 0
    for node in walk(tree):
        if isinstance(node, Constant):
            value = node.value
            count += holes_in(value) if isinstance(value, str) else hole_of(value) is not None
        elif isinstance(node, Name | Stored | Coefficient):
            count += holes_in_name(node.name)
    return count


def with_texts(tree: Expression, texts: Texts) -> Expression:
    if isinstance(tree, Constant):
        if isinstance(tree.value, str):
            return Constant(filled(tree.value, texts))
        return tree if (place := hole_of(tree.value)) is None else Constant(float(texts[place]))
    if isinstance(tree, Binary):
        return Binary(tree.operator, with_texts(tree.left, texts), with_texts(tree.right, texts))
    match tree:
        case Name(name):
            return Name(filled(name, texts))
        case FunctionCall(name, arguments):
            return FunctionCall(name, tuple([with_texts(own, texts) for own in arguments]))
        case Unary(operator, operand):
            return Unary(operator, with_texts(operand, texts))
        case Subscript(target, indexes):
            inner = tuple([with_texts(own, texts) for own in indexes])
            return Subscript(with_texts(target, texts), inner)
        case IndexRange(first, last):
            return IndexRange(with_texts(first, texts), last and with_texts(last, texts))
        case Stored(kind, name):
            return Stored(kind, filled(name, texts))
        case Coefficient(statistic, name):
            return Coefficient(statistic, filled(name, texts))
    return tree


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
