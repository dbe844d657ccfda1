"""From the rules of grammar/mata.lark to the syntax tree."""

from typing import Any

from lark import Transformer, v_args

from stataish.data.missing import MISSING, MISSING_BY_NAME, number_or_missing
from stataish.mata import nodes as n

_SYNONYMS = {"&&": "&", "||": "|", "~=": "!=", ":~=": ":!=", "~": "!"}
_ALL = n.Constant(MISSING)


def _joined(operator: str, left: Any, right: Any) -> n.Join:
    is_run = isinstance(left, n.Join) and left.operator == operator
    return n.Join(operator, (*left.parts, right) if is_run else (left, right))


@v_args(inline=True)
class Builder(Transformer[Any, Any]):
    def start(self, *items: Any) -> Any:
        return items

    def function(self, result: Any, first: str, method: Any, parameters: Any, body: Any) -> Any:
        owner, name = (str(first), str(method)) if method else ("", str(first))
        listed, required = parameters
        return n.FunctionDefinition(result, owner, name, listed, required, body)

    def function_type(self, result: Any = None) -> Any:
        return result or n.Type()

    untyped = function_type

    def parameters(self, *parts: Any) -> Any:
        named = tuple(part for part in parts if isinstance(part, n.Parameter))
        return n.Parameters(named, parts.index("|") if "|" in parts else len(named))

    def parameter(self, kind: Any, name: str) -> Any:
        return n.Parameter(kind or n.Type(), str(name))

    def structure(self, name: str, base: Any, *lines: Any) -> Any:
        members = tuple(member for line in lines for member in line)
        return n.StructureDefinition(str(name), str(base or ""), members)

    def access(self, _: str) -> Any:
        return ()

    def members(self, modifiers: Any, kind: Any, *members: Any) -> Any:
        return [
            n.MemberDefinition(kind or n.Type(), name, is_method, modifiers)
            for name, is_method in members
        ]

    def modifiers(self, *words: str) -> Any:
        return tuple(map(str, words))

    def member(self, name: str) -> Any:
        return str(name), False

    def method(self, name: str) -> Any:
        return str(name), True

    def type(self, element: str, organization: Any) -> Any:
        return n.Type(element, str(organization or "matrix"))

    def any_element(self, organization: str) -> Any:
        return n.Type(organization=str(organization))

    def element(self, word: str) -> Any:
        return str(word)

    def pointer(self, *_: Any) -> Any:
        return "pointer"

    def void(self) -> Any:
        return n.Type("void")

    def block(self, *statements: Any) -> Any:
        return n.Block(statements)

    def directive(self, _: str) -> Any:
        return n.Block(())

    def branch(self, *parts: Any) -> Any:
        return n.Branch(*parts)

    def for_loop(self, *parts: Any) -> Any:
        return n.Loop(*parts)

    def while_loop(self, condition: Any, body: Any) -> Any:
        return n.Loop(None, condition, None, body)

    def do_loop(self, body: Any, condition: Any) -> Any:
        return n.Loop(None, condition, None, body, tests_first=False)

    def label(self, name: str) -> Any:
        return n.Label(str(name))

    def shown(self, expression: Any) -> Any:
        return n.Evaluate(expression, not isinstance(expression, n.Assign | n.Step))

    def discarded(self, _: Any, expression: Any) -> Any:
        return n.Evaluate(expression, False)

    def declaration(self, kind: Any, *names: str) -> Any:
        return n.Declaration(kind, tuple(map(str, names)))

    def external(self, kind: Any, *names: str) -> Any:
        return n.Declaration(kind or n.Type(), tuple(map(str, names)), True)

    def leave(self, value: Any = None) -> Any:
        return n.Return(value)

    def jump(self, to: str) -> Any:
        return n.Jump(str(to))

    goto = jump

    def command(self, text: str) -> Any:
        return n.Command(text.strip())

    def assign(self, target: Any, value: Any) -> Any:
        return n.Assign(target, value)

    def conditional(self, *parts: Any) -> Any:
        return n.Conditional(*parts)

    def binary(self, left: Any, operator: str, right: Any) -> Any:
        if operator == "\\":
            return _joined("\\", left, right)
        return n.Binary(_SYNONYMS.get(operator, str(operator)), left, right)

    def join(self, left: Any, right: Any) -> Any:
        return _joined(",", left, right)

    def down(self, left: Any, right: Any) -> Any:
        return n.Binary("::", left, right)

    def unary(self, operator: str, operand: Any) -> Any:
        return (
            operand if operator == "+" else n.Unary(_SYNONYMS.get(operator, str(operator)), operand)
        )

    def cross(self, left: Any, right: Any) -> Any:
        return n.Binary("*", n.Unary("'", left), right)

    def transpose(self, operand: Any) -> Any:
        return n.Unary("'", operand)

    def transposed_subscript(self, operand: Any, subscript: Any) -> Any:
        return n.Subscript(n.Unary("'", operand), *subscript)

    def step_before(self, operator: str, target: Any) -> Any:
        return n.Step(target, 1.0 if operator == "++" else -1.0, True)

    def step_after(self, target: Any, operator: str) -> Any:
        return n.Step(target, 1.0 if operator == "++" else -1.0, False)

    def subscripted(self, target: Any, subscript: Any) -> Any:
        return n.Subscript(target, *subscript)

    def subscript(self, *indexes: Any) -> Any:
        return tuple(_ALL if index is None else index for index in indexes), False

    def corners(self, corners: Any) -> Any:
        return (corners,), True

    def member_of(self, target: Any, name: str) -> Any:
        return n.Member(target, name[1:].strip())

    def member_through(self, pointer: Any, name: str) -> Any:
        return n.Member(n.Unary("*", pointer), str(name))

    def call(self, target: Any, *arguments: Any) -> Any:
        return n.Call(target, arguments)

    def number(self, text: str) -> Any:
        value = number_or_missing(float(text.lower().replace("d", "e").removesuffix("i")))
        return n.Constant(complex(0, value) if text.endswith("i") else value)

    def hexadecimal(self, text: str) -> Any:
        digits, _, power = text.lower().partition("x")
        exponent = min(int(power, 16), 1023)
        return n.Constant(number_or_missing(float.fromhex(digits) * 2.0**exponent))

    def missing(self, text: str) -> Any:
        return n.Constant(MISSING_BY_NAME[text])

    def string(self, text: str) -> Any:
        return n.Constant(text[1:-1])

    def compound_string(self, text: str) -> Any:
        return n.Constant(text[2:-2])

    def name(self, name: str) -> Any:
        return n.Name(str(name))

    def global_name(self, name: str) -> Any:
        return n.Name(str(name), True)

    def grouped(self, inner: Any) -> Any:
        """Parentheses matter only in ``&(f())`` and in ``(x = 1)``, which shows its value."""
        return n.Grouped(inner) if isinstance(inner, n.Call | n.Assign | n.Step) else inner
