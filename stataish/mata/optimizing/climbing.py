"""From a problem's settings to the maximizer, and from the maximum to its results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from stataish.arrays import Floats
from stataish.data.missing import MISSING
from stataish.errors import StataError, not_supported
from stataish.estimators.programmed.differences import Evaluation
from stataish.estimators.programmed.likelihoods import METHODS, Programmed
from stataish.inference.constraints import Constraints
from stataish.inference.fit import Fit, fit_at
from stataish.inference.maximizer import maximize
from stataish.inference.search import Iteration, Observer, Search
from stataish.inference.variance import (
    CLUSTER,
    cluster_variance,
    outer_product_variance,
    robust_variance,
)
from stataish.mata.compiler.slots import Slots
from stataish.mata.declaring import as_real, as_str, column, row
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.optimizing.problem import Problem
from stataish.mata.structures import Routine
from stataish.mata.values import Cell, Value, has_missing, with_nan
from stataish.modelling.reports.iteration_log import IterationLog
from stataish.records import dataclass

_DETAILS = {"tol": "showtolerance", "step": "showstep", "params": "trace", "coefs": "trace"}
_DETAILS |= {"gradient": "gradient", "Hessian": "hessian"}
_ERROR_CODES = {1400: 1, 430: 6, 491: 400}  # from Stata's return codes to optimize()'s own


def evaluator_of(mata: Mata, problem: Problem) -> Routine:
    given = problem["evaluator"]
    if isinstance(given, str) and given.endswith("()"):
        return Slots(mata, mata.scope()).find(given[:-2])
    if isinstance(given, str):
        raise not_supported("a Stata program as the evaluator of a Mata problem")
    if not isinstance(given, Routine):
        raise MataError(3498, "no evaluator has been set")
    return given


def method_of(problem: Problem, default: str) -> str:
    method = as_str(problem["evaluatortype"]) or default
    method = f"gf{method[1:]}" if method in ("v0", "v1", "v2") else method
    if method not in METHODS:
        raise not_supported(f"the evaluator type {method}")
    return method


def sign_of(problem: Problem) -> float:
    return 1.0 if problem["which"] == "max" else -1.0


def evaluation(
    problem: Problem, method: str, order: int, cells: list[Cell], shape: tuple[int, int]
) -> Evaluation:
    """From what an evaluator left in its last arguments. ``shape`` is that of the scores."""
    sign, (values, *derivatives) = (
        sign_of(problem),
        (as_real(own.value) for own in cells[: order + 1]),
    )
    if has_missing(values):
        return Evaluation(np.full(() if method[0] == "d" else shape[0], np.nan))
    if values.shape not in ((shape[0], 1), (1, 1)) or (order and derivatives[0].shape != shape):
        raise MataError(3200, hint="the evaluator's result has the wrong shape")
    first = sign * with_nan(derivatives[0]).T if order else None
    if order == 2 and (len(derivatives[1]) != derivatives[1].shape[1]):
        raise MataError(3205, hint="the evaluator's Hessian is not square")
    hessian = None
    if order == 2:
        lower = np.tril(with_nan(derivatives[1]))
        hessian = (-sign if problem["negH"] == "on" else sign) * (lower + np.tril(lower, -1).T)
    if method[0] == "d":
        return Evaluation(sign * values[0, 0], None if first is None else first[:, 0], hessian)
    return Evaluation(sign * np.broadcast_to(values[:, 0], shape[0]), first, hessian)


@dataclass(frozen=True)
class _Log(IterationLog):
    sign: float = 1

    def iteration(self, iteration: Iteration) -> None:
        at = iteration.at
        shown = replace(at, value=self.sign * at.value, gradient=self.sign * at.gradient)
        super().iteration(replace(iteration, at=replace(shown, hessian=self.sign * at.hessian)))

    def reading(self, lead: str, value: float, name: str = "") -> None:
        super().reading(lead, self.sign * value, name)


def search_of(mata: Mata, problem: Problem, size: int, fixed: Floats | None = None) -> Search:
    """``fixed`` holds more constraints, as the setting does."""
    log, level = Observer(), problem["tracelevel"]
    if level != "none" and problem["trace_value"] == "on":
        wanted = [
            own
            for own in _DETAILS
            if problem[f"trace_{own}"] == "on" or level.startswith(own.lower())
        ]
        details = [_DETAILS[own] for own in wanted]
        log = _Log(mata.ws.out, problem["valueid"], details, sign=sign_of(problem))
    given = [
        own for own in (as_real(problem["constraints"]), fixed) if own is not None and own.size
    ]
    if any(own.shape[1] != size + 1 or has_missing(own) for own in given):
        raise MataError(3200, hint="a constraint has a column for each parameter, and one more")
    stacked = np.vstack(given) if given else None
    return Search(
        int(min(problem["conv_maxiter"], 16_000)),
        problem["conv_ptol"],
        problem["conv_vtol"],
        np.inf if problem["conv_ignorenrtol"] == "on" else problem["conv_nrtol"],
        log,
        constraints=None if stacked is None else Constraints(stacked[:, :-1], stacked[:, -1]),
        techniques=_techniques(problem["technique"]),
        difficult=problem["singularHmethod"] == "hybrid",
    )


def _techniques(typed: str) -> tuple[tuple[str, int], ...]:
    found: list[tuple[str, int]] = []
    for word in typed.split() or ["nr"]:
        if word.isdecimal() and found and int(word):
            found[-1] = found[-1][0], int(word)
        elif word in ("nr", "bhhh", "dfp", "bfgs") or word == typed.strip() == "nm":
            found.append((word, 5))
        else:
            raise not_supported(f"the technique {word}")
    return tuple(found)


def climb(
    mata: Mata, problem: Problem, likelihood: Programmed, start: Floats, search: Search
) -> None:
    point = np.asarray(np.linalg.solve(likelihood.indexes.basis, start), np.float64)
    settled = True
    if search.techniques[0][0] == "nm":
        point, settled = (
            _simplex(problem, likelihood, start, search) if search.iterations else (point, False)
        )
        search = replace(search, iterations=0, techniques=(("nr", 5),))
        maximum = replace(maximize(likelihood, point, search), converged=settled)
    else:
        maximum = maximize(likelihood, point, search)
    if not maximum.converged and search.iterations and problem["conv_warning"] == "on":
        mata.ws.out.line("convergence not achieved", "error")
    _record(problem, likelihood, fit_at(likelihood, maximum))


def _simplex(
    problem: Problem, likelihood: Programmed, start: Floats, search: Search
) -> tuple[Floats, bool]:
    """Nelder and Mead's search, for functions whose derivatives are of no use."""
    from scipy.optimize import minimize

    if search.constraints:
        raise not_supported("technique nm with constraints")
    deltas = as_real(problem["nmsimplexdeltas"]).ravel()
    if len(deltas) not in (1, len(start)):
        raise MataError(3200, hint="technique nm needs nmsimplexdeltas, one for each parameter")
    inverse = np.linalg.inv(likelihood.indexes.basis)
    corners = start + np.vstack([0 * start, np.eye(len(start)) * deltas])
    options = {"initial_simplex": corners, "maxiter": 100 * search.iterations}
    options |= {"xatol": search.coefficient_tolerance, "fatol": search.value_tolerance}
    found = minimize(
        lambda p: np.nan_to_num(-likelihood.value(inverse @ p), nan=np.inf),
        start,
        method="Nelder-Mead",
        options=options,
    )
    return inverse @ found.x, bool(found.success)


def _record(problem: Problem, likelihood: Programmed, fit: Fit) -> None:
    maximum, linear, sign = fit.maximum, fit.linearization, sign_of(problem)
    assert maximum and linear
    inverse = np.linalg.inv(maximum.basis)
    is_clustered = any(likelihood.summed.map(lambda block: CLUSTER in block.data))
    variances: dict[str, Callable[[], Floats]] = {
        "V_oim": lambda: fit.variance.matrix,
        "V_opg": lambda: outer_product_variance(linear.scores, maximum).matrix,
        "V_robust": lambda: (
            (cluster_variance(linear)[0] if is_clustered else robust_variance(linear)).matrix
        ),
    }
    is_robust = is_clustered or problem["weighttype"] == "pweight"
    kind = problem["vcetype"] or (
        "robust" if is_robust else "opg" if problem["technique"] == "bhhh" else "oim"
    )
    problem.results |= {
        **variances,
        **{"V": variances[f"V_{kind}"], "Vtype": kind, "params": row(fit.coefficients)},
        **{"value": sign * maximum.value, "value0": sign * maximum.log[0]},
        **{"converged": maximum.converged, "iterations": len(maximum.log)},
        "iterationlog": sign * column(maximum.log[-20:]),
        "gradient": sign * row(maximum.gradient @ inverse),
        "Hessian": lambda: (
            sign * inverse.T @ likelihood.derivatives(maximum.parameters).hessian @ inverse
        ),
        "scores": partial(_scores, fit, sign),
    }


def _scores(fit: Fit, sign: float) -> Floats:
    assert fit.linearization
    scores = fit.linearization.scores
    return sign * np.vstack(
        [*scores.rows.map(lambda block: np.column_stack(scores.multipliers(block)))]
    )


def attempted(name: str, problem: Problem, work: Callable[[], None]) -> Value:
    """A name that starts with _ gives a failure's code in place of stopping."""
    problem.results = {}
    try:
        work()
    except StataError as error:
        if isinstance(error, MataError) or error.code not in _ERROR_CODES:
            raise
        codes = {"errorcode": _ERROR_CODES[error.code], "returncode": error.code}
        problem.results |= {**codes, "errortext": error.message, "value": MISSING}
        if not name.startswith("_"):
            raise
    return problem.results.get("errorcode", 0) if name.startswith("_") else None
