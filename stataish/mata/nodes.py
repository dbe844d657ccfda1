"""The syntax tree of Mata."""

from __future__ import annotations

from typing import NamedTuple, TypeAlias


class Type(NamedTuple):
    element: str = "transmorphic"  # or numeric, real, complex, string, pointer, void, or a name
    organization: str = "matrix"


class Constant(NamedTuple):
    value: float | complex | str


class Name(NamedTuple):
    name: str
    is_global: bool = False  # typed as ::name


class Grouped(NamedTuple):
    inner: Expression


class Unary(NamedTuple):
    operator: str
    operand: Expression


class Binary(NamedTuple):
    operator: str
    left: Expression
    right: Expression


class Join(NamedTuple):
    operator: str
    parts: tuple[Expression, ...]


class Conditional(NamedTuple):
    condition: Expression
    then: Expression
    otherwise: Expression


class Assign(NamedTuple):
    target: Expression
    value: Expression


class Step(NamedTuple):
    target: Expression
    by: float
    gives_new: bool


class Subscript(NamedTuple):
    target: Expression
    indexes: tuple[Expression, ...]
    is_range: bool


class Member(NamedTuple):
    target: Expression
    name: str


class Call(NamedTuple):
    target: Expression
    arguments: tuple[Expression, ...]


Expression: TypeAlias = (
    Constant
    | Name
    | Grouped
    | Unary
    | Binary
    | Join
    | Conditional
    | Assign
    | Step
    | Subscript
    | Member
    | Call
)


class Evaluate(NamedTuple):
    expression: Expression
    is_shown: bool


class Block(NamedTuple):
    statements: tuple[Statement, ...]


class Branch(NamedTuple):
    condition: Expression
    then: Statement
    otherwise: Statement | None


class Loop(NamedTuple):
    start: Expression | None
    condition: Expression | None
    step: Expression | None
    body: Statement
    tests_first: bool = True


class Return(NamedTuple):
    value: Expression | None


class Jump(NamedTuple):
    to: str  # break, continue, or a label


class Label(NamedTuple):
    name: str


class Declaration(NamedTuple):
    type: Type
    names: tuple[str, ...]
    is_external: bool = False


class Command(NamedTuple):
    """Such as ``mata drop x``."""

    text: str


Statement: TypeAlias = (
    Evaluate | Block | Branch | Loop | Return | Jump | Label | Declaration | Command
)


class Parameter(NamedTuple):
    type: Type
    name: str


class Parameters(NamedTuple):
    listed: tuple[Parameter, ...]
    required: int


class FunctionDefinition(NamedTuple):
    result: Type
    owner: str  # the class, for a method
    name: str
    parameters: tuple[Parameter, ...]
    required: int
    body: Statement


class MemberDefinition(NamedTuple):
    type: Type
    name: str
    is_method: bool
    modifiers: tuple[str, ...]


class StructureDefinition(NamedTuple):
    name: str
    base: str
    members: tuple[MemberDefinition, ...]


Item: TypeAlias = Statement | FunctionDefinition | StructureDefinition
