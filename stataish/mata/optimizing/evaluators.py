"""Calling an evaluator of moptimize() or ml, and the functions that such an evaluator calls."""

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.estimators.programmed.differences import Evaluation
from stataish.estimators.programmed.indexes import Indexes, Trial
from stataish.estimators.programmed.likelihoods import Evaluate
from stataish.mata.declaring import Numbers, as_vector, builtin, column, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.optimizing.climbing import evaluation, evaluator_of
from stataish.mata.optimizing.problem import Problem
from stataish.mata.values import Cell, Value, from_python, kept


def evaluator(mata: Mata, problem: Problem, method: str) -> Evaluate:
    """The problem has its ``indexes`` and ``outcomes``."""
    routine, indexes = evaluator_of(mata, problem), _indexes(problem)
    count = len(indexes.basis)
    shapes = {"d": (1, count), "g": (indexes.size, count), "l": (indexes.size, len(indexes.spans))}
    shape = shapes[method[0]]
    blanks = [kept(from_python(np.full(own, MISSING))) for own in (shape, (count, count))]

    def evaluate(trial: Trial, order: int) -> Evaluation:
        problem.trial, b = trial, Cell(kept(from_python(row(trial.coefficients))))
        cells = [Cell(MISSING), *map(Cell, blanks)]
        given = [b, cells[0]] if method == "lf" else [Cell(float(order)), b, *cells]
        routine.call([Cell(problem), *given])
        return evaluation(problem, method, order, cells, shape)

    return evaluate


def _indexes(problem: Problem) -> Indexes:
    if problem.indexes is None:
        raise MataError(3498, "this is for an evaluator that moptimize() or ml has called")
    return problem.indexes


def _equation(problem: Problem, number: int) -> int:
    if not 1 <= number <= len(_indexes(problem).spans):
        raise MataError(3301)
    return number - 1


def _by_row(problem: Problem, values: Floats) -> Floats:
    if values.shape not in ((1, 1), (_indexes(problem).size, 1)):
        raise MataError(3200)
    return np.broadcast_to(values[:, 0], _indexes(problem).size)


@builtin("moptimize_util_xb")
def linear_index(problem: Problem, b: Numbers, equation: int) -> Value:
    """An equation's linear index; one number, if the equation is only a constant."""
    number, indexes = _equation(problem, equation), _indexes(problem)
    if len(as_vector(b)) != len(indexes.basis):
        raise MataError(3200)
    return column((problem.trial or Trial(indexes, b.ravel())).index(number, b.ravel()))


@builtin("moptimize_util_depvar")
def outcome(problem: Problem, number: int) -> Value:
    """One of the outcomes."""
    if not 1 <= number <= len(problem.outcomes):
        raise MataError(3301)
    return problem.outcomes[number - 1]


@builtin("moptimize_util_indepvars")
def regressors(problem: Problem, equation: int) -> Value:
    """An equation's regressors, without the constant."""
    number, indexes = _equation(problem, equation), _indexes(problem)
    units = np.eye(len(indexes.basis))
    places = [
        at for at in range(len(units))[indexes.spans[number]] if at != indexes.constant(number)
    ]
    offset = indexes.index(number, 0 * units[0])
    found = [indexes.index(number, units[at]) - offset for at in places]
    return np.reshape(found, (len(places), indexes.size)).T


@builtin("moptimize_util_eq_indices")
def equation_corners(problem: Problem, first: int, second: int | None = None) -> Value:
    """The range subscript of an equation in the coefficients, or of two in the Hessian."""
    spans = _indexes(problem).spans
    across = spans[_equation(problem, first if second is None else second)]
    down = slice(0, 1) if second is None else spans[_equation(problem, first)]
    return np.array([[down.start + 1, across.start + 1], [down.stop, across.stop]])


@builtin("moptimize_util_sum")
def weighted_sum(problem: Problem, values: Numbers) -> float:
    """The weighted sum of the observations' values; missing if any is."""
    return _indexes(problem).total(_by_row(problem, values))


@builtin("moptimize_util_vecsum")
def gradient_part(problem: Problem, equation: int, slopes: Numbers, value: float) -> Value:
    """An equation's part of the gradient, from the derivatives in its index."""
    return row(_indexes(problem).totals(_equation(problem, equation), _by_row(problem, slopes)))


@builtin("moptimize_util_matsum")
def hessian_part(problem: Problem, first: int, second: int, bends: Numbers, value: float) -> Value:
    """Two equations' block of the Hessian, from the second derivatives in their indexes."""
    numbers = _equation(problem, first), _equation(problem, second)
    return _indexes(problem).products(*numbers, _by_row(problem, bends))
