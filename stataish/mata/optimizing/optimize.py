"""optimize() and deriv(), for functions of a row of parameters."""

from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.errors import StataError, not_supported
from stataish.estimators.programmed.differences import Evaluation, around
from stataish.estimators.programmed.indexes import Indexes, Trial
from stataish.estimators.programmed.likelihoods import programmed_likelihood
from stataish.inference.search import Observer
from stataish.inference.variance import CLUSTER
from stataish.mata.declaring import Name, as_real, as_vector, builtin, column, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.optimizing.climbing import (
    attempted,
    climb,
    evaluation,
    evaluator_of,
    method_of,
    search_of,
)
from stataish.mata.optimizing.problem import Problem
from stataish.mata.values import Cell, Value, from_python, has_missing, kept, with_nan


def _call(mata: Mata, problem: Problem, first: list[Cell], p: Floats, results: int) -> list[Cell]:
    arguments = [problem.passed("argument", n + 1) for n in range(int(problem["narguments"]))]
    cells = [Cell(MISSING) for _ in range(results)]
    if results == 3:  # evaluators may fill the derivatives an element at a time
        size = problem.results.get("rows", 1)
        cells[1:] = (Cell(from_python(np.full((n, len(p)), MISSING))) for n in (size, len(p)))
    evaluator_of(mata, problem).call([*first, Cell(kept(from_python(row(p)))), *arguments, *cells])
    return cells


def _start(problem: Problem) -> Floats:
    start = as_vector(as_real(problem["params"]))
    if not len(start) or has_missing(start):
        raise MataError(3498, "the parameters need starting values")
    return start.copy()


@builtin("optimize", "_optimize", "optimize_evaluate", "_optimize_evaluate")
def optimize(mata: Mata, name: Name, problem: Problem) -> Value:
    """The parameters at the optimum; optimize_evaluate() gives the value at the start.

    The evaluator is f(todo, p, [arguments,] v, g, H), of type d0, d1, d2, gf0, gf1 or gf2.
    """
    start, method = _start(problem), method_of(problem, "d0")
    if method.startswith("lf"):
        raise not_supported("an evaluator of type lf in optimize()")

    def evaluate(trial: Trial, order: int) -> Evaluation:
        cells = _call(mata, problem, [Cell(float(order))], trial.coefficients, 3)
        return evaluation(problem, method, order, cells, (problem.results["rows"], len(start)))

    def work() -> None:
        values = _call(mata, problem, [Cell(0.0)], start, 3)[0] if method[0] == "g" else Cell(0.0)
        problem.results["rows"] = size = max(len(as_real(values.value)), 1)
        groups = {} if type(problem["cluster"]) is str else _clusters(problem["cluster"], size)
        empty = [np.zeros((size, 0))] * len(start)
        indexes = Indexes.of_matrices(empty, [True] * len(start), data=groups)
        search = search_of(mata, problem, len(start))
        if "evaluate" in name:
            search = replace(search, iterations=0, observer=Observer())
        climb(mata, problem, programmed_likelihood(method, evaluate, indexes), start, search)

    code = attempted(name, problem, work)
    if code is not None:
        return code
    return problem.results["value" if "evaluate" in name else "params"]


def _clusters(given: Value, size: int) -> dict[str, Value]:
    if as_real(given).shape != (size, 1):
        raise MataError(3200)
    return {CLUSTER: np.unique(as_real(given)[:, 0], return_inverse=True)[1]}


@builtin("deriv", "_deriv")
def differentiate(mata: Mata, name: Name, problem: Problem, order: int) -> Value:
    """The value (0), the gradient (1) or the Hessian (2) of f(p, [arguments,] v), numerically.

    Of type d, v is a number; of type v, a column to be summed; of type t, a row with a Jacobian.
    """
    kind, start = problem["evaluatortype"] or "d", _start(problem)
    if kind not in ("d", "v", "t") or order not in (0, 1, 2) or (kind, order) == ("t", 2):
        raise MataError(3300)

    def values(p: Floats) -> Floats:
        return with_nan(as_vector(as_real(_call(mata, problem, [], p, 1)[0].value)))

    def work() -> None:
        differences, found = around(values, start), problem.results
        centre, given = differences.centre, as_vector(as_real(problem["weights"]))
        weights = given if len(given) else np.ones(len(centre))
        if np.isnan(centre).any():
            raise StataError(1400, "the function has no value at these parameters")
        if len(weights) != len(centre) or (kind == "d" and len(centre) != 1):
            raise MataError(3200)
        found |= {"values": (row if kind == "t" else column)(centre), "value": weights @ centre}
        if order:
            slopes = differences.first().T
            found |= {"scores": slopes, "Jacobian": slopes, "gradient": row(weights @ slopes)}
        if order == 2:
            found["Hessian"] = hessian = np.zeros((len(start),) * 2)
            for i, j in combinations_with_replacement(range(len(start)), 2):
                hessian[i, j] = hessian[j, i] = weights @ differences.second(i, j)

    code = attempted(name, problem, work)
    if code is not None:
        return code
    wanted = ("values", "Jacobian") if kind == "t" else ("value", "gradient", "Hessian")
    return problem.results[wanted[order]]
