"""The from() option."""

from collections.abc import Iterator, Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.data.matrix import Matrix, Stripe, find_stripe
from stataish.data.missing import MISSING
from stataish.errors import StataError
from stataish.language.expression import Name, Stored, parse_expression
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import flag


class _FromOptions(Options):
    skip = flag("skip", "pass over names that the model lacks")
    copy = flag("copy", "go by position, not by name")


def starting_values(ws: Workspace, typed: Items, parameters: Sequence[Stripe]) -> Floats:
    """For the parameters that are estimated, with NaN where none is given."""
    listed, rest = typed.partition(",")
    options = _FromOptions.parse(rest or Items(), ws)
    given = list(_named_values(ws, listed))
    if any(value >= MISSING for _, value in given):
        raise StataError(504, "initial vector: matrix has missing values")
    start = np.full(len(parameters), np.nan)
    if options.copy:
        if len(given) != len(parameters):
            message = f"initial vector: matrix must be dimension {len(parameters)}"
            raise StataError(503, message)
        start[:] = [value for _, value in given]
    for name, value in [] if options.copy else given:
        if not name:
            raise StataError(198, "initial vector: a list of numbers requires the copy option")
        if (place := find_stripe(parameters, name)) is not None:
            start[place] = value
        elif not options.skip:
            message = f"initial vector: extra parameter {name} found"
            raise StataError(111, f"{message}\nspecify skip option if necessary")
    return start[[not stripe.note for stripe in parameters]]


def _named_values(ws: Workspace, listed: Items) -> Iterator[tuple[str, float]]:
    """The name is empty for a bare number."""
    tight = "=".join(part.text for part in listed.split("="))
    for word in tight.split():
        name, _, text = word.rpartition("=")
        if not name and (matrix := _matrix(ws, text)):
            if len(matrix.rows) > 1:
                matrix = matrix.transposed()
            if len(matrix.rows) > 1:
                raise StataError(503, f"initial vector: {text} is not a vector")
            yield from zip(map(str, matrix.columns), matrix.values[0].tolist(), strict=True)
        else:
            yield name, ws.number(text)


def _matrix(ws: Workspace, text: str) -> Matrix | None:
    match parse_expression(text):
        case Name(name) if name not in ws.scalars:
            if name not in ws.matrices:
                raise StataError(111, f"matrix {name} not found")
            return ws.matrices[name]
        case Stored(kind, name) if isinstance(stored := ws.stored(kind, name), Matrix):
            return stored
    return None
