"""Compiling statements to lines of Python, which are indented by one blank for each level."""

from collections.abc import Callable, Iterable
from dataclasses import field

from stataish.errors import StataError
from stataish.mata import nodes as n
from stataish.mata.compiler.expressions import Expressions
from stataish.mata.display import show
from stataish.mata.values import Value, copied, kept
from stataish.records import dataclass
from stataish.runtime.dispatcher import dispatch


class Goto(Exception):
    """To a label; or break or continue, from among labels, which stand in a Python loop."""

    def __init__(self, to: str) -> None:
        self.to = to


@dataclass
class _Loop:
    next_turn: list[str]  # what comes between the body's end and its start
    among_labels: bool = False
    catches: bool = False


@dataclass
class Statements:
    expressions: Expressions
    in_function: bool
    # The variables that last only for the call, whose value a return need not copy.
    is_local: Callable[[str], bool] = lambda name: False
    declarations: list[n.Declaration] = field(default_factory=list)
    _loops: list[_Loop] = field(default_factory=list)

    def lines(self, node: n.Statement) -> list[str]:
        expressions, slots = self.expressions, self.expressions.slots
        match node:
            case n.Evaluate(expression, True):
                return [slots.call(show, slots.refer(slots.mata.ws), expressions.value(expression))]
            case n.Evaluate(expression):
                return [expressions.effect(expression)]
            case n.Block(statements) if any(type(own) is n.Label for own in statements):
                return self._labelled(statements)
            case n.Block(statements):
                return [line for own in statements for line in self.lines(own)]
            case n.Branch():
                return self._branches(node)
            case n.Loop():
                return self._loop(node)
            case n.Return(value):
                return [self._return(value)]
            case n.Jump(to):
                return self._jump(to)
            case n.Command(text):
                return [slots.call(dispatch, slots.refer(slots.mata.ws), slots.refer(text))]
            case n.Declaration():
                self.declarations.append(node)
        return []

    def _branches(self, node: n.Statement | None) -> list[str]:
        lines: list[str] = []
        while isinstance(node, n.Branch):
            lines += [f"{'elif' if lines else 'if'} {self.expressions.truth(node.condition)}:"]
            lines += _indented(self.lines(node.then))
            node = node.otherwise
        return lines if node is None else [*lines, "else:", *_indented(self.lines(node))]

    def _loop(self, node: n.Loop) -> list[str]:
        expressions = self.expressions
        start = [] if node.start is None else [expressions.effect(node.start)]
        expressions.in_loop = True
        holds = "True" if node.condition is None else expressions.truth(node.condition)
        step = [] if node.step is None else [expressions.effect(node.step)]
        self._loops.append(loop := _Loop(step if node.tests_first else [f"if not {holds}: break"]))
        body = self.lines(node.body)
        self._loops.pop()
        expressions.in_loop = bool(self._loops)
        if loop.catches:
            body = ["try:", *_indented(body), f"except {expressions.slots.refer(Goto)} as jump:"]
            body += [" if jump.to == 'break': break", " if jump.to != 'continue': raise"]
        head = f"while {holds if node.tests_first else True}:"
        return [*start, head, *_indented([*body, *loop.next_turn])]

    def _jump(self, to: str) -> list[str]:
        slots = self.expressions.slots
        if to in ("break", "continue"):
            if not self._loops:
                raise StataError(3000, f"{to} outside a loop")
            if not (loop := self._loops[-1]).among_labels:
                return ["break"] if to == "break" else [*loop.next_turn, "continue"]
            loop.catches = True
        return [f"raise {slots.call(Goto, slots.refer(to))}"]

    def _labelled(self, statements: tuple[n.Statement, ...]) -> list[str]:
        slots, loop = self.expressions.slots, self._loops[-1] if self._loops else _Loop([])
        places = {own.name: at for at, own in enumerate(statements) if type(own) is n.Label}
        before, loop.among_labels, start, labels = (
            loop.among_labels,
            True,
            slots.temporary(),
            slots.refer(places),
        )
        body: list[str] = []
        for at, own in enumerate(statements):
            body += [f"if {start} <= {at}:", *_indented(self.lines(own))]
        loop.among_labels = before
        caught = [f"if jump.to not in {labels}: raise", f"{start} = {labels}[jump.to]"]
        attempt = ["try:", *_indented([*body, "break"]), f"except {slots.refer(Goto)} as jump:"]
        return [f"{start} = 0", "while True:", *_indented([*attempt, *_indented(caught)])]

    def _return(self, node: n.Expression | None) -> str:
        if not self.in_function:
            raise StataError(3000, "'return' found where almost anything else expected")
        if not isinstance(node, n.Name):
            return "return" if node is None else f"return {self.expressions.stored(node)}"

        def handed_back(value: Value) -> Value:
            return kept(value) if self.is_local(node.name) else copied(value)

        return f"return {self.expressions.slots.call(handed_back, self.expressions.value(node))}"


def _indented(lines: Iterable[str]) -> list[str]:
    return [f" {line}" for line in lines] or [" pass"]
