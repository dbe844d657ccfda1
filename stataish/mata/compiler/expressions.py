"""Compiling expressions: to the code of their value, their truth, their cell, or an assignment."""

from collections.abc import Callable, Sequence
from typing import Any

from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.expressions.generated import COMPARISONS, FUNCTIONS, Operand, Shortcut
from stataish.mata import nodes as n
from stataish.mata import operators
from stataish.mata.compiler import scalars
from stataish.mata.compiler.slots import Slots
from stataish.mata.errors import MataError
from stataish.mata.structures import Record, Routine, Structure, member_cell
from stataish.mata.subscripts import read_part, write_part
from stataish.mata.values import NULL, Cell, Instance, Pointer, Value, copied, element_type, kept
from stataish.records import dataclass

_UNARY = {"-": operators.negated, "!": operators.logical_not, "'": operators.transposed}
_RESERVED = ("NULL", "this", "super")
_DEEPEST = 15  # each level takes a few of the 200 brackets that Python allows
_QUICK: dict[Callable[..., Any], Callable[..., Any]] = {}


@dataclass
class Expressions:
    slots: Slots
    in_loop: bool = False
    _depth: int = 0

    def value(self, node: n.Expression) -> str:
        return self._nested(self._value, node)

    def truth(self, node: n.Expression) -> str:
        return self._nested(self._truth, node)

    def _nested(self, compiled: Callable[[n.Expression], str], node: n.Expression) -> str:
        self._depth += 1
        code = compiled(node)
        self._depth -= 1
        return self.slots.apart(code) if self._depth % _DEEPEST == _DEEPEST - 1 else code

    def _value(self, node: n.Expression) -> str:
        slots = self.slots
        match node:
            case n.Constant(constant):
                return repr(constant) if type(constant) is float else slots.refer(constant)
            case n.Name("NULL"):
                return slots.refer(NULL)
            case n.Name("this" | "super") if slots.owner:
                return "this"
            case n.Name(name):
                return f"{slots.cell(name)}.value"
            case n.Grouped(inner):
                return self.value(inner)
            case n.Unary("*", _) | n.Member():
                return f"{self.cell(node)}.value"
            case n.Unary("&", n.Call(n.Name(name), ())):
                return slots.call(slots.find, slots.refer(name))
            case n.Unary("&", operand):
                return self.cell(operand)
            case n.Unary(sign, operand):
                return slots.call(_UNARY[sign], self.value(operand))
            case n.Binary():
                return self._binary(node)
            case n.Join(sign, parts):
                listed = f"[{', '.join(map(self.value, parts))}]"
                return slots.call(operators.joined, listed, str(int(sign == ",")))
            case n.Conditional(condition, then, otherwise):
                holds = self.truth(condition)
                return f"({self.value(then)} if {holds} else {self.value(otherwise)})"
            case n.Assign(target, given):
                return self.assignment(target, self.stored(given))
            case n.Step(target):
                old, step = slots.temporary(), self._plus(node)
                assigned = self.assignment(target, step)
                return (
                    assigned
                    if node.gives_new
                    else f"({old} := {self.value(target)}, {assigned})[0]"
                )
            case n.Subscript(target, indexes, False):
                read = scalars.vector_element if len(indexes) == 1 else scalars.matrix_element
                return slots.call(read, self.value(target), *map(self.value, indexes))
            case n.Subscript(target, (index,), True):
                return slots.call(read_part, self.value(target), f"[{self.value(index)}]", "True")
        assert isinstance(node, n.Call)
        return self._call(node)

    def _truth(self, node: n.Expression) -> str:
        match node:
            case n.Grouped(inner):
                return self.truth(inner)
            case n.Binary("&" | "|" as sign, left, right):
                return f"({self.truth(left)} {'and' if sign == '&' else 'or'} {self.truth(right)})"
            case n.Binary(sign, left, right) if sign in COMPARISONS:
                return self._quick(COMPARISONS[sign], operators.BINARY[sign], [left, right])
        return self.slots.call(operators.is_true, self.value(node))

    def effect(self, node: n.Expression) -> str:
        """A statement, for an expression whose value nobody wants."""
        if isinstance(node, n.Step) and _is_variable(node.target):
            return f"{self.cell(node.target)}.value = {self._plus(node)}"
        if isinstance(node, n.Assign) and isinstance(node.target, n.Name):
            code = self.stored(node.value)
            return f"{self._target(node.target)}.value = {code}"
        return self.value(node)

    def stored(self, node: n.Expression) -> str:
        """Its value, made fit for a variable to hold. What a function returns is its own."""
        code = self.value(node)
        if isinstance(node, n.Binary | n.Constant):
            return code  # an operator's result is nobody else's
        return self.slots.call(kept if isinstance(node, n.Call) else copied, code)

    def cell(self, node: n.Expression) -> str:
        """What is not a variable gets a temporary one."""
        slots = self.slots
        match node:
            case n.Name(name) if name not in _RESERVED:
                return slots.cell(name)
            case n.Member(target, name):
                return slots.call(member_cell, self.value(target), slots.refer(name))
            case n.Unary("*", operand):
                return slots.call(_pointed, self.value(operand), slots.refer(Cell))
            case n.Grouped(inner):
                return self.cell(inner)
            case n.Assign(target) if not isinstance(target, n.Subscript):
                return f"({self.value(node)}, {self.cell(target)})[1]"
            case n.Conditional(condition, then, otherwise):
                holds, yes, no = (
                    self.truth(condition),
                    self.cell(then),
                    self._nested(self.cell, otherwise),
                )
                return f"({yes} if {holds} else {no})"
        return slots.call(Cell, slots.call(kept, self.value(node)))

    def assignment(self, target: n.Expression, code: str) -> str:
        slots = self.slots
        if not isinstance(target, n.Subscript):
            return slots.call(_assigned, code, self._target(target))
        indexes = [*map(self.value, target.indexes)]
        write = _write_block if target.is_range else scalars.write_element
        if isinstance(target.target, n.Subscript):  # the part is taken out, changed and put back
            part = slots.temporary()
            changed = slots.call(write, code, f"({part} := {self.cell(target.target)})", *indexes)
            return f"({changed}, {self.assignment(target.target, f'{part}.value')})[0]"
        self.cell(target.target)  # a part of a variable does not introduce it
        return slots.call(write, code, self._target(target.target), *indexes)

    def _target(self, node: n.Expression) -> str:
        match node:
            case n.Name(name) if name not in _RESERVED:
                self.slots.introduced += [name] * (name not in self.slots.names)
            case n.Grouped(inner) if not isinstance(inner, n.Assign):
                return self._target(inner)
            case n.Member() | n.Unary("*", _) | n.Grouped():
                pass
            case _:
                raise StataError(3000, "invalid lval")
        return self.cell(node)

    def _plus(self, node: n.Step) -> str:
        return self.value(n.Binary("+", node.target, n.Constant(node.by)))

    def _binary(self, node: n.Binary) -> str:
        sign, left, right = node
        if sign in ("&", "|") or sign in COMPARISONS:
            return f"(1.0 if {self._truth(node)} else 0.0)"
        if sign == "+" and isinstance(left, n.Constant) and isinstance(right, n.Constant):
            kinds = element_type(left.value), element_type(right.value)
            if kinds.count("string") == 1:
                raise StataError(3000, f"type mismatch:  {kinds[0]} + {kinds[1]} not allowed")
        if sign in scalars.OPERATORS:
            return self._quick(scalars.OPERATORS[sign], operators.BINARY[sign], [left, right])
        return self.slots.call(operators.BINARY[sign], self.value(left), self.value(right))

    def _quick(
        self,
        shortcut: Shortcut,
        general: Callable[..., Any],
        nodes: Sequence[n.Expression],
        *,
        shared: bool = True,
    ) -> str:
        # A variable is read last, as Mata passes it by address.
        operands = [Operand(self.value(own), _is_number(own), _is_variable(own)) for own in nodes]
        if (
            self.in_loop
            or not shared
            or isinstance(nodes[-1], n.Assign | n.Step | n.Grouped | n.Call)
        ):
            return self.slots.inline(shortcut, general, operands)
        if general not in _QUICK:
            _QUICK[general] = scalars.as_function(shortcut, general)
        return self.slots.call(_QUICK[general], *(own.code for own in operands))

    def _call(self, node: n.Call) -> str:
        target, arguments, slots = node.target, node.arguments, self.slots
        if isinstance(target, n.Name):
            if slots.owner and not target.is_global and slots.owner.declaring(target.name):
                target = n.Member(n.Name("this"), target.name)
            elif target.name == "args" and not arguments:
                return "count"
            elif builtin := slots.builtin(target.name):
                run, shortcut = builtin.taking(len(arguments)), FUNCTIONS.get(target.name)
                if shortcut and shortcut.operands == len(arguments):
                    return self._quick(shortcut, run, arguments, shared=False)
                pairs = zip(arguments, builtin.by_address(len(arguments)), strict=True)
                return slots.call(
                    run, *(self.cell(x) if whole else self.value(x) for x, whole in pairs)
                )
        cells = f"[{', '.join(map(self.cell, arguments))}]"
        match target:
            case n.Name(name):
                found = slots.call(slots.mata.find, slots.refer(name), slots.refer(slots.scope))
                return f"{found}.call({cells})"
            case n.Unary("*", operand):
                found = slots.call(_pointed, self.value(operand), slots.refer(Routine))
                return f"{found}.call({cells})"
            case n.Member(owner, name):
                return slots.call(self._method(owner, name), self.value(owner), cells)
        raise StataError(3000, "invalid expression", hint="only a function can be called")

    def _method(self, target: n.Expression, name: str) -> Callable[[Value, list[Cell]], Value]:
        fixed: Structure | None = None
        if (owner := self.slots.owner) and isinstance(target, n.Name):
            if target.name == "super":
                fixed = owner.base
            elif target.name == "this" and not owner.is_virtual(name):
                fixed = owner

        def run(this: Value, cells: list[Cell]) -> Value:
            if isinstance(this, Record):
                return (fixed or this.structure).method(name).call(cells, this)
            if isinstance(this, Instance):  # a class of the library declares Class::method
                return self.slots.find(f"{this.type_name}::{name}").call([Cell(this), *cells])
            raise MataError(3260, "nonclass found where class required")

        return run


def _is_variable(node: n.Expression) -> bool:
    return isinstance(node, n.Name) and node.name not in _RESERVED


def _is_number(node: n.Expression) -> bool:
    return isinstance(node, n.Constant) and type(node.value) is float and node.value < MISSING


def _assigned(value: Value, cell: Cell) -> Value:
    cell.value = value
    return value


def _write_block(value: Value, cell: Cell, corners: Value) -> Value:
    write_part(cell, (corners,), True, value)
    return value


def _pointed(pointer: Value, kind: type[Pointer]) -> Value:
    if isinstance(pointer, kind):
        return pointer
    if pointer is NULL:
        raise MataError(3010)
    raise MataError(3204 if element_type(pointer) == "pointer" else 3257)
