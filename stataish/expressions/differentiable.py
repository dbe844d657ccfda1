"""A user's expression as a formula for ``jets``, so that it comes with its derivatives."""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import special

from stataish.data.dataset import Dataset
from stataish.data.missing import missing_to_nan
from stataish.data.variable import Variable
from stataish.errors import not_supported
from stataish.expressions.evaluator import Evaluator
from stataish.expressions.library import find_function
from stataish.expressions.values import as_numbers
from stataish.inference import jets
from stataish.inference.formula import Curved, with_derivatives
from stataish.inference.jets import Jet, Quantity, value_of
from stataish.language import expression as nodes
from stataish.language.expression import Expression, operands

Formula = Callable[[Sequence[Quantity], Sequence[Any]], Quantity]  # of indexes and plain columns
_STEP = 2.0**-13  # of a function's argument, relative to its size


def compiled(node: Expression, leaf: Callable[[Expression], Formula | None]) -> Formula:
    """``leaf`` gives the formula of a part that it knows whole, and None for any other."""
    if known := leaf(node):
        return known
    apply, parts = _operation(node), [compiled(own, leaf) for own in operands(node)]
    return lambda *both: apply(*(part(*both) for part in parts))


def _operation(node: Expression) -> Callable[..., Quantity]:
    names = tuple(nodes.Name(f"x{place}") for place in range(len(operands(node))))
    match node:
        case nodes.Unary(key) | nodes.Binary(key) | nodes.FunctionCall(key) if exact := _EXACT.get(
            (key, len(names))
        ):
            return exact
        case nodes.Unary(symbol):
            return partial(_evaluated, nodes.Unary(symbol, *names))
        case nodes.Binary(symbol):
            return partial(_evaluated, nodes.Binary(symbol, *names))
        case nodes.FunctionCall("min" | "max" as name):
            return lambda *each: reduce(partial(_extreme, 1 if name == "max" else -1), each)
        case nodes.FunctionCall(name) if name != "sum":
            find_function(name)
            call = nodes.FunctionCall(name, names)
            return partial(_evaluated if name in _STEPWISE else _by_differences, call)
    raise not_supported("a subscript or sum() of what depends on the coefficients")


def _evaluated(node: Expression, *arguments: Quantity) -> Any:
    """By the library, for its value alone."""
    values = np.broadcast_arrays(*map(value_of, arguments))
    columns = (Variable.from_numbers(f"x{n}", v.ravel(), "double") for n, v in enumerate(values))
    found = Evaluator(_NO_SCOPE, Dataset.of(columns)).value(node)
    return np.broadcast_to(missing_to_nan(as_numbers(found)), values[0].size).reshape(
        values[0].shape
    )


def _by_differences(node: Expression, *arguments: Quantity) -> Quantity:
    values, moving = [*map(value_of, arguments)], [n for n, x in enumerate(arguments) if _moves(x)]
    steps = [_STEP * np.maximum(abs(values[place]), 0.01) for place in moving]

    def at(*moves: tuple[int, int]) -> Any:
        moved = list(values)
        for i, sign in moves:
            moved[moving[i]] = moved[moving[i]] + sign * steps[i]
        return _evaluated(node, *moved)

    def bend(i: int, j: int) -> Any:
        corners = (a * b * at((i, a), (j, b)) for a in (1, -1) for b in (1, -1))
        return sum(corners) / (4 * steps[i] * steps[j])

    def derivatives() -> Curved:
        first = [(at((i, 1)) - at((i, -1))) / (2 * step) for i, step in enumerate(steps)]
        return first, [[bend(i, j) for j in range(i + 1)] for i in range(len(moving))]

    return with_derivatives(at(), [arguments[place] for place in moving], derivatives)


def _moves(x: Quantity) -> bool:
    return isinstance(x, Jet)


def _power(base: Quantity, exponent: Quantity) -> Quantity:
    """Zero stays zero under any positive power, although its logarithm is not finite."""
    x, p = np.asarray(value_of(base), float), value_of(exponent)
    value = x**p

    def lowered(factor: Any, by: int) -> Any:
        return np.where(factor == 0, 0.0, factor * x ** (p - by))

    def derivatives() -> Curved:
        in_base, bent = lowered(p, 1), lowered(p * (p - 1), 2)
        if not _moves(exponent):
            return [in_base, 0.0], [[bent], [0.0, 0.0]]
        log = np.log(np.where(x == 0, 1.0, x))
        crossed = x ** (p - 1) * (1 + p * log)
        return [in_base, value * log], [[bent], [crossed, value * log * log]]

    return with_derivatives(value, [base, exponent], derivatives)


def _chosen(condition: Any, yes: Quantity, no: Quantity) -> Quantity:
    """What is missing in the branch that a row does not take does it no harm."""
    size = np.broadcast(condition, value_of(yes), value_of(no)).size
    is_true = np.broadcast_to(condition, size)
    branches = (np.flatnonzero(is_true), yes), (np.flatnonzero(~is_true), no)
    return jets.assembled([(rows, jets.taken(own, rows)) for rows, own in branches], size)


def _extreme(sign: int, one: Quantity, other: Quantity) -> Quantity:
    a, b = value_of(one), value_of(other)
    return _chosen((sign * a >= sign * b) | np.isnan(b), one, other)


def _log_normal_density(x: Quantity, mean: Quantity = 0.0, sd: Quantity = 1.0) -> Quantity:
    return -0.5 * ((x - mean) / sd) ** 2 - jets.log(sd) - 0.5 * np.log(2 * np.pi)


class _NoScope:
    def named(self, name: str) -> None:
        return None

    def __getattr__(self, name: str) -> Any:
        raise not_supported("this function of what depends on the coefficients")


_NO_SCOPE: Any = _NoScope()
_STEPWISE = ("ceil", "floor", "int", "trunc", "round", "sign", "inrange", "inlist", "missing", "mi")
_UNARY: dict[str, Callable[[Quantity], Quantity]] = {
    "-": operator.neg,
    "+": lambda x: x,
    "exp": jets.exp,
    "ln": jets.log,
    "log": jets.log,
    "sqrt": lambda x: _power(x, 0.5),
    "sin": jets.differentiable(np.sin, lambda x, y: (np.cos(x), -y)),
    "cos": jets.differentiable(np.cos, lambda x, y: (-np.sin(x), -y)),
    "tanh": jets.tanh,
    "atanh": jets.arctanh,
    "normal": jets.normal_cdf,
    "lnnormal": jets.log_normal_cdf,
    "normalden": jets.normal_density,
    "lnnormalden": _log_normal_density,
    "invlogit": jets.logistic,
    "logistic": jets.logistic,
    "logit": lambda x: jets.log(x / (1 - x)),
    "lngamma": jets.differentiable(
        special.gammaln, lambda x, _: (special.digamma(x), special.polygamma(1, x))
    ),
    "abs": jets.differentiable(np.abs, lambda x, _: (np.sign(x), 0.0)),
}
_EXACT: dict[tuple[str, int], Callable[..., Quantity]] = {
    **{(name, 1): own for name, own in _UNARY.items()},
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("^", 2): _power,
    ("cond", 3): lambda test, yes, no: _chosen(np.not_equal(value_of(test), 0), yes, no),
    ("lnnormalden", 2): lambda x, sd: _log_normal_density(x, 0.0, sd),
    ("lnnormalden", 3): _log_normal_density,
    ("normalden", 2): lambda x, sd: jets.exp(_log_normal_density(x, 0.0, sd)),
    ("normalden", 3): lambda *each: jets.exp(_log_normal_density(*each)),
}
