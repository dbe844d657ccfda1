"""Users' functions. Each is compiled when it is first called, since most of a package never is."""

from collections.abc import Callable, Sequence
from functools import cached_property

from stataish import limits
from stataish.mata.compiler.expressions import Expressions
from stataish.mata.compiler.slots import COUNT, RESULT, THIS, Slots
from stataish.mata.compiler.statements import Statements, check_arrived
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
        parameters = [
            (slots.of_name(name), checker(kind), starter(kind, slots.find))
            for kind, name in defined.parameters
        ]
        statements = Statements(Expressions(slots), True, own.__contains__)
        body, check_result = statements.action(defined.body), checker(defined.result)
        declared = {name: each for each in statements.declarations for name in each.names}
        places = self.owner.places if self.owner else {}
        members, externals = [], []
        for name, slot in list(slots.names.items())[len(parameters) :]:
            if name in declared and declared[name].is_external:
                externals.append((slot, name, starter(declared[name].type, slots.find)))
            elif name in places and name not in declared:
                members.append((slot, places[name]))
            else:
                own[name] = declared[name].type if name in declared else Type()
        local = [(slots.names[name], starter(kind, slots.find)) for name, kind in own.items()]
        blank, least, most = slots.blank, defined.required, len(parameters)

        def run(cells: Sequence[Cell], this: Value) -> Value:
            if not least <= (count := len(cells)) <= most:
                wanted = f"{least} to {most}" if least < most else least
                raise MataError(3001, f"expected {wanted} arguments but received {count}")
            frame = blank.copy()
            frame[COUNT], frame[THIS] = float(count), this
            for cell, (slot, check, _) in zip(cells, parameters, strict=False):
                frame[slot] = cell
                if check:
                    check(cell.value)
            for slot, _, start in parameters[count:]:
                frame[slot] = Cell(start())
            for slot, start in local:
                frame[slot] = Cell(start())
            for slot, place in members:
                frame[slot] = this.cells[place]
            for slot, name, start in externals:
                frame[slot] = variables.get(name) or variables.setdefault(name, Cell(start()))
            check_arrived(body(frame))
            if (result := frame[RESULT]) is None:
                return VOID
            if check_result:
                check_result(result)
            return result

        return run


def run_interactively(mata: Mata, statement: Statement) -> None:
    """Outside any function, where every variable is global."""
    slots = Slots(mata, mata.scope())
    action = Statements(Expressions(slots), in_function=False).action(statement)
    new = {name: Cell(VOID) for name in slots.introduced if name not in mata.variables}
    mata.variables |= new  # as in Stata, also those in a branch that is not taken
    for name, slot in slots.names.items():
        slots.blank[slot] = mata.variable(name)
    try:
        check_arrived(action(slots.blank))
    except MataError as error:
        for name in (
            name for name, cell in new.items() if type(cell) is Cell and cell.value is VOID
        ):
            mata.variables.pop(name, None)
        raise error.passed("<istmt>") from None
