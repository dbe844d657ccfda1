"""A user's predict program as a function of the model's indexes, which is what margins needs.

The program is run on made-up rows, with each index passed as its equation's offset.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.variable import Variable
from stataish.design.columns import CONSTANT
from stataish.design.predictions import Index, Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError, not_supported
from stataish.estimators.programmed.differences import Differences, Evaluation, first_steps
from stataish.inference.formula import Curved, with_derivatives
from stataish.inference.jets import Quantity, value_of
from stataish.records import dataclass
from stataish.runtime import Workspace
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.results import Estimates

_NEW = "__prediction"
_CHECKED_ROWS = 2000


def program_prediction(ws: Workspace, linear: Prediction, options: str) -> Prediction:
    """``linear`` has every index. Refused unless the program's values follow from those alone."""
    ws.data.check_whole("a predict program")
    used = ws.estimation_sample()
    sample = Sample(ws.data, used if used.any() else ws.data.filled(True))
    sample = sample.complete(linear.sources).not_empty()
    program = _Program(ws, ws.e, options, linear.indexes, sample)
    made, b = program.run(ws.data, ws.e), ws.e.b.numbers()[0]
    few = slice(None, None, sample.size // _CHECKED_ROWS + 1)
    actual = made.numbers(sample.rows)[few]
    indexes = [
        np.broadcast_to(own.values(b, sample.values), sample.size)[few] for own in linear.indexes
    ]
    label = made.label or f"Prediction of {ws.e.macro('predict')}"
    if np.allclose(actual, indexes[0], rtol=1e-9, atol=1e-12):
        return replace(linear, label="Linear prediction", formula=lambda xb, *_: xb)
    if not np.allclose(program.at(indexes), actual, rtol=1e-6, atol=1e-9):
        raise _refusal(ws, "it depends on more than the equations' linear predictions")
    if not program.is_smooth(indexes):
        raise _refusal(ws, "it is too coarse to be differentiated, as floats are")
    return replace(linear, label=label, formula=program.formula)


def _refusal(ws: Workspace, reason: str) -> StataError:
    error = not_supported(f"this use of a prediction by {ws.e.macro('predict')}", 322)
    error.hint = f"{reason}; write it out in expression()"
    return error


@dataclass(frozen=True, eq=False)
class _Program:
    ws: Workspace
    e: Estimates
    options: str
    indexes: Sequence[Index]
    sample: Sample

    @cached_property
    def steps(self) -> Floats:
        return first_steps(len(self.indexes))

    def formula(self, *indexes: Quantity) -> Quantity:
        plain = [np.atleast_1d(own) for own in np.broadcast_arrays(*map(value_of, indexes))]
        around = self._around(plain, self.steps)

        def derivatives() -> Curved:
            first = list(around.first())
            return first, [[around.second(i, j) for j in range(i + 1)] for i in range(len(plain))]

        return with_derivatives(around.centre, indexes, derivatives)

    def is_smooth(self, indexes: Sequence[Floats]) -> bool:
        """Whether second differences over two lengths of step agree."""
        around = self._around(indexes, self.steps)
        size = float(np.abs(around.centre).mean())
        for place in range(len(indexes)):
            bend = around.second(place, place) * self.steps[place] ** 2
            move = 4 * self.steps * (np.arange(len(indexes)) == place)
            wider = around.probe(move).values + around.probe(-move).values - 2 * around.centre
            if not np.abs(wider / 16 - bend).mean() <= 1e-10 * size + 1e-3 * np.abs(bend).mean():
                return False
        return True

    def at(self, indexes: Sequence[Floats]) -> Floats:
        """An equation that is only a constant stays in e(b), where programs look for it."""
        size, b, offsets = len(indexes[0]), np.zeros(len(self.e.b.columns)), dict[str, str]()
        data = self.sample.data.take(np.full(size, self.sample.mask.argmax()))
        for number, (index, values) in enumerate(zip(self.indexes, indexes, strict=True), 1):
            if index.columns == (CONSTANT,) and not index.offset:
                b[index.places[0]] = values[0]
            else:
                offsets[f"offset{number}"] = name = f"__index{number}"
                data = data.add(Variable.from_numbers(name, values, "double"))
        e = self.e.updated(offsets, b=self.e.b.holding([b]), offset=offsets.get("offset1"))
        return self.run(data, e).numbers()

    def run(self, data: Dataset, e: Estimates) -> Variable:
        ws = self.ws
        before = ws.data, ws.r, ws.e
        ws.data, ws.e = data, e
        try:
            with ws.out.volume(quiet=True):
                dispatch(ws, f"predict double {_NEW}, {self.options}")
            return ws.data[_NEW]
        finally:
            ws.data, ws.r, ws.e = before

    def _around(self, indexes: Sequence[Floats], steps: Floats) -> Differences:
        def probe(move: Floats) -> Evaluation:
            return Evaluation(
                self.at([own + step for own, step in zip(indexes, move, strict=True)])
            )

        return Differences(probe, self.at(indexes), steps)
