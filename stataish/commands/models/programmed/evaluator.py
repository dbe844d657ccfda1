"""Calling the user's evaluator: its arguments, its globals, and what it leaves behind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.commands.models.programmed.equations import Layout
from stataish.data.missing import MISSING, missing_to_nan
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.estimators.programmed.differences import Evaluation
from stataish.estimators.programmed.indexes import Trial
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.temporary import temporary_name


@dataclass(frozen=True, eq=False)
class Evaluator:
    """The program, with how it is to be called."""

    name: str
    method: str
    depvars: Sequence[str]
    negated: bool = False  # whether it gives minus the Hessian
    # Until version 11 a d1 or d2 program could fill a score variable for each equation too.
    may_score: bool = False
    groups: Integers | None = None  # of each row, if the likelihood is a sum over groups

    @property
    def is_mata(self) -> bool:
        return self.name.endswith("()")

    @property
    def kind(self) -> str:
        return self.method.rstrip("012")


@dataclass
class Running:
    sessions: list[Session] = field(default_factory=list)


def describe_in_globals(
    ws: Workspace, evaluator: Evaluator, layout: Layout, marker: str, weight: str
) -> None:
    """Also makes those two variables."""
    sample = layout.design.sample
    weights = np.nan_to_num(sample.spread(np.ones(1) if sample.weights is None else sample.weights))
    ws.data = ws.data.put(
        Variable.from_numbers(marker, sample.mask, "byte"),
        Variable.from_numbers(weight, weights, "double"),
    )
    texts = {
        "samp": marker,
        "w": weight,
        "wtyp": sample.weight_kind,
        "N": f"{sample.observations:.0f}",
        "n": str(len(layout.equations)),
        "k": str(len(layout.parameters)),
        "user": evaluator.name,
        "meth": evaluator.method,
        "y": " ".join(evaluator.depvars),
        **{f"y{number}": name for number, name in enumerate(evaluator.depvars, 1)},
    }
    for number, equation in enumerate(layout.equations, 1):
        texts |= {
            f"eq{number}": equation.name,
            f"k{number}": str(len(equation.columns)),
            f"x{number}": " ".join(column.name for column in equation.columns if column.parts),
            f"xc{number}": "nocons" * (not equation.has_constant),
        }
    ws.globals.update({f"ML_{key}": text for key, text in texts.items() if text})


def clear_globals(ws: Workspace) -> None:
    for name in [name for name in ws.globals if name.startswith("ML_")]:
        del ws.globals[name]


class Session:
    """One run of evaluations. The program may sort the data, so a variable follows the rows."""

    trial: Trial

    def __init__(self, ws: Workspace, evaluator: Evaluator, layout: Layout) -> None:
        self.ws, self.evaluator, self.layout = ws, evaluator, layout
        self.order, self.b, self.value, self.gradient, self.hessian = self._names(5)
        is_by_coefficient = evaluator.kind == "gf"
        self.slots = self._names(len(layout.parameters if is_by_coefficient else layout.equations))
        self.blank = Variable.from_numbers("", np.full(ws.data.size, MISSING), "double")
        ws.data = ws.data.put(Variable.from_numbers(self.order, np.arange(ws.data.size), "long"))
        self._places: tuple[Array, Integers | slice] = (
            ws.data[self.order].values,
            layout.design.sample.rows,
        )

    @property
    def places(self) -> Integers | slice:
        """Where each row of the sample now stands in the data."""
        data, sample = self.ws.data, self.layout.design.sample
        if self.order not in data or data.size != len(sample.mask):
            raise StataError(459, f"{self.evaluator.name} has added or dropped observations")
        if (order := data[self.order].values) is not self._places[0]:
            self._places = order, np.argsort(order)[sample.rows]
        return self._places[1]

    def as_variable(self, name: str, values: Floats) -> Variable:
        """One number fills every row; otherwise rows outside the sample are missing."""
        column = np.full(self.ws.data.size, values[0] if len(values) == 1 else np.nan)
        column[self.places] = values
        return Variable.from_numbers(name, column, "double")

    def __call__(self, trial: Trial, order: int) -> Evaluation:
        ws, evaluator, self.trial = self.ws, self.evaluator, trial
        if evaluator.method == "lf":
            made = [self.as_variable(name, trial.index(n)) for n, name in enumerate(self.slots)]
            self._run([self.value, *self.slots], [self.value], made)
            return Evaluation(self._column(self.value))
        ws.matrices[self.b] = self.layout.row_of(trial.coefficients)
        slots = self.slots * (evaluator.kind != "d" or evaluator.may_score)
        lead = [str(order), self.b, self.value]
        if evaluator.kind == "d":
            self._run([*lead, self.gradient, self.hessian, *slots], slots)
            return self._total(order)
        self._run([*lead, *slots, self.hessian], [self.value, *slots])
        first = np.array([self._column(name) for name in slots]) if order else None
        if first is not None and evaluator.kind == "gf":
            first = np.array([self._grouped(own) for own in first[self.layout.is_estimated]])
        return Evaluation(self._grouped(self._column(self.value)), first, self._hessian(order))

    def _run(self, arguments: list[str], blanks: list[str], given: Sequence[Variable] = ()) -> None:
        ws = self.ws
        for name in (self.value, self.gradient, self.hessian):
            ws.scalars.pop(name, None)
            ws.matrices.pop(name, None)
        ws.data = ws.data.put(*(replace(self.blank, name=name) for name in blanks), *given)
        dispatch(ws, " ".join([self.evaluator.name, *arguments]))

    def _total(self, order: int) -> Evaluation:
        if not isinstance(value := self.ws.scalars.get(self.value), float):
            raise StataError(111, f"{self.evaluator.name} did not set the log likelihood")
        values = missing_to_nan(np.array(value))
        if not order:
            return Evaluation(values)
        gradient = self._matrix(self.gradient, 1, "gradient")[0, self.layout.is_estimated]
        scores = np.array([*map(self._column, self.slots * self.evaluator.may_score)])
        has_scores = scores.size and np.isfinite(scores).all()
        return Evaluation(values, gradient, self._hessian(order), scores if has_scores else None)

    def _hessian(self, order: int) -> Floats | None:
        if order < 2:
            return None
        kept = self.layout.is_estimated
        hessian = self._matrix(self.hessian, len(kept), "Hessian")[np.ix_(kept, kept)]
        return -hessian if self.evaluator.negated else hessian

    def _matrix(self, name: str, height: int, what: str) -> Floats:
        """NaN if the program left without setting it, as it may where the likelihood is missing."""
        shape = height, len(self.layout.parameters)
        if name not in self.ws.matrices:
            return np.full(shape, np.nan)
        if (found := self.ws.matrices[name].numbers()).shape != shape:
            hint = f"the {what} must be {shape[0]} by {shape[1]}"
            raise StataError(503, "conformability error", hint=hint)
        return found

    def _column(self, name: str) -> Floats:
        if name not in self.ws.data:
            raise StataError(111, f"{self.evaluator.name} has dropped one of its arguments")
        return self.ws.data[name].numbers(self.places)

    def _grouped(self, values: Floats) -> Floats:
        """Each group's total on its first row, so that a group counts as one observation."""
        if (groups := self.evaluator.groups) is None:
            return values
        totals = np.zeros(len(values))
        totals[np.unique(groups, return_index=True)[1]] = np.bincount(groups, values)
        return totals

    def _names(self, count: int) -> list[str]:
        return [temporary_name(self.ws) for _ in range(count)]
