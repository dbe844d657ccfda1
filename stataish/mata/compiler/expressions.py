"""Compiling expressions: to their value, their truth, their cell, or a way to assign to them."""

from collections.abc import Callable
from dataclasses import dataclass

from stataish.errors import StataError
from stataish.mata import nodes as n
from stataish.mata import operators
from stataish.mata.compiler import scalars
from stataish.mata.compiler.slots import COUNT, THIS, Code, Frame, Slots
from stataish.mata.errors import MataError
from stataish.mata.structures import Record, Routine, member_cell
from stataish.mata.subscripts import read_part, write_part
from stataish.mata.values import NULL, Cell, Instance, Pointer, Value, copied, element_type, kept

_UNARY = {"-": operators.negated, "!": operators.logical_not, "'": operators.transposed}
_RESERVED = ("NULL", "this", "super")


@dataclass(frozen=True)
class Expressions:
    slots: Slots

    def value(self, node: n.Expression) -> Code:
        match node:
            case n.Constant(constant):
                return lambda frame: constant
            case n.Name("NULL"):
                return lambda frame: NULL
            case n.Name("this" | "super") if self.slots.owner:
                return lambda frame: frame[THIS]
            case n.Name(name):
                slot = self.slots.of_name(name)
                return lambda frame: frame[slot].value
            case n.Grouped(inner):
                return self.value(inner)
            case n.Unary("*", _) | n.Member():
                cell = self.cell(node)
                return lambda frame: cell(frame).value
            case n.Unary("&", n.Call(n.Name(name), ())):
                return lambda frame: self.slots.find(name)
            case n.Unary("&", operand):
                return self.cell(operand)
            case n.Unary(sign, operand):
                operation, argument = _UNARY[sign], self.value(operand)
                return lambda frame: operation(argument(frame))
            case n.Binary():
                return self._binary(node)
            case n.Join(sign, parts):
                codes, axis = [*map(self.value, parts)], int(sign == ",")
                return lambda frame: operators.joined([code(frame) for code in codes], axis)
            case n.Conditional(condition, then, otherwise):
                holds, yes, no = self.truth(condition), self.value(then), self.value(otherwise)
                return lambda frame: yes(frame) if holds(frame) else no(frame)
            case n.Assign():
                return self._assignment(node)
            case n.Step():
                return self._step(node)
            case n.Subscript(target, indexes, False):
                return scalars.read_element(self.operand(target), [*map(self.operand, indexes)])
            case n.Subscript(target, (index,), True):
                whole, corners = self.value(target), self.value(index)
                return lambda frame: read_part(whole(frame), (corners(frame),), True)
        assert isinstance(node, n.Call)
        return self._call(node)

    def operand(self, node: n.Expression) -> scalars.Operand:
        if isinstance(node, n.Constant):
            return self.slots.of_constant(node.value), self.value(node)
        return self.slot(node), self.value(node)

    def slot(self, node: n.Expression) -> int:
        """0 for anything but a variable."""
        is_variable = isinstance(node, n.Name) and node.name not in _RESERVED
        return self.slots.of_name(node.name) if is_variable and isinstance(node, n.Name) else 0

    def truth(self, node: n.Expression) -> Callable[[Frame], bool]:
        match node:
            case n.Binary("&" | "|" as sign, left, right):
                first, second = self.truth(left), self.truth(right)
                if sign == "&":
                    return lambda frame: first(frame) and second(frame)
                return lambda frame: first(frame) or second(frame)
            case n.Binary(sign, left, right) if sign in scalars.COMPARISONS:
                return scalars.comparison(sign, self.operand(left), self.operand(right))
        code = self.value(node)
        return lambda frame: operators.is_true(code(frame))

    def stored(self, node: n.Expression) -> Code:
        """Its value, made fit for a variable to hold. What a function returns is its own."""
        code, keep = self.value(node), kept if isinstance(node, n.Call) else copied

        def run(frame: Frame) -> Value:
            value = code(frame)
            return value if type(value) is float else keep(value)

        return run

    def cell(self, node: n.Expression) -> Code:
        """What is not a variable gets a temporary one."""
        match node:
            case n.Name() if slot := self.slot(node):
                return lambda frame: frame[slot]
            case n.Member(target, name):
                owner = self.value(target)
                return lambda frame: member_cell(owner(frame), name)
            case n.Unary("*", operand):
                pointer = self.value(operand)
                return lambda frame: _pointed(pointer(frame), Cell)
            case n.Grouped(inner):
                return self.cell(inner)
            case n.Assign(target) if not isinstance(target, n.Subscript):
                assign, variable = self._assignment(node), self.cell(target)
                return lambda frame: (assign(frame), variable(frame))[1]
            case n.Conditional(condition, then, otherwise):
                holds, yes, no = self.truth(condition), self.cell(then), self.cell(otherwise)
                return lambda frame: yes(frame) if holds(frame) else no(frame)
        code = self.value(node)
        return lambda frame: Cell(kept(code(frame)))

    def setter(self, node: n.Expression) -> Callable[[Frame, Value], None]:
        if isinstance(node, n.Name) and node.name not in self.slots.names:
            self.slots.introduced.append(node.name)
        match node:
            case n.Subscript(n.Subscript() as inner, indexes, is_range):
                return self._nested_setter(inner, node)
            case n.Subscript(target, indexes, is_range):
                whole = self.cell(target)
                self.setter(target)  # it must be assignable itself
                if not is_range:
                    return scalars.write_element(whole, [*map(self.operand, indexes)])
                corners = self.value(indexes[0])
                return lambda frame, value: write_part(whole(frame), (corners(frame),), True, value)
            case n.Name() | n.Member() | n.Unary("*", _) | n.Grouped(n.Assign()):
                if not isinstance(node, n.Name) or self.slot(node):
                    cell = self.cell(node)
                    return lambda frame, value: setattr(cell(frame), "value", value)
        raise StataError(3000, "invalid lval")

    def _nested_setter(
        self, inner: n.Subscript, node: n.Subscript
    ) -> Callable[[Frame, Value], None]:
        read, write = self.cell(inner), self.setter(inner)
        indexes = [*map(self.value, node.indexes)]

        def run(frame: Frame, value: Value) -> None:
            part = read(frame)
            write_part(part, [index(frame) for index in indexes], node.is_range, value)
            write(frame, part.value)

        return run

    def _assignment(self, node: n.Assign) -> Code:
        code, assign = self.stored(node.value), self.setter(node.target)

        def run(frame: Frame) -> Value:
            assign(frame, value := code(frame))
            return value

        return run

    def _step(self, node: n.Step) -> Code:
        read, assign, add = self.value(node.target), self.setter(node.target), operators.BINARY["+"]
        by, gives_new = node.by, node.gives_new

        def run(frame: Frame) -> Value:
            old = read(frame)
            assign(
                frame, new := old + by if type(old) is float and abs(old) < 1e300 else add(old, by)
            )
            return new if gives_new else old

        return run

    def _binary(self, node: n.Binary) -> Code:
        sign, left, right = node
        if sign in ("&", "|") or sign in scalars.COMPARISONS:
            holds = self.truth(node)
            return lambda frame: 1.0 if holds(frame) else 0.0
        if sign == "+" and isinstance(left, n.Constant) and isinstance(right, n.Constant):
            kinds = element_type(left.value), element_type(right.value)
            if kinds.count("string") == 1:
                raise StataError(3000, f"type mismatch:  {kinds[0]} + {kinds[1]} not allowed")
        if sign in scalars.ARITHMETIC:
            return scalars.arithmetic(sign, self.operand(left), self.operand(right))
        operation, first, second = operators.BINARY[sign], self.value(left), self.value(right)
        return lambda frame: operation(first(frame), second(frame))

    def _call(self, node: n.Call) -> Code:
        target, arguments, slots = node.target, node.arguments, self.slots
        if isinstance(target, n.Name):
            if slots.owner and not target.is_global and slots.owner.declaring(target.name):
                target = n.Member(n.Name("this"), target.name)
            elif target.name == "args" and not arguments:
                return lambda frame: frame[COUNT]
            elif builtin := slots.builtin(target.name):
                whole, run = builtin.by_address(len(arguments)), builtin.taking(len(arguments))
                pairs = zip(arguments, whole, strict=True)
                codes = [self.cell(own) if is_cell else self.value(own) for own, is_cell in pairs]
                return lambda frame: run([code(frame) for code in codes])
        cells = [*map(self.cell, arguments)]
        match target:
            case n.Name(name):
                find, scope = slots.mata.find, slots.scope
                return lambda frame: find(name, scope).call([cell(frame) for cell in cells])
            case n.Unary("*", operand):
                pointer = self.value(operand)
                return lambda frame: _pointed(pointer(frame), Routine).call(
                    [c(frame) for c in cells]
                )
            case n.Member(owner, name):
                return self._method_call(owner, name, cells)
        raise StataError(3000, "invalid expression", hint="only a function can be called")

    def _method_call(self, target: n.Expression, name: str, cells: list[Code]) -> Code:
        instance, fixed = self.value(target), None
        if (owner := self.slots.owner) and isinstance(target, n.Name):
            if target.name == "super":
                fixed = owner.base
            elif target.name == "this" and not owner.is_virtual(name):
                fixed = owner

        def run(frame: Frame) -> Value:
            this = instance(frame)
            if isinstance(this, Record):
                method = (fixed or this.structure).method(name)
                return method.call([cell(frame) for cell in cells], this)
            if isinstance(this, Instance):  # a class of the library declares Class::method
                method = self.slots.find(f"{this.type_name}::{name}")
                return method.call([Cell(this), *(cell(frame) for cell in cells)])
            raise MataError(3260, "nonclass found where class required")

        return run


def _pointed(pointer: Value, kind: type[Pointer]) -> Value:
    if isinstance(pointer, kind):
        return pointer
    if pointer is NULL:
        raise MataError(3010)
    raise MataError(3204 if element_type(pointer) == "pointer" else 3257)
