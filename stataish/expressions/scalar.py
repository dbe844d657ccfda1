"""An expression as code for one row. What has no shortcut goes to the column evaluator."""

from collections.abc import Callable
from functools import partial

from stataish.data.missing import MISSING, MISSING_BY_NAME, number_or_missing
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.generated import ARITHMETIC, COMPARISONS, FUNCTIONS, Operand, Source
from stataish.expressions.library import find_function, is_known_function
from stataish.expressions.operators import apply_binary, apply_unary
from stataish.expressions.values import COLUMN, Scalar, Value
from stataish.language import expression as nodes
from stataish.language.expression import Expression
from stataish.records import dataclass


class Declined(Exception):
    """The quick route cannot do this, and has changed nothing: take the plain one."""


@dataclass
class ScalarCode:
    """``leaf`` may give the code of any node, and ``other`` must give that of the rest."""

    source: Source
    leaf: Callable[[Expression], str | None]
    other: Callable[[Expression], str]

    def of(self, node: Expression) -> str:
        source = self.source
        if code := self.leaf(node):
            return code
        match node:
            case nodes.Constant(value):
                return (
                    source.refer(value)
                    if isinstance(value, str)
                    else repr(number_or_missing(value))
                )
            case nodes.Missing(name):
                return repr(MISSING_BY_NAME[name])
            case nodes.Binary(sign) if sign in ARITHMETIC or sign in COMPARISONS:
                shortcut, general = (ARITHMETIC | COMPARISONS)[sign], partial(apply_binary, sign)
                code = source.inline(shortcut, general, self._operands(node))
                return code if sign in ARITHMETIC else f"(1.0 if {code} else 0.0)"
            case nodes.Binary("&" | "|" as sign, left, right):
                return source.call(partial(apply_binary, sign), self.of(left), self.of(right))
            case nodes.Unary(sign, operand) if sign != "'":
                return source.call(partial(apply_unary, sign), self.of(operand))
            case nodes.FunctionCall(name, arguments) if _takes_values(name, len(arguments)):
                if name in FUNCTIONS:
                    return source.inline(
                        FUNCTIONS[name], partial(_called, name), self._operands(node)
                    )
                return source.call(partial(_called, name), *map(self.of, arguments))
        return self.other(node)

    def _operands(self, node: Expression) -> list[Operand]:
        return [self._operand(own) for own in nodes.operands(node)]

    def _operand(self, node: Expression) -> Operand:
        is_number = isinstance(node, nodes.Constant) and not isinstance(node.value, str)
        return Operand(
            code := self.of(node), is_number and code[0].isdigit() and float(code) < MISSING
        )


def as_scalar(value: Value) -> Scalar:
    first = value[:1].item() if isinstance(value, COLUMN) and value.size else value
    if isinstance(first, float | str):
        return first
    raise Declined


class _Given:
    """Stands for an evaluator, where the arguments are values already."""

    def value(self, argument: Value) -> Value:
        return argument


def _takes_values(name: str, count: int) -> bool:
    function = find_function(name) if is_known_function(name) else None
    return bool(function and not function.is_special and function.takes(count))


def _called(name: str, *values: Scalar) -> Scalar:
    function = find_function(name)
    given: Evaluator = _Given()  # type: ignore[assignment]
    return as_scalar(function.caller(function.code, given, values))  # type: ignore[arg-type]
