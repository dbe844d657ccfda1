"""A problem's settings and results, and the functions that set and read them."""

from __future__ import annotations

from dataclasses import field, replace

from stataish.data.missing import MISSING
from stataish.estimators.programmed.indexes import Indexes, Trial
from stataish.mata.declaring import Name, builtin
from stataish.mata.errors import MataError
from stataish.mata.structures import Routine
from stataish.mata.values import NULL, VOID, Cell, Instance, Value, copied, element_type
from stataish.records import dataclass

# Each setting's first value. Where there is a tuple, the value is one of those.
_SETTINGS: dict[str, Value] = {
    **{"evaluator": NULL, "evaluatortype": "", "params": VOID, "technique": "nr"},
    **{"which": ("max", "min"), "singularHmethod": ("m-marquardt", "hybrid"), "valueid": "f(p)"},
    **{"conv_maxiter": 300.0, "conv_ptol": 1e-6, "conv_vtol": 1e-7, "conv_nrtol": 1e-5},
    **{"constraints": VOID, "nmsimplexdeltas": VOID, "iterid": "Iteration", "cluster": ""},
    **{"touse": "", "weight": "", "by": "", "title": "", "weights": VOID, "narguments": 0.0},
    **{"nuserinfo": 0.0, "ndepvars": 0.0, "eq_n": 0.0, "search_repeat": MISSING},
    **dict.fromkeys(("verbose", "conv_warning", "search", "search_rescale"), ("on", "off")),
    "trace_value": ("on", "off"),
    **dict.fromkeys(("conv_ignorenrtol", "negH", "evaluations", "search_random"), ("off", "on")),
    **{f"trace_{what}": ("off", "on") for what in ("dots", "tol", "step", "params", "coefs")},
    **{f"trace_{what}": ("off", "on") for what in ("gradient", "Hessian")},
    "tracelevel": ("value", "none", "tolerance", "step", "params", "coefs", "gradient", "hessian"),
    "vcetype": ("", "oim", "opg", "robust"),
    "weighttype": ("", "fweight", "aweight", "pweight", "iweight"),
}
_NUMBERED: dict[str, Value] = {
    **dict.fromkeys(("depvar", "eq_indepvars", "eq_offset", "eq_exposure", "eq_name"), ""),
    **{
        "eq_coefs": VOID,
        "eq_colnames": VOID,
        "eq_cons": ("on", "off"),
        "eq_freeparm": ("off", "on"),
    },
}
_COUNTS = {"argument": "narguments", "userinfo": "nuserinfo", "depvar": "ndepvars"}


@dataclass(eq=False)
class Problem(Instance):
    settings: dict[str | tuple[str, int], Value] = field(default_factory=dict)
    results: dict[str, Value] = field(default_factory=dict)
    # For moptimize_util_*(), while an evaluator runs.
    indexes: Indexes | None = None
    trial: Trial | None = None
    outcomes: list[Value] = field(default_factory=list)

    def copy(self) -> Problem:
        return replace(self, settings=dict(self.settings), results=dict(self.results))

    def __getitem__(self, key: str | tuple[str, int]) -> Value:
        if key in self.settings:
            return self.settings[key]
        first = _SETTINGS[key] if isinstance(key, str) else _NUMBERED[key[0]]
        return first[0] if isinstance(first, tuple) else first

    def passed(self, kind: str, number: int) -> Cell:
        """An argument, which is held by address."""
        cell: Cell = self.settings.get((kind, number)) or Cell(VOID)
        return cell

    def count(self, kind: str, number: int) -> None:
        if number < 1 or number > 10_000:
            raise MataError(3300)
        counter = _COUNTS.get(kind, "eq_n")
        self.settings[counter] = max(self[counter], float(number))


@builtin("optimize_init", "moptimize_init", "deriv_init")
def new_problem() -> Problem:
    """A new problem."""
    return Problem()


@builtin(
    "optimize_init_evaluator", "optimize_init_evaluatortype", "optimize_init_type",
    "optimize_init_params", "optimize_init_which", "optimize_init_technique",
    "optimize_init_singularHmethod", "optimize_init_conv_maxiter", "optimize_init_conv_ptol",
    "optimize_init_conv_vtol", "optimize_init_conv_nrtol", "optimize_init_conv_ignorenrtol",
    "optimize_init_conv_warning", "optimize_init_constraints", "optimize_init_nmsimplexdeltas",
    "optimize_init_narguments", "optimize_init_negH", "optimize_init_cluster",
    "optimize_init_valueid", "optimize_init_iterid", "optimize_init_verbose",
    "optimize_init_evaluations", "optimize_init_tracelevel", "optimize_init_trace_value",
    "optimize_init_trace_dots", "optimize_init_trace_tol", "optimize_init_trace_step",
    "optimize_init_trace_params", "optimize_init_trace_gradient", "optimize_init_trace_Hessian",
    "moptimize_init_evaluator", "moptimize_init_evaluatortype", "moptimize_init_which",
    "moptimize_init_technique", "moptimize_init_singularHmethod", "moptimize_init_conv_maxiter",
    "moptimize_init_conv_ptol", "moptimize_init_conv_vtol", "moptimize_init_conv_nrtol",
    "moptimize_init_conv_ignorenrtol", "moptimize_init_conv_warning", "moptimize_init_constraints",
    "moptimize_init_nmsimplexdeltas", "moptimize_init_nuserinfo", "moptimize_init_ndepvars",
    "moptimize_init_eq_n", "moptimize_init_negH", "moptimize_init_touse", "moptimize_init_weight",
    "moptimize_init_weighttype", "moptimize_init_cluster", "moptimize_init_by",
    "moptimize_init_vcetype", "moptimize_init_search", "moptimize_init_search_rescale",
    "moptimize_init_search_random", "moptimize_init_search_repeat", "moptimize_init_title",
    "moptimize_init_valueid", "moptimize_init_iterid", "moptimize_init_verbose",
    "moptimize_init_evaluations", "moptimize_init_tracelevel", "moptimize_init_trace_value",
    "moptimize_init_trace_dots", "moptimize_init_trace_tol", "moptimize_init_trace_step",
    "moptimize_init_trace_coefs", "moptimize_init_trace_gradient", "moptimize_init_trace_Hessian",
    "deriv_init_evaluator", "deriv_init_evaluatortype", "deriv_init_params",
    "deriv_init_narguments", "deriv_init_weights", "deriv_init_verbose",
)  # fmt: skip
def setting(name: Name, problem: Problem, value: Value = None) -> Value:
    """A setting of the problem. A second argument sets it."""
    key = name.partition("_init_")[2]
    key = "evaluatortype" if key == "type" else key
    if value is None:
        return problem[key]
    problem.settings[key] = _checked(key, _SETTINGS[key], value)
    return None


@builtin(
    "moptimize_init_depvar", "moptimize_init_eq_indepvars", "moptimize_init_eq_cons",
    "moptimize_init_eq_offset", "moptimize_init_eq_exposure", "moptimize_init_eq_name",
    "moptimize_init_eq_colnames", "moptimize_init_eq_coefs", "moptimize_init_eq_freeparm",
)  # fmt: skip
def numbered_setting(name: Name, problem: Problem, number: int, value: Value = None) -> Value:
    """A setting of one outcome or equation. Data are given by their names, or as a matrix."""
    key = name.partition("_init_")[2]
    if value is None:
        return problem[key, number]
    problem.count(key, number)
    problem.settings[key, number] = _checked(key, _NUMBERED[key], value)
    return None


@builtin(
    "optimize_init_argument", "deriv_init_argument", "moptimize_init_userinfo",
    "moptimize_util_userinfo",
)  # fmt: skip
def argument(name: Name, problem: Problem, number: int, value: Cell | None = None) -> Value:
    """Something more for the evaluator, which is held by address."""
    kind = name.rpartition("_")[2]
    if value is None:
        cell = problem.passed(kind, number)
        return cell if kind == "argument" else copied(cell.value)
    problem.count(kind, number)
    problem.settings[kind, number] = value
    return None


@builtin(
    "optimize_result_params", "optimize_result_value", "optimize_result_value0",
    "optimize_result_gradient", "optimize_result_Hessian", "optimize_result_scores",
    "optimize_result_V", "optimize_result_V_oim", "optimize_result_V_opg",
    "optimize_result_V_robust", "optimize_result_Vtype", "optimize_result_converged",
    "optimize_result_iterations", "optimize_result_iterationlog", "optimize_result_errorcode",
    "optimize_result_errortext", "optimize_result_returncode", "moptimize_result_coefs",
    "moptimize_result_value", "moptimize_result_value0", "moptimize_result_gradient",
    "moptimize_result_Hessian", "moptimize_result_scores", "moptimize_result_V",
    "moptimize_result_V_oim", "moptimize_result_V_opg", "moptimize_result_V_robust",
    "moptimize_result_Vtype", "moptimize_result_converged", "moptimize_result_iterations",
    "moptimize_result_iterationlog", "moptimize_result_errorcode", "moptimize_result_errortext",
    "moptimize_result_returncode", "moptimize_result_colstripe", "deriv_result_value",
    "deriv_result_values", "deriv_result_gradient", "deriv_result_Hessian", "deriv_result_scores",
    "deriv_result_Jacobian", "deriv_result_errorcode", "deriv_result_errortext",
    "deriv_result_returncode",
)  # fmt: skip
def result(name: Name, problem: Problem) -> Value:
    """A result. Scores, and the variances made from them, need an evaluator that gives rows."""
    key = name.partition("_result_")[2]
    before = {"errorcode": 0, "returncode": 0, "errortext": "", "converged": 0, "value": MISSING}
    found = (before | problem.results).get("params" if key == "coefs" else key, VOID)
    return found() if callable(found) else found


def _checked(key: str, first: Value, value: Value) -> Value:
    if isinstance(first, tuple):
        if type(value) is float and "on" in first:
            value = "on" if value else "off"
        if type(value) is not str or value not in first:
            raise MataError(3300, hint=f"{key} is one of: {', '.join(first)}")
    elif key == "evaluator":
        if not isinstance(value, Routine | str):
            raise MataError(3257)
    elif type(first) is float and type(value) is not float:
        raise MataError(3253)
    elif type(first) is str and first and type(value) is not str:
        raise MataError(3254)
    elif element_type(value) not in ("real", "string"):
        raise MataError(3250)
    return copied(value)
