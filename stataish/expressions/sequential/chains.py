"""The common recurrences, solved at once however long they run."""

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.data.groups import Runs
from stataish.data.missing import MISSING, missing_to_nan, nan_to_missing
from stataish.expressions.running import accumulate
from stataish.expressions.sequential.recurrence import Recurrence
from stataish.expressions.values import as_numbers, broadcast
from stataish.language import expression as nodes
from stataish.language.expression import Expression, operands

_OPERATIONS: dict[str, np.ufunc] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "max": np.fmax,
    "min": np.fmin,
}


def solve_chain(recurrence: Recurrence) -> Array | None:
    """A value for each candidate row; None unless this is a copy or a running total."""
    if recurrence.condition is not None or recurrence.serial or len(recurrence.sources) != 1:
        return None
    [(read, sources)] = recurrence.sources.items()
    if read == id(recurrence.expression):
        return _copied(recurrence, sources)
    step = _step(recurrence, recurrence.expression, read)
    return None if step is None else _accumulated(recurrence, sources, *step)


def _copied(recurrence: Recurrence, sources: Integers) -> Array:
    """``x[_n-1]``: each pass doubles the distance that a row has looked back for its origin."""
    earlier = recurrence.earlier_places(sources)
    origin = np.where(earlier >= 0, earlier, np.arange(len(earlier)))
    while not np.array_equal(further := origin[origin], origin):
        origin = further
    return recurrence.old_values(sources[origin])


def _step(recurrence: Recurrence, node: Expression, read: int) -> tuple[np.ufunc, Floats] | None:
    """The operation and the terms of ``x[_n-1] + y`` and its kin."""
    if recurrence.target.is_string or not isinstance(node, nodes.Binary | nodes.FunctionCall):
        return None
    name = node.operator if isinstance(node, nodes.Binary) else node.name
    keys = [id(operand) for operand in operands(node)]
    if name not in _OPERATIONS or len(keys) != 2 or read not in keys:
        return None
    if name in ("-", "/") and keys[0] != read:
        return None
    keys.remove(read)
    terms = as_numbers(recurrence.fixed[keys[0]])
    return _OPERATIONS[name], broadcast(terms, len(recurrence.rows))


def _accumulated(
    recurrence: Recurrence, sources: Integers, operation: np.ufunc, terms: Floats
) -> Floats | None:
    """None wherever numpy's running total could differ from the one taken row by row."""
    earlier = recurrence.earlier_places(sources)
    starts = np.flatnonzero(earlier < 0)
    seeds = recurrence.old_values(sources[starts])
    is_chain = ((earlier < 0) | (earlier == np.arange(len(earlier)) - 1)).all()
    if not is_chain or recurrence.storage not in ("float", "double"):
        return None
    if (terms > MISSING).any() or (seeds > MISSING).any():
        return None
    steps = missing_to_nan(terms).copy()
    with np.errstate(all="ignore"):
        steps[starts] = operation(missing_to_nan(seeds), steps[starts])
        runs = Runs(starts, len(steps))
        if recurrence.storage == "float":
            totals, limit = _in_floats(operation, steps, runs), 2.0**127
        else:
            totals, limit = accumulate(operation, steps, runs), MISSING
    return None if (np.abs(totals) >= limit).any() else nan_to_missing(totals)


def _in_floats(operation: np.ufunc, steps: Floats, runs: Runs) -> Floats:
    """Each total is rounded to float before the next step, which is itself a double."""
    narrow = steps.astype(np.float32)
    steps[runs.starts] = narrow[runs.starts]
    if np.array_equal(narrow, steps, equal_nan=True):
        return accumulate(operation, narrow, runs).astype(np.float64)
    # Rounding between steps has no numpy form; this loop is still far quicker than waves.
    rounded = np.frompyfunc(lambda total, step: float(np.float32(operation(total, step))), 2, 1)
    return accumulate(rounded, steps.astype(object), runs).astype(np.float64)
