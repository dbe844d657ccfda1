"""Users' functions. Each is compiled when it is first called, since most of a package never is."""

from collections.abc import Callable, Sequence
from functools import cached_property

from stataish import limits
from stataish.errors import StataError
from stataish.mata.compiler.expressions import Expressions
from stataish.mata.compiler.slots import Slots
from stataish.mata.compiler.statements import Goto, Statements
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata, Routines
from stataish.mata.nodes import FunctionDefinition, Statement, Type
from stataish.mata.reader import read_mata
from stataish.mata.structures import Routine, Structure, checker, starter
from stataish.mata.values import VOID, Cell, Value


class Function(Routine):
    def __init__(
        self, defined: FunctionDefinition, mata: Mata, scope: Routines, owner: Structure | None
    ) -> None:
        self.name = f"{defined.owner}::{defined.name}".removeprefix("::")
        self.defined, self.mata, self.scope, self.owner = defined, mata, scope, owner
        self.is_skimmed = False

    def call(self, cells: Sequence[Cell], this: Value = None) -> Value:
        mata = self.mata
        mata.depth += 1
        try:
            if mata.depth > limits.MATA_CALL_DEPTH:
                raise MataError(3998)
            return self._compiled(cells, this)
        except MataError as error:
            raise error.passed(f"{self.name}()") from None
        except Goto as jump:
            raise StataError(3000, f"label {jump.to} not found in {self.name}()") from None
        finally:
            mata.depth -= 1

    @cached_property
    def _compiled(self) -> Callable[[Sequence[Cell], Value], Value]:
        defined, variables = self.defined, self.mata.variables
        if self.is_skimmed:
            items = read_mata(self.source).items
            defined = next(
                x for x in items if isinstance(x, FunctionDefinition) and x[:3] == defined[:3]
            )
        slots, own = Slots(self.mata, self.scope, self.owner), dict[str, Type]()
        for parameter in defined.parameters:
            slots.cell(parameter.name)
        if len(slots.names) < len(defined.parameters):
            raise StataError(3000, f"two arguments of {self.name}() have one name")
        statements = Statements(Expressions(slots), True, own.__contains__)
        body, check_result = slots.routine(statements.lines(defined.body)), checker(defined.result)
        declared = {name: each for each in statements.declarations for name in each.names}
        places = self.owner.places if self.owner else {}

        def maker(name: str) -> Callable[[Value], Cell]:
            """From the instance to this variable's cell in a new call."""
            if name in places and name not in declared:
                return lambda this: this.cells[places[name]]
            kind = declared[name].type if name in declared else Type()
            start = starter(kind, slots.find)
            if name in declared and declared[name].is_external:
                return lambda this: variables.get(name) or variables.setdefault(name, Cell(start()))
            own[name] = kind
            return lambda this: Cell(start())

        least, most = defined.required, len(defined.parameters)
        checks = [(at, checker(own.type)) for at, own in enumerate(defined.parameters)]
        checked = [(at, check) for at, check in checks if check]
        starters = [starter(kind, slots.find) for kind, _ in defined.parameters]
        makers = [*map(maker, list(slots.names)[most:])]

        def run(cells: Sequence[Cell], this: Value) -> Value:
            if not least <= (count := len(cells)) <= most:
                wanted = f"{least} to {most}" if least < most else least
                raise MataError(3001, f"expected {wanted} arguments but received {count}")
            for at, check in checked:
                if at < count:
                    check(cells[at].value)
            omitted = [Cell(start()) for start in starters[count:]] if count < most else ()
            result = body(float(count), this, *cells, *omitted, *[make(this) for make in makers])
            if result is None:
                return VOID
            if check_result:
                check_result(result)
            return result

        return run


def run_interactively(mata: Mata, statement: Statement) -> None:
    """Outside any function, where every variable is global."""
    slots = Slots(mata, mata.scope())
    body = slots.routine(Statements(Expressions(slots), in_function=False).lines(statement))
    new = {name: Cell(VOID) for name in slots.introduced if name not in mata.variables}
    mata.variables |= new  # as in Stata, also those in a branch that is not taken
    try:
        body(0.0, None, *map(mata.variable, slots.names))
    except Goto as jump:
        raise StataError(3000, f"label {jump.to} not found") from None
    except MataError as error:
        for name, cell in new.items():
            if type(cell) is Cell and cell.value is VOID:
                mata.variables.pop(name, None)
        raise error.passed("<istmt>") from None
