"""An expression as code for one row. What has no shortcut goes to the column evaluator."""

from collections.abc import Callable
from functools import partial

from stataish.data.missing import MISSING, MISSING_BY_NAME, number_or_missing
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.generated import (
    ARITHMETIC,
    COMPARISONS,
    FUNCTIONS,
    Operand,
    Shortcut,
    Source,
    checked,
)
from stataish.expressions.library import Function, find_function, is_known_function
from stataish.expressions.operators import apply_binary, apply_unary
from stataish.expressions.values import COLUMN, Scalar, Value
from stataish.language import expression as nodes
from stataish.language.expression import Expression
from stataish.records import dataclass

# By name and number of arguments. Mata's functions of these names differ.
_SHORTCUTS = {
    **{(name, own.operands): own for name, own in FUNCTIONS.items()},
    ("&", 2): Shortcut(2, "1.0 if {0} and {1} else 0.0"),
    ("|", 2): Shortcut(2, "1.0 if {0} or {1} else 0.0"),
    ("!", 1): Shortcut(1, "0.0 if {0} else 1.0"),
    ("-", 1): checked(1, "0.0 - {0}"),
    ("cond", 3): Shortcut(3, "{1} if {0} else {2}"),
    ("min", 2): Shortcut(2, "{0} if {0} < {1} else {1}"),
    ("max", 2): checked(2, "{0} if {0} > {1} else {1}"),
    ("int", 1): FUNCTIONS["trunc"],
    ("missing", 1): Shortcut(1, f"0.0 if {{0}} < {MISSING} else 1.0"),
    ("sin", 1): checked(1, "float({np}.sin({0}))"),
    ("cos", 1): checked(1, "float({np}.cos({0}))"),
}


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
            case nodes.Binary("&" | "|" as sign):
                return self._applied(sign, partial(apply_binary, sign), node)
            case nodes.Unary(sign) if sign != "'":
                return self._applied(sign, partial(apply_unary, sign), node)
            case nodes.FunctionCall(name, arguments) if _takes_values(name, len(arguments)):
                return self._applied(name, partial(_called, find_function(name)), node)
        return self.other(node)

    def _applied(self, name: str, general: Callable[..., Value], node: Expression) -> str:
        operands = self._operands(node)
        if shortcut := _SHORTCUTS.get((name, len(operands))):
            return self.source.inline(shortcut, general, operands)
        return self.source.call(general, *(own.code for own in operands))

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


_GIVEN: Evaluator = _Given()  # type: ignore[assignment]


def _called(function: Function, *values: Scalar) -> Scalar:
    kinds = function.plain_types
    if kinds and tuple(map(type, values)) == kinds[: min(len(values), len(kinds) - 1)]:
        result = function.code(*values)
        return float(result) if kinds[-1] is float else as_scalar(result)
    return as_scalar(function.caller(function.code, _GIVEN, values))  # type: ignore[arg-type]
