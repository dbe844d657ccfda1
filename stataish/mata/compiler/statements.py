"""Compiling statements. The code of one gives None, or else where control is to go."""

from collections.abc import Callable
from dataclasses import dataclass, field

from stataish.errors import StataError
from stataish.mata import nodes as n
from stataish.mata.compiler.expressions import Expressions
from stataish.mata.compiler.slots import RESULT, Frame
from stataish.mata.display import show
from stataish.mata.values import VOID, kept
from stataish.runtime.dispatcher import dispatch

Action = Callable[[Frame], str | None]
RETURN = "return"


@dataclass
class Statements:
    expressions: Expressions
    in_function: bool
    # The variables that last only for the call, whose value a return need not copy.
    is_local: Callable[[str], bool] = lambda name: False
    declarations: list[n.Declaration] = field(default_factory=list)

    def action(self, node: n.Statement) -> Action:
        match node:
            case n.Evaluate(expression, is_shown):
                return self._shown(expression) if is_shown else self._effect(expression)
            case n.Block(statements):
                return self._block(statements)
            case n.Branch(condition, then, otherwise):
                holds, yes = self.expressions.truth(condition), self.action(then)
                if otherwise is None:
                    return lambda frame: yes(frame) if holds(frame) else None
                no = self.action(otherwise)
                return lambda frame: yes(frame) if holds(frame) else no(frame)
            case n.Loop():
                return self._loop(node)
            case n.Return(value):
                return self._return(value)
            case n.Jump(to):
                return lambda frame: to
            case n.Command(text):
                ws = self.expressions.slots.mata.ws
                return lambda frame: dispatch(ws, text)
            case n.Declaration():
                self.declarations.append(node)
        return _nothing

    def _shown(self, node: n.Expression) -> Action:
        code, mata = self.expressions.value(node), self.expressions.slots.mata

        def run(frame: Frame) -> None:
            if (value := code(frame)) is not VOID:
                show(mata.ws, value)

        return run

    def _effect(self, node: n.Expression | None) -> Action:
        if node is None:
            return _nothing
        if isinstance(node, n.Step) and isinstance(node.target, n.Name):
            node = n.Assign(node.target, n.Binary("+", node.target, n.Constant(node.by)))
        if not isinstance(node, n.Assign):
            code = self.expressions.value(node)
            return lambda frame: (code(frame), None)[1]
        value, assign = self.expressions.stored(node.value), self.expressions.setter(node.target)
        if not (slot := self.expressions.slot(node.target)):
            return lambda frame: assign(frame, value(frame))
        if not isinstance(node.value, n.Binary):
            return lambda frame: setattr(frame[slot], "value", value(frame))
        fresh = self.expressions.value(node.value)

        def run(frame: Frame) -> None:
            frame[slot].value = fresh(frame)  # an operator's result is nobody else's

        return run

    def _block(self, statements: tuple[n.Statement, ...]) -> Action:
        pairs = [(own, self.action(own)) for own in statements]
        pairs = [(own, code) for own, code in pairs if code is not _nothing or type(own) is n.Label]
        actions = [code for _, code in pairs]
        labels = {
            own.name: actions[at:] for at, (own, _) in enumerate(pairs) if type(own) is n.Label
        }

        def run(frame: Frame, actions: list[Action] = actions) -> str | None:
            for action in actions:
                if signal := action(frame):
                    return signal
            return None

        def with_labels(frame: Frame) -> str | None:
            signal = run(frame)
            while signal in labels:
                signal = run(frame, labels[signal])
            return signal

        return with_labels if labels else actions[0] if len(actions) == 1 else run

    def _loop(self, node: n.Loop) -> Action:
        start, step, body = (
            self._effect(node.start),
            self._effect(node.step),
            self.action(node.body),
        )
        condition = n.Constant(1.0) if node.condition is None else node.condition
        holds, tests_first = self.expressions.truth(condition), node.tests_first

        def run(frame: Frame) -> str | None:
            start(frame)
            if tests_first and not holds(frame):
                return None
            while True:
                if (signal := body(frame)) and signal != "continue":
                    return None if signal == "break" else signal
                step(frame)
                if not holds(frame):
                    return None

        return run

    def _return(self, node: n.Expression | None) -> Action:
        if not self.in_function:
            raise StataError(3000, "'return' found where almost anything else expected")
        if node is None:
            return lambda frame: RETURN
        code, copy = self.expressions.value(node), self.expressions.stored(node)
        name = node.name if isinstance(node, n.Name) else ""

        def run(frame: Frame) -> str:
            frame[RESULT] = kept(code(frame)) if name and self.is_local(name) else copy(frame)
            return RETURN

        return run


def _nothing(frame: Frame) -> None:
    return None


def check_arrived(signal: str | None) -> None:
    if signal and signal != RETURN:
        is_label = signal not in ("break", "continue")
        raise StataError(
            3000, f"label {signal} not found" if is_label else f"{signal} outside a loop"
        )
