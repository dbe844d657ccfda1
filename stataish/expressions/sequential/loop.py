"""A long chain of numbers, solved by a generated loop over its rows."""

from array import array
from typing import NoReturn

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.missing import MISSING
from stataish.expressions.generated import Source
from stataish.expressions.scalar import Declined, ScalarCode, as_scalar
from stataish.expressions.sequential.recurrence import Recurrence
from stataish.expressions.values import COLUMN
from stataish.language.expression import Expression


def solve_by_loop(recurrence: Recurrence) -> tuple[Integers, Array]:
    """The rows are taken in order, so those above hold new values and the others old ones."""
    if recurrence.target.is_string or recurrence.serial:
        raise Declined
    source, columns = Source(), {"row": recurrence.rows}

    def leaf(node: Expression) -> str | None:
        known = recurrence.fixed.get(id(node), recurrence.sources.get(id(node)))
        if not isinstance(known, COLUMN):
            return None if known is None else source.refer(as_scalar(known))
        columns[name := source.temporary()] = known
        return name if id(node) in recurrence.fixed else f"values[{name}]"

    def stored(value: float) -> float:
        return float(recurrence.stored(np.array([value]))[0])

    code = ScalarCode(source, leaf, _decline)
    holds = "True" if recurrence.condition is None else code.of(recurrence.condition)
    lines = [f" if not {holds}: continue", f" new = {code.of(recurrence.expression)}"]
    if recurrence.storage == "float":
        lines += [" if -1e38 < new < 1e38: single[0] = new; new = single[0]"]
        lines += [f" elif new != {MISSING}: new = {source.call(stored, 'new')}"]
    elif recurrence.storage != "double":
        lines += [f" new = {source.call(stored, 'new')}"]
    head = f"for {', '.join(columns)}, in zip(*columns):"
    values, assigned = [*recurrence.target.read().tolist(), MISSING], list[int]()
    try:
        run = source.function(
            ["values", "assign", "single", "columns"],
            [head, *lines, " values[row] = new; assign(row)"],
        )
    except (SyntaxError, MemoryError):
        raise Declined from None
    run(values, assigned.append, array("f", [0]), [own.tolist() for own in columns.values()])
    rows = recurrence.rows if len(assigned) == len(recurrence.rows) else np.array(assigned, np.intp)
    return rows, np.array(values)[rows]


def _decline(node: Expression) -> NoReturn:
    raise Declined
