"""Evaluation of an expression over chosen rows, a whole column at a time."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.data.dataset import Dataset
from stataish.data.groups import Runs
from stataish.data.matrix import Matrix
from stataish.data.missing import MISSING, MISSING_BY_NAME, nan_to_missing, number_or_missing
from stataish.data.picking import LONG
from stataish.data.strings.coded import Coded
from stataish.data.timeseries import TimeOperator
from stataish.data.variable import Variable
from stataish.errors import StataError, did_you_mean, invalid_syntax
from stataish.expressions import matrices
from stataish.expressions.library import call_function
from stataish.expressions.operators import apply_binary, apply_unary
from stataish.expressions.values import COLUMN, Scalar, Value, as_numbers, broadcast, settled
from stataish.language import expression as nodes
from stataish.language.expression import Expression, parse_expression
from stataish.records import dataclass

T = TypeVar("T")


class Scope(Protocol):
    """What an expression can name besides variables. The workspace is one."""

    def named(self, name: str) -> Scalar | Matrix | None:
        """The scalar, matrix or ``_rc`` with this name."""

    def stored(self, kind: str, name: str) -> Value:
        """``r(name)`` and its kin; missing if there is none."""

    def coefficient(self, statistic: str, name: str) -> float: ...

    def dataset(self, name: str) -> Dataset:
        """The data of the named frame."""

    def state(self, kind: type[T]) -> T: ...

    def path(self, name: str) -> Path: ...


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Evaluates for ``rows`` (all, if None). _n, _N and subscripts count within ``runs``."""

    scope: Scope
    data: Dataset
    rows: Integers | None = None
    runs: Runs | None = None
    matrices_first: bool = False  # whether a matrix wins over a variable of its name

    @property
    def size(self) -> int:
        return self.data.size if self.rows is None else len(self.rows)

    def over(self, rows: Integers) -> Evaluator:
        return replace(self, rows=rows)

    def column(self, expression: Expression | str) -> Array:
        """Strings or doubles with missing codes, one for each row."""
        return broadcast(self._in_row_order(expression), self.size)

    def numbers(self, expression: Expression | str) -> Floats:
        """Doubles with missing codes, one for each row."""
        return broadcast(as_numbers(self._in_row_order(expression)), self.size)

    def truth(self, expression: Expression | str) -> Mask:
        """Where the expression is not zero; missing counts as true."""
        if self.size >= LONG:
            from stataish.expressions.drawing import truth_in_row_order  # it extends this class

            return truth_in_row_order(self, expression)
        return np.not_equal(self.numbers(expression), 0)

    def scalar(self, expression: Expression | str) -> Scalar:
        """The value in the first row."""
        value = self.value(expression)
        if isinstance(value, Matrix):
            raise StataError(
                509, "matrix operators that return matrices not allowed in this context"
            )
        return cast(Scalar, value[:1].item() if isinstance(value, COLUMN) else value)

    def value(self, expression: Expression | str) -> Value:
        node = parse_expression(expression) if isinstance(expression, str) else expression
        match node:
            case nodes.Constant(constant):
                return constant if isinstance(constant, str) else number_or_missing(constant)
            case nodes.Name(name):
                return self._named(name)
            case nodes.Binary("," | "\\"):
                return matrices.numbered(matrices.joined(self, node))
            case nodes.Binary(symbol):
                left, right = self.value(node.left), self.value(node.right)
                if symbol == "#" or isinstance(left, Matrix) or isinstance(right, Matrix):
                    return matrices.apply_binary(symbol, left, right)
                return apply_binary(symbol, left, right)
            case nodes.FunctionCall(name, arguments):
                return call_function(self, name, arguments)
            case nodes.Unary(symbol):
                operand = self.value(node.operand)
                if symbol == "'" or isinstance(operand, Matrix):
                    return matrices.apply_unary(symbol, operand)
                return apply_unary(symbol, operand)
            case nodes.Missing(name):
                return MISSING_BY_NAME[name]
            case nodes.Stored(kind, name):
                stored = self.scope.stored(kind, name)
                return self._at_rows(stored) if isinstance(stored, np.ndarray) else stored
            case nodes.Coefficient(statistic, name):
                return self.scope.coefficient(statistic, name)
            case nodes.Operated(text):
                return self._at_rows(nan_to_missing(self.operated(text)))
            case nodes.Subscript():
                return self._subscripted(node)
        raise invalid_syntax()

    @cached_property
    def positions(self) -> Integers:
        """Each evaluated row's place in the dataset."""
        return np.arange(self.data.size) if self.rows is None else self.rows

    @cached_property
    def group_bounds(self) -> tuple[int | Integers, int | Integers]:
        """The first row and the length of each evaluated row's group."""
        if self.runs is None:
            return 0, self.data.size
        if self.rows is None and self.runs.size == self.size:
            return self.runs.by_row(self.runs.starts), self.runs.by_row(self.runs.lengths)
        codes = self.runs.codes[self.positions]
        return self.runs.starts[codes], self.runs.lengths[codes]

    def subscript_rows(self, index: Expression) -> Integers:
        """The rows that ``x[index]`` reads, or -1 outside the group."""
        self.data.check_whole("a subscript")
        start, length = self.group_bounds
        places = np.clip(self.numbers(index), 0, self.data.size + 1).astype(np.intp)
        outside = np.flatnonzero((places < 1) | (places > length))
        places += start
        places[outside] = 0
        places -= 1
        return places

    def variable(self, name: str) -> Variable | None:
        """The variable that a name stands for, if it has rows."""
        found = None if name in ("_n", "_N", "_pi", "_cons") else self._look_up(name)
        return found if isinstance(found, Variable) and self.data.size else None

    def _in_row_order(self, expression: Expression | str) -> Value:
        from stataish.expressions.drawing import value_in_row_order  # it extends this class

        return value_in_row_order(self, expression) if self.size > 1 else self.value(expression)

    def _named(self, name: str) -> Value:
        if name == "_n":
            places = self.data.places()[self.positions] if self.data.part_of else self.positions
            return settled(places - self.group_bounds[0] + 1)
        if name == "_N":
            return settled(np.asarray(self.group_bounds[1] if self.runs else self.data.whole_size))
        if name in ("_pi", "_cons"):
            return math.pi if name == "_pi" else 1.0
        found = self._look_up(name)
        if not isinstance(found, Variable):
            return found
        if not self.data.size and self.size:
            return broadcast("" if found.is_string else MISSING, self.size)
        rows = slice(None) if self.rows is None else self.rows
        return found.values[rows] if found.is_string else found.read(rows)

    def _look_up(self, name: str) -> Variable | Scalar | Matrix:
        """As in Stata, a variable wins over a scalar, even when the name only abbreviates it.

        In a matrix expression, the scalar wins over an abbreviation.
        """
        named = self.scope.named(name)
        if isinstance(named, Matrix) and (self.matrices_first or name not in self.data):
            return named
        if named is not None and self.matrices_first and name not in self.data:
            return named
        try:
            variable = self.data.find(name)
        except StataError:
            if named is None:
                raise
            variable = None
        if variable is not None:
            return variable
        if named is None:
            raise StataError(111, f"{name} not found", hint=did_you_mean(name, self.data.variables))
        return named

    def _subscripted(self, node: nodes.Subscript) -> Value:
        target = node.target
        if len(node.indexes) == 2:
            return matrices.subscript(self, node)
        if isinstance(target, nodes.Operated):
            variable = Variable.from_numbers(
                "", nan_to_missing(self.operated(target.text)), "double"
            )
        elif isinstance(target, nodes.Name):
            variable = self.data[target.name]
        else:
            raise invalid_syntax("only a variable takes one subscript")
        rows = self.subscript_rows(node.indexes[0])
        if isinstance(variable.values, Coded):
            return np.where(rows >= 0, variable.values[rows], "")
        if not self.data.size:
            return broadcast("" if variable.is_string else MISSING, len(rows))
        values = variable.read(rows)
        values[np.flatnonzero(rows < 0)] = "" if variable.is_string else MISSING
        return values

    def operated(self, text: str) -> Floats:
        """A whole column such as ``L2.x`` or ``1.south#c.age``, with NaN for missing."""
        factors = []
        for part in text.split("#"):
            *operators, name = part.split(".")
            letters = "".join(letter for letter in "".join(operators) if letter not in "ibnco")
            time = TimeOperator.parse(after_level := letters.lstrip("0123456789"))
            level = letters.removesuffix(after_level)
            if time is None or ("i" in "".join(operators) and not level):
                raise StataError(198, f"{part} invalid name")
            values = time.apply(self.data, name)
            if level:
                values = np.where(np.isnan(values), np.nan, values == int(level))
            factors.append(values)
        return reduce(np.multiply, factors)

    def _at_rows(self, column: Floats) -> Floats:
        if not self.data.size:
            return np.full(self.size, MISSING)
        return column if self.rows is None else column[self.rows]


@dataclass(frozen=True, eq=False)
class Given(Evaluator):
    """Evaluates nodes whose operands are values already."""

    def value(self, expression: Any) -> Value:
        is_node = isinstance(expression, nodes.Unary | nodes.Binary | nodes.FunctionCall)
        given: Value = super().value(expression) if is_node else expression
        return given

    def applied(self, node: Expression, values: Sequence[Any]) -> Value:
        """The node's operator or function, on these values."""
        if isinstance(node, nodes.FunctionCall):
            return self.value(nodes.FunctionCall(node.name, tuple(values)))
        assert isinstance(node, nodes.Unary | nodes.Binary)
        return self.value(type(node)(node.operator, *values))
