"""A replacement that reads its own results, with everything else in it evaluated beforehand."""

from __future__ import annotations

from dataclasses import field

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.assignment import as_stored
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import type_mismatch
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import function_modules
from stataish.expressions.sequential.reads import has_read, is_read, is_running_sum, lagged_rows
from stataish.expressions.values import Value, is_string
from stataish.language import expression as nodes
from stataish.language.expression import Expression, operands, walk
from stataish.records import dataclass


@dataclass(frozen=True, eq=False)
class Recurrence:
    """Arrays have one entry for each candidate row. Nodes are keyed by identity."""

    on: Evaluator
    target: Variable
    expression: Expression
    condition: Expression | None
    promote: bool
    storage: str  # what rounds each value before later rows read it
    # The parts that no new value affects. Evaluating them once also draws random numbers once.
    fixed: dict[int, Value] = field(default_factory=dict)
    # The row that each read takes, or -1, where that is known beforehand.
    sources: dict[int, Integers] = field(default_factory=dict)
    # Running sums and computed subscripts, which may need any earlier row of the group.
    serial: list[Expression] = field(default_factory=list)

    @staticmethod
    def of(
        on: Evaluator,
        target: Variable,
        expression: Expression,
        condition: Expression | None,
        promote: bool,
    ) -> Recurrence:
        recurrence = Recurrence(on, target, expression, condition, promote, target.storage)
        for tree in (condition, expression):
            if tree is not None:
                recurrence._prepare(tree)
        return recurrence

    @property
    def rows(self) -> Integers:
        return self.on.positions

    @property
    def is_repeatable(self) -> bool:
        """Whether evaluating a row twice is harmless: it sums nothing and draws nothing."""
        trees = [tree for tree in (self.expression, self.condition) if tree is not None]
        calls = [n for tree in trees for n in walk(tree) if isinstance(n, nodes.FunctionCall)]
        modules = [function_modules().get(call.name, "") for call in calls if self._varies(call)]
        return not self.serial and not any("random" in module for module in modules)

    def stored(self, values: Array) -> Array:
        """The values as later rows read them."""
        if self.storage in ("double", "strL"):
            return values
        rounded = as_stored(values, self.storage)
        if self.promote and self.storage == "float":
            return np.where(rounded >= MISSING, values, rounded)  # too large: the type widens
        return rounded

    def old_values(self, rows: Integers) -> Array:
        """The target as it was; missing for row -1."""
        return np.where(rows >= 0, self.target.read(rows), "" if self.target.is_string else MISSING)

    def earlier_places(self, sources: Integers) -> Integers:
        """For each candidate, the candidate above it that it reads; -1 if it reads an old value."""
        place_of = np.full(self.on.data.size + 1, -1)
        place_of[self.rows] = np.arange(len(self.rows))
        return np.where(sources < self.rows, place_of[sources], -1)

    def _prepare(self, node: Expression) -> None:
        if not self._varies(node):
            self.fixed[id(node)] = self.on.value(node)
        elif isinstance(node, nodes.Operated):
            self.sources[id(node)] = lagged_rows(node, self.on.data)[self.rows]
        elif isinstance(node, nodes.Subscript):
            is_own = is_read(node, self.on.data, self.target.name)
            if is_own and not self._varies(node.indexes[0]):
                self.sources[id(node)] = self.on.subscript_rows(node.indexes[0])
                return
            self.serial.extend([node] if is_own else [])
            for index in node.indexes:
                self._prepare(index)
        else:
            self.serial.extend([node] if is_running_sum(node) else [])
            for operand in operands(node):
                self._prepare(operand)

    def _varies(self, node: Expression) -> bool:
        """A running sum takes only the rows that pass, so it varies with a varying condition."""
        if self.condition is not None and any(map(is_running_sum, walk(node))):
            return True
        return has_read(node, self.on.data, self.target.name)


def checked(target: Variable, values: Array) -> Array:
    if is_string(values) != target.is_string:
        raise type_mismatch()
    return values
