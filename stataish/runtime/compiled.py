"""Lines that run again and again, compiled once with a hole for each macro that holds a number.

A command takes part by declaring ``Syntax.compiles``. It is given the rest of its line, with a
stand-in number in each hole. Macros stay text, and whatever a step declines, every error included,
runs as text again.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import field
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from stataish.data.missing import MISSING
from stataish.data.names import is_name
from stataish.data.storage import NUMERIC_TYPES
from stataish.errors import StataError
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.generated import Source
from stataish.expressions.scalar import Declined, ScalarCode, as_scalar
from stataish.expressions.values import Scalar
from stataish.language import expression as nodes
from stataish.language.arguments import parse_arguments
from stataish.language.expression import Expression, parse_expression, walk, with_constants
from stataish.language.macros import plain_references
from stataish.records import dataclass
from stataish.runtime.workspace import Workspace

Texts: TypeAlias = Sequence[str]  # what the holes hold
Step: TypeAlias = Callable[[Workspace, Texts, Any], Any]  # the last argument is the line's block
Computed: TypeAlias = Callable[[Workspace, Texts, int], Scalar]  # for a row, from 0

RUNS_BEFORE_COMPILING = 3
_MOST_SHAPES, _MOST_LINES = 200, 20_000
_FIRST_HOLE = 9_876_543_000
_HOLE = re.compile(r"9876543(\d{3})")
_NUMBER = re.compile(r"(-?)((?:[0-9]{1,40}\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,2})?)").fullmatch
_JOINED = re.compile(r"[\w.'`]")


@dataclass
class _Line:
    literals: Sequence[str]
    references: list[tuple[str, bool]]  # each macro's name, and whether it may be a hole
    steps: dict[tuple[Any, ...], Step | int] = field(default_factory=dict)  # or the runs so far


class Compiler:
    """Keeps the steps that ``compile`` makes of each text, one for each shape of its macros."""

    def __init__(self, compile: Callable[[str], Step]) -> None:
        self._compile = compile
        self._lines: dict[str, _Line | None] = {}

    def find(self, ws: Workspace, text: str) -> tuple[Step, Texts] | None:
        if text not in self._lines:
            if len(self._lines) > _MOST_LINES:
                self._lines.clear()
            self._lines[text] = _read(text)
        if (line := self._lines[text]) is None:
            return None
        macros, texts = ws.frame.macros, []
        shape: list[str | bool] = []  # a macro's text, or for a hole whether a minus precedes it
        for name, may_be_hole in line.references:
            value = macros.get(name, "")
            if may_be_hole and value.isdecimal() and value.isascii() and len(value) < 40:
                texts.append(value)
                shape.append(False)
            elif may_be_hole and (number := _NUMBER(value)):
                texts.append(number[2])
                shape.append(bool(number[1]))
            else:
                shape.append(value)
        step = line.steps.get(key := tuple(shape), 0)
        if isinstance(step, int):
            if len(line.steps) > _MOST_SHAPES:
                line.steps = {key: own for key, own in line.steps.items() if callable(own)}
                if len(line.steps) > _MOST_SHAPES / 2:
                    self._lines[text] = None
            if step < RUNS_BEFORE_COMPILING or not (whole := _with_holes(line.literals, shape)):
                line.steps[key] = step + 1
                return None
            step = line.steps[key] = self._compile(whole)
        return step, texts


def filled(text: str, texts: Texts) -> str:
    return _as_format(text).format(*texts) if texts else text


@lru_cache(maxsize=4096)
def _as_format(text: str) -> str:
    return _HOLE.sub(lambda hole: f"{{{int(hole[1])}}}", text.replace("{", "{{").replace("}", "}}"))


def computed(text: str | Expression, holes: int | None = None) -> Computed:
    """It raises Declined where the expression fails. ``holes`` counts those in a tree's text."""
    tree = parse_expression(text) if isinstance(text, str) else text
    found = sum(_hole_of(node) is not None for node in walk(tree))
    if found != (holes_in(text) if isinstance(text, str) else holes):
        raise Declined
    source = Source()

    def leaf(node: Expression) -> str | None:
        if (place := _hole_of(node)) is not None:
            return f"float(texts[{place}])"
        if isinstance(node, nodes.Name) and node.name not in ("_n", "_N", "_pi", "_cons"):
            return source.call(_named, "ws", source.refer(node), "row")
        if isinstance(node, nodes.Stored) and node.name != "sample":
            return source.call(
                as_scalar, f"ws.stored({source.refer(node.kind)}, {source.refer(node.name)})"
            )
        if (
            isinstance(node, nodes.Subscript)
            and isinstance(node.target, nodes.Name)
            and len(node.indexes) == 1
        ):
            return source.call(
                _subscripted, "ws", source.refer(node.target.name), code.of(node.indexes[0])
            )
        return None

    def other(node: Expression) -> str:
        return source.call(_evaluated, "ws", source.refer(node), "texts", "row")

    code = ScalarCode(source, leaf, other)
    failed = f"except {source.refer(StataError)}: raise {source.refer(Declined)}"
    try:
        return source.function(["ws", "texts", "row"], [f"try: return {code.of(tree)}", failed])
    except (SyntaxError, MemoryError):
        raise Declined from None


def compiled_definition(text: str) -> tuple[str, Computed]:
    """Of ``name = exp``, with nothing after it."""
    name, expression = (arguments := parse_arguments(text)).main.partition("=")
    if (
        arguments.main.text != text
        or not (expression and is_name(name.text))
        or holes_in(name.text)
    ):
        raise Declined
    return name.text, computed(expression.text)


def holes_in(text: str) -> int:
    return len(_HOLE.findall(text))


def _read(text: str) -> _Line | None:
    parts = plain_references(text)
    if parts is None or _HOLE.search(text) or len(parts) > 200:
        return None
    references = []
    for at in range(1, len(parts), 2):
        before, after = "`".join(parts[:at:2]), "`".join(parts[at + 1 :: 2])
        is_part = _JOINED.search(before[-1:] + after[:1]) or before.count('"') % 2
        references.append((parts[at], not is_part))
    return _Line(parts[::2], references)


def _with_holes(literals: Sequence[str], shape: Sequence[str | bool]) -> str:
    """Empty if a macro's text would be expanded further, or taken for a hole."""
    holes, pieces = iter(range(_FIRST_HOLE, _FIRST_HOLE + 1000)), [literals[0]]
    for own, literal in zip(shape, literals[1:], strict=True):
        pieces += [own if isinstance(own, str) else f"{'-' * own}{next(holes)}", literal]
    whole = "".join(pieces)
    is_plain = not any(isinstance(own, str) and ("`" in own or "$" in own) for own in shape)
    return whole.strip() if is_plain and holes_in(whole) == next(holes) - _FIRST_HOLE else ""


def _hole_of(node: Expression) -> int | None:
    is_number = isinstance(node, nodes.Constant) and isinstance(node.value, float)
    place = node.value - _FIRST_HOLE if is_number else -1  # type: ignore[union-attr, operator]
    return int(place) if 0 <= place < 1000 and not place % 1 else None


def _evaluated(ws: Workspace, node: Expression, texts: Texts, row: int) -> Scalar:
    def constant(own: nodes.Constant) -> Expression:
        return own if (place := _hole_of(own)) is None else nodes.Constant(float(texts[place]))

    tree = with_constants(node, constant) if texts else node
    return as_scalar(Evaluator(ws, ws.data, np.array([row])).value(tree))


def _named(ws: Workspace, node: nodes.Name, row: int) -> Scalar:
    data, name = ws.data, node.name
    if name in data.variables and data.size and not data.partitions and name not in ws.matrices:
        return _subscripted(ws, name, row + 1.0)
    if name in ws.scalars and data.find(name) is None:
        return ws.scalars[name]
    return _evaluated(ws, node, (), row)


def _subscripted(ws: Workspace, name: str, place: Scalar) -> Scalar:
    data = ws.data
    if data.partitions or data.part_of or isinstance(place, str):
        raise Declined
    variable = data[name]
    if not 1 <= place < data.size + 1:
        return "" if variable.is_string else MISSING
    kind = NUMERIC_TYPES.get(variable.storage)
    if kind and (value := variable.values.item(int(place) - 1)) < kind.missing:
        return float(value)
    return as_scalar(variable.read(slice(int(place) - 1, int(place))))
