"""A Mata function as ml's evaluator. It is called as moptimize() calls one."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.programmed.equations import Layout
from stataish.commands.models.programmed.evaluator import Evaluator
from stataish.data.missing import MISSING, nan_to_missing
from stataish.estimators.programmed.differences import Evaluation
from stataish.estimators.programmed.indexes import Trial
from stataish.mata.declaring import column, row
from stataish.mata.machine import Mata
from stataish.mata.optimizing.climbing import evaluation, evaluator_of
from stataish.mata.optimizing.problem import Problem
from stataish.mata.values import Cell, from_python, kept
from stataish.runtime import Workspace

_VARIABLE = "ML__problem"


def mata_problem(ws: Workspace, evaluator: Evaluator, layout: Layout, *, fresh: bool) -> Problem:
    """The one that $ML_M names. What was added to it since ml model, such as userinfo, stays."""
    variables, sample = Mata.of(ws).variables, layout.design.sample
    held = variables.get(_VARIABLE)
    if fresh or held is None or not isinstance(held.value, Problem):
        variables[_VARIABLE] = held = Cell(Problem())
    problem: Problem = held.value
    problem.indexes = layout.indexes.with_omitted(layout.is_estimated_by_equation)
    outcomes = (nan_to_missing(sample.values(name)) for name in evaluator.depvars)
    problem.outcomes = [kept(from_python(column(own))) for own in outcomes]
    problem.settings |= {
        "evaluator": evaluator.name,
        "evaluatortype": evaluator.method,
        "negH": "on" if evaluator.negated else "off",
        "touse": ws.globals["ML_samp"],
        "weight": ws.globals["ML_w"] * bool(sample.weighting),
        "weighttype": sample.weight_kind,
        "eq_n": float(len(layout.equations)),
        "ndepvars": float(len(evaluator.depvars)),
    }
    for number, name in enumerate(evaluator.depvars, 1):
        problem.settings["depvar", number] = name
    for number, equation in enumerate(layout.equations, 1):
        problem.settings["eq_name", number] = equation.name
        problem.settings["eq_cons", number] = "on" if equation.has_constant else "off"
        problem.settings["eq_indepvars", number] = ws.globals.get(f"ML_x{number}", "")
    ws.globals["ML_M"] = _VARIABLE
    return problem


class MataSession:
    """The function sees the omitted coefficients too, as zeros, and a value for each group."""

    def __init__(self, ws: Workspace, evaluator: Evaluator, layout: Layout, *, fresh: bool) -> None:
        self.mata, self.evaluator, self.layout = Mata.of(ws), evaluator, layout
        self.problem = mata_problem(ws, evaluator, layout, fresh=fresh)
        self.routine = evaluator_of(self.mata, self.problem)
        self.is_estimated, groups = layout.is_estimated, evaluator.groups
        self.firsts = None if groups is None else np.unique(groups, return_index=True)[1]
        size = layout.indexes.size if self.firsts is None else len(self.firsts)
        count = len(self.is_estimated)
        shapes = {"d": (1, count), "gf": (size, count), "lf": (size, len(layout.equations))}
        self.shape = shapes[evaluator.kind]
        self._base: tuple[Floats, Trial] | None = None  # so that shifts share their indexes

    def __call__(self, trial: Trial, order: int) -> Evaluation:
        problem, method, used = self.problem, self.evaluator.method, self.is_estimated
        assert problem.indexes
        if self._base is None or self._base[0] is not trial.base:
            self._base = (
                trial.base,
                Trial(problem.indexes, self.layout.row_of(trial.base).values[0]),
            )
        whole = self._base[1]
        problem.trial = whole if trial.shifts is None else whole.shifted(trial.shifts)
        b = Cell(kept(from_python(row(problem.trial.coefficients))))
        shapes = self.shape, (len(used), len(used))
        cells = [Cell(MISSING), *(Cell(kept(from_python(np.full(s, MISSING)))) for s in shapes)]
        given = [b, cells[0]] if method == "lf" else [Cell(float(order)), b, *cells]
        with self.mata.running():
            self.routine.call([Cell(problem), *given])
            found = evaluation(problem, method, order, cells, self.shape)
        if found.hessian is not None:
            found = replace(found, hessian=found.hessian[np.ix_(used, used)])
        if found.first is not None:
            first = found.first if self.evaluator.kind == "lf" else found.first[used]
            found = replace(found, first=self._by_row(first))
        elif order:  # the likelihood is missing, and so are its derivatives
            count = len(self.layout.equations) if self.evaluator.kind == "lf" else int(used.sum())
            found = replace(found, first=self._by_row(np.array([found.values] * count)))
        return replace(found, values=self._by_row(found.values))

    def _by_row(self, values: Floats) -> Floats:
        if self.firsts is None:
            return values
        spread = np.zeros((*values.shape[:-1], self.layout.indexes.size))
        spread[..., self.firsts] = values
        return spread
