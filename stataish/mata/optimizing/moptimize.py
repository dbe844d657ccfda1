"""moptimize(), for functions of the linear indexes of equations."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Mask
from stataish.data.matrix import Matrix, Stripe
from stataish.data.missing import MISSING, nan_to_missing
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms
from stataish.errors import no_observations, not_supported
from stataish.estimators.programmed.indexes import Indexes
from stataish.estimators.programmed.likelihoods import programmed_likelihood
from stataish.estimators.programmed.starting import searched_start
from stataish.inference.algebra import independent_columns
from stataish.inference.search import Observer
from stataish.inference.variance import CLUSTER
from stataish.mata.bridge.commands import run_for_result
from stataish.mata.declaring import Name, as_real, as_strings, as_vector, builtin
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata
from stataish.mata.optimizing.climbing import attempted, climb, method_of, search_of
from stataish.mata.optimizing.evaluators import evaluator
from stataish.mata.optimizing.problem import Problem, result
from stataish.mata.values import Value, as_matrix, element_type, from_python, kept, with_nan
from stataish.records import dataclass
from stataish.runtime.results import Estimates

_OF_EQUATION = ("eq_indepvars", "eq_offset", "eq_exposure")


def _typed(given: Value) -> str | None:
    """None for a matrix of numbers."""
    return " ".join(as_strings(given).flat) if element_type(given) == "string" else None


@dataclass(frozen=True)
class _Data:
    """Reads each setting that holds names of variables, or a matrix."""

    sample: Sample
    size: int

    @staticmethod
    def of(mata: Mata, problem: Problem) -> "_Data":
        data, equations = mata.ws.data, range(1, int(problem["eq_n"]) + 1)
        data.check_whole("moptimize()")
        given = [problem["depvar", n + 1] for n in range(int(problem["ndepvars"]))]
        given += [problem[key, n] for key in _OF_EQUATION for n in equations]
        given += [problem["weight"], problem["cluster"]]
        marker = _typed(problem["touse"])
        sample = Sample(data, data[marker].read() != 0 if marker else data.filled(True))
        if sizes := [len(as_real(own)) for own in given if _typed(own) is None and np.size(own)]:
            return _Data(sample, sizes[0])
        sample = sample.complete(resolve_terms(data, " ".join(filter(None, map(_typed, given)))))
        return _Data(sample, sample.size if any(map(_typed, given)) else 1)

    def columns(self, given: Value) -> tuple[Floats, list[str]]:
        if (typed := _typed(given)) is None and np.size(given):
            found = with_nan(as_real(given))
            names = [f"x{n + 1}" for n in range(found.shape[1])]
        elif typed:
            columns = expand_terms(self.sample, resolve_terms(self.sample.data, typed))
            found = np.column_stack([c.values(self.sample.values) * (not c.note) for c in columns])
            names = [own.name for own in columns]
        else:
            return np.zeros((self.size, 0)), []
        if len(found) != self.size:
            raise MataError(3200, hint="the problem's data differ in their numbers of rows")
        return found, names


def _prepare(mata: Mata, problem: Problem) -> tuple[Floats, Floats]:
    """Gives the start, and constraints that hold the omitted coefficients at zero."""
    if _typed(problem["by"]) != "":
        raise not_supported("moptimize_init_by()")
    data = _Data.of(mata, problem)
    if not data.size:
        raise no_observations()
    outcomes = (data.columns(problem["depvar", n + 1])[0] for n in range(int(problem["ndepvars"])))
    problem.outcomes = [kept(from_python(nan_to_missing(own).copy())) for own in outcomes]
    matrices, constants, offsets, stripes, starts, omitted = [], [], {}, [], [], []
    for n in range(1, max(int(problem["eq_n"]), 1) + 1):
        x, names = data.columns(problem["eq_indepvars", n])
        given = problem["eq_colnames", n]
        names = (_typed(given) or "").split()[: len(names)] or names
        matrices.append(x)
        constants.append(has_constant := problem["eq_cons", n] == "on")
        offset, exposure = (data.columns(problem[key, n])[0] for key in _OF_EQUATION[1:])
        if offset.size or exposure.size:
            offsets[n - 1] = offset.sum(axis=1) + np.log(exposure).sum(axis=1)
        title, count = problem["eq_name", n] or f"eq{n}", x.shape[1] + has_constant
        own = [Stripe(name, title) for name in names + ["_cons"] * has_constant]
        stripes += [Stripe(title, "/")] if problem["eq_freeparm", n] == "on" else own
        start = as_vector(as_real(problem["eq_coefs", n]))
        starts.append(start if len(start) else np.zeros(count))
        if not len(starts[-1]) == len(own) == count or np.isnan(x).any():
            raise MataError(3351 if np.isnan(x).any() else 3200, hint=f"see equation {n}")
        omitted += [*~_independent(x, has_constant), *[False] * has_constant]
    weights, groups = (data.columns(problem[key])[0] for key in ("weight", "cluster"))
    w, kind = weights[:, 0] if weights.size else None, problem["weighttype"] or "fweight"
    problem.indexes = Indexes.of_matrices(
        matrices,
        constants,
        offsets,
        w / w.mean() if w is not None and kind == "aweight" else w,
        {CLUSTER: np.unique(groups[:, 0], return_inverse=True)[1]} if groups.size else {},
        frequency_weights=kind == "fweight",
    )
    problem.results |= {
        "colstripe": np.array([[own.equation, own.name] for own in stripes], object),
        "sample": data.sample.mask if data.sample.size == data.size else None,
    }
    return np.concatenate(starts), np.eye(len(omitted), len(omitted) + 1)[omitted]


def _independent(x: Floats, has_constant: bool) -> Mask:
    centred = x - x[:1] - (x - x[:1]).mean(axis=0) if has_constant else x
    return independent_columns(centred.T @ centred)


@builtin("moptimize", "_moptimize", "moptimize_evaluate", "_moptimize_evaluate")
def moptimize(mata: Mata, name: Name, problem: Problem) -> Value:
    """Search for starting values, and then the optimum; moptimize_evaluate() does neither.

    The evaluator is f(M, b, v) of type lf, or f(M, todo, b, v, g, H) of type d, lf or gf 0 to 2.
    """

    def work() -> None:
        (start, fixed), method = _prepare(mata, problem), method_of(problem, "lf")
        assert problem.indexes
        likelihood = programmed_likelihood(
            method, evaluator(mata, problem, method), problem.indexes
        )
        search = search_of(mata, problem, len(start), fixed)
        if "evaluate" in name:
            search = replace(search, iterations=0, observer=Observer())
        elif problem["search"] == "on":
            repeat = problem["search_repeat"] if problem["search_repeat"] < MISSING else 10
            repeat *= problem["search_random"] == "on"
            rescale = problem["search_rescale"] == "on"
            start = searched_start(likelihood, start, search, rescale=rescale, repeat=int(repeat))
        climb(mata, problem, likelihood, start, search)

    return attempted(name, problem, work)


@builtin("moptimize_result_eq_coefs")
def equation_coefficients(problem: Problem, number: int | None = None) -> Value:
    """The coefficients of one equation."""
    spans = problem.indexes.spans if problem.indexes else []
    if number is not None and not 1 <= number <= len(spans):
        raise MataError(3301)
    b = as_matrix(result(Name("_result_params"), problem))
    return b if number is None else b[:, spans[number - 1]].copy()


@builtin("moptimize_result_post")
def post(mata: Mata, problem: Problem, kind: str = "") -> None:
    """Make the results the current estimates, with the variance oim, opg or robust."""
    found = problem.results
    if "params" not in found or not problem.indexes:
        raise MataError(3498, "there are no results of moptimize()")
    if (kind := kind or found["Vtype"]) not in ("oim", "opg", "robust"):
        raise MataError(3300)
    stripes = [Stripe(name, equation) for equation, name in found["colstripe"].tolist()]
    outcomes = (_typed(problem["depvar", n + 1]) for n in range(int(problem["ndepvars"])))
    estimates = Estimates.of(
        N=problem.indexes.rows.observations,
        k=len(stripes),
        k_eq=len(problem.indexes.spans),
        ll=found["value"],
        converged=float(found["converged"]),
        ic=found["iterations"] - 1,
        depvar=" ".join(filter(None, outcomes)),
        title=problem["title"],
        vce=kind,
        vcetype={"oim": "", "opg": "OPG", "robust": "Robust"}[kind],
        opt="moptimize",
        properties="b V",
        b=Matrix.of(found["params"], ["y1"], stripes),
        V=Matrix.of(found[f"V_{kind}"](), stripes, stripes),
    )
    mata.ws.post(estimates, found["sample"])


@builtin("moptimize_result_display")
def display(mata: Mata, problem: Problem | None = None, kind: str = "") -> None:
    """Post the results, and show their table."""
    if problem:
        post(mata, problem, kind)
    mata.ws.out.gap()
    mata.ws.out.line(f"{'Number of obs':>68} = {mata.ws.e.scalar('N'):7,.0f}")
    mata.ws.out.line()
    run_for_result(mata, "ereturn display")
