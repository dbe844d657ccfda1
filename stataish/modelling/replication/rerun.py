"""A replicate by running the command again, on the rows that were drawn."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.dataset import Dataset
from stataish.data.matrix import Stripe
from stataish.data.variable import Variable
from stataish.design.columns import Column
from stataish.design.sample import Sample
from stataish.errors import NotSupported
from stataish.modelling.replication.options import ClusterOptions
from stataish.modelling.replication.plan import Plan, codes_of
from stataish.modelling.replication.statistics import Statistic, attempt
from stataish.records import dataclass
from stataish.runtime import Call
from stataish.runtime.dispatcher import bind, dispatch
from stataish.runtime.results import Estimates
from stataish.runtime.workspace import Detached

_WEIGHT, _CHOSEN = "__replicate_weight", "__replicate_rows"
_SUCCESS = Statistic(Stripe(""), "", "0")


@dataclass(frozen=True, eq=False)
class Repeated:
    """The command behind the colon. Its if and in are read once, in the data as they stand."""

    call: Call[Any]
    innermost: Call[Any]  # behind any further prefixes, with its qualifiers parsed
    chosen: Mask

    @staticmethod
    def of(call: Call[Any], chosen: Mask | None = None) -> "Repeated":
        last = call
        while last.inner:
            last = bind(call.ws, last.inner)
        typed = last.with_qualifiers() if last.text else last
        return Repeated(call, typed, typed.selected if chosen is None else chosen)

    def line(self, condition: str = "", weight: str = "") -> str:
        """With this condition in place of its if and in, and any weight in place of its own."""
        typed = self.innermost.arguments
        if not (condition or weight):
            return self.call.line
        if not weight and typed.weight:
            weight = f"{typed.weight.kind} = {typed.weight.expression}"
        parts = {
            " {}": typed.main.text,
            " if {}": condition or (typed.condition and typed.condition.text),
            " in {}": not condition and typed.range and typed.range.text,
            " using {}": typed.using and typed.using.text,
            " [{}]": weight,
            ", {}": typed.options.text,
        }
        head = self.call.line.rstrip().removesuffix(self.innermost.text).rstrip()
        return head + "".join(form.format(text) for form, text in parts.items() if text)


@dataclass(frozen=True, eq=False)
class Rerun:
    """From one draw to the statistics, and a last number that is NaN if the run failed."""

    command: Repeated
    statistics: Sequence[Statistic]
    first: Estimates  # what the run on the whole sample left
    panel: str = ""  # each copy of one gets an id of its own

    def __call__(self, plan: Plan, multipliers: Floats) -> Floats:
        ws, options, data = plan.ws, plan.options, plan.ws.data
        try:
            ws.data, line = self._replicate(plan, multipliers)
            statistics = [*self.statistics, _SUCCESS]
            values = attempt(ws, line, options, statistics, options.reject or "")
        finally:
            ws.data = data
        if isinstance(ws, Detached) and ws.refusal:
            message = "on the workers, a replicate may not use files or random numbers"
            raise NotSupported(198, message, hint="type dask disconnect, so that they run here")
        reads_model = any(statistic.reads_estimates for statistic in self.statistics)
        return values * np.nan if reads_model and self._is_another_model(ws.e) else values

    def check_weights(self, plan: Plan) -> None:
        """A command that refuses the plan's weights says so once, not by failing each replicate."""
        ws, data = plan.ws, plan.ws.data
        try:
            ws.data, line = self._replicate(plan, np.ones(plan.sample.size))
            with ws.out.volume(quiet=True):
                dispatch(ws, line)
        finally:
            ws.data = data

    def _is_another_model(self, e: Estimates) -> bool:
        """Whether it has no maximum, omits other terms, or measures levels from another base."""
        if e.hidden.macro("obstacle") or e.scalar("converged") == 0:
            return True
        if "b" not in e or "b" not in self.first:
            return False
        first = _notes(self.first)
        return any(first.get(name, note) != note for name, note in _notes(e).items())

    def _replicate(self, plan: Plan, multipliers: Floats) -> tuple[Dataset, str]:
        sample, command, options = plan.sample, self.command, plan.options
        weights = multipliers if sample.weights is None else multipliers * sample.weights
        if not plan.copies_rows:
            return _with(sample.data, _WEIGHT, sample.spread(weights)), command.line(
                weight=f"iweight = {_WEIGHT}"
            )
        drawn = Drawn.of(sample, np.ceil(multipliers))
        data, condition, weight = drawn.data, "", ""
        if self.panel:
            data = drawn.with_ids(data, [self.panel], self.panel)
        if isinstance(options, ClusterOptions) and options.idcluster:
            data = drawn.with_ids(data, options.cluster, options.idcluster)
        if (multipliers % 1).any():  # a frequency weight was lowered by one
            data = _with(data, _WEIGHT, np.round(weights[drawn.places]))
            weight = f"fweight = {_WEIGHT}"
        if command.innermost.is_restricted:
            chosen = command.chosen[sample.rows][drawn.places]
            data, condition = (
                (data, "1") if chosen.all() else (_with(data, _CHOSEN, chosen), _CHOSEN)
            )
        return data, command.line(condition, weight)


@dataclass(frozen=True, eq=False)
class Drawn:
    """Each row of a sample so many times."""

    sample: Sample
    places: Integers  # in the sample
    copy: Integers  # which copy of its row each is, from 0

    @staticmethod
    def of(sample: Sample, copies: Floats) -> "Drawn":
        counts = copies.astype(np.intp)
        places = np.repeat(np.arange(sample.size), counts)
        return Drawn(sample, places, np.arange(len(places)) - (np.cumsum(counts) - counts)[places])

    @property
    def data(self) -> Dataset:
        whole, rows = self.sample.data, np.flatnonzero(self.sample.mask)[self.places]
        return replace(whole.take(rows, whole.sorted_by), drawn_from=(whole, rows))

    def with_ids(self, data: Dataset, groups: Sequence[str], name: str) -> Dataset:
        """With a variable that tells the copies of each group apart."""
        codes = codes_of(self.sample, groups)[0][self.places] * len(self.places) + self.copy
        ids = Variable.from_numbers(name, np.unique(codes, return_inverse=True)[1] + 1, "long")
        return data.put(ids) if name in data else data.add(ids)


def _notes(e: Estimates) -> dict[tuple[str, str], str]:
    columns = ((stripe.equation, Column.named(stripe)) for stripe in e.b.columns)
    return {(equation, str(column)): column.note for equation, column in columns}


def _with(data: Dataset, name: str, values: Floats | Mask) -> Dataset:
    return data.add(Variable.from_numbers(name, values * 1.0, "double"))
