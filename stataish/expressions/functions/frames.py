"""Functions that read another frame."""

import numpy as np

from stataish.arrays import Array, Integers
from stataish.data.reshaping.links import Link
from stataish.data.reshaping.rows import ABSENT, picked
from stataish.data.variable import Variable
from stataish.errors import invalid_syntax, type_mismatch
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import special
from stataish.expressions.values import Value
from stataish.language.expression import Constant, Expression, Name


@special("frval", "frvalu")
def frval(
    on: Evaluator, link: Expression, variable: Expression, unlinked: Expression | None = None
) -> Value:
    """A variable of the frame that a link leads to; missing, or a third argument, if unmatched.

    Examples:
        sysuse households
        frame put village age, into(villages)
        frame villages: collapse age, by(village)
        frlink m:1 village, frame(villages)
        generate gap = age - frval(villages, age)
    """
    own = on.data[_name(link)]
    found = Link.of(own)
    other = on.scope.dataset(found.frame)
    rows = np.append(found.rows(own, on.data, other), ABSENT)[on.positions]
    values = _read(other[_name(variable)], rows)
    if unlinked is None:
        return values
    otherwise = on.column(unlinked)
    if (otherwise.dtype == object) != (values.dtype == object):
        raise type_mismatch()
    return np.where(rows == ABSENT, otherwise, values)


@special("_frval")
def frame_value(on: Evaluator, frame: Expression, variable: Expression, row: Expression) -> Value:
    """A variable of the named frame, in the observation with this number.

    Examples:
        sysuse households
        frame copy default spare
        display _frval(spare, age, 2)
    """
    other = on.scope.dataset(_name(frame))
    other.check_whole("_frval()")
    number = np.floor(on.numbers(row))
    rows = np.where((number >= 1) & (number <= other.size), number - 1, ABSENT).astype(np.intp)
    return _read(other[_name(variable)], rows)


def _name(node: Expression) -> str:
    match node:
        case Name(name) | Constant(str(name)):
            return name
    raise invalid_syntax("expected a name")


def _read(variable: Variable, rows: Integers) -> Array:
    return picked(variable, rows).read(slice(None))
