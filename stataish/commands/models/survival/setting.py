"""What stset has declared, as the other commands read it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.groups import group_codes
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.survival.risk_sets import Curve, RiskSets
from stataish.language.arguments import WeightClause
from stataish.records import dataclass
from stataish.render.output import Output
from stataish.runtime import Call, Options
from stataish.runtime.option_kinds import flag

MADE = ("_st", "_d", "_t", "_t0")


class ShowOptions(Options):
    noshow = flag("noSHow", "do not repeat the settings of stset")


@dataclass(frozen=True)
class Setting:
    """It lies in the characteristics that Stata's stset writes, so either can read the other's."""

    data: Dataset

    @staticmethod
    def of(data: Dataset) -> Setting:
        data.check_whole("survival analysis")
        if data.characteristics.get("_dta") != "st" or not all(name in data for name in MADE):
            raise StataError(119, "data not st", hint="use stset")
        return Setting(data)

    def __getitem__(self, key: str) -> str:
        return self.data.characteristics.get(f"st_{key}", "")

    @property
    def failure(self) -> str:
        if not self["bd"]:
            return "1 (meaning all fail)"
        return f"{self['bd']}=={self['ev']}" if self["ev"] else self["bd"]

    @property
    def time(self) -> str:
        elapsed = f"({self['bt']}-origin)" if self["orig"] else self["bt"]
        return elapsed if self["bs"] in ("", "1") else f"{elapsed}/{self['bs']}"

    def show(self, out: Output, *, hidden: bool = False) -> None:
        lines = {
            "Failure _d": self.failure,
            "Analysis time _t": self.time,
            "Origin": self["orig"],
            "Enter on or after": self["enter"],
            "Exit on or before": self["exit"],
            "ID variable": self["id"],
            "Weight": self["w"],
        }
        if not (hidden or self["show"]):
            for label, text in lines.items():
                if text:
                    out.line(f"{label:>18}: {text}")
            out.line()

    def applied(self, call: Call[Any]) -> Call[Any]:
        """With the declared weights, over the rows that stset kept."""
        weight = WeightClause(self["wt"], self["wv"]) if self["wv"] else None
        kept, within = self.data["_st"].numbers() == 1, call.context.within
        context = replace(call.context, within=kept if within is None else kept & within)
        return replace(call, arguments=replace(call.arguments, weight=weight), context=context)


@dataclass(frozen=True, eq=False)
class Spells:
    """The records of a sample, each at risk after its start and up to its stop."""

    sample: Sample

    @staticmethod
    def of(call: Call[Any], needed: Sequence[str] = ()) -> Spells:
        """It shows the settings."""
        setting = Setting.of(call.ws.data)
        call.ws.out.line()
        setting.show(call.ws.out, hidden=call.options.noshow)
        return Spells(setting.applied(call).sample.complete([*MADE, *needed]).not_empty())

    @cached_property
    def start(self) -> Floats:
        return self.sample.values("_t0")

    @cached_property
    def stop(self) -> Floats:
        return self.sample.values("_t")

    @cached_property
    def failed(self) -> Mask:
        return np.asarray(self.sample.values("_d") != 0)

    @cached_property
    def weights(self) -> Floats:
        return np.ones(self.sample.size) if self.sample.weights is None else self.sample.weights

    @cached_property
    def subjects(self) -> Integers:
        name = Setting(self.sample.data)["id"]
        return self.codes([name]) if name else np.arange(self.sample.size)

    @cached_property
    def subject_weights(self) -> Floats:
        return np.asarray(self.weights[np.unique(self.subjects, return_index=True)[1]])

    def counts(self) -> dict[str, float]:
        return {
            "N_sub": float(self.subject_weights.sum()),
            "N_fail": float(self.weights @ self.failed),
            "risk": float(self.weights @ (self.stop - self.start)),
        }

    def codes(self, names: Sequence[str]) -> Integers:
        keys = [self.sample.data[name].values[self.sample.rows] for name in names]
        return group_codes(keys)[0] if keys else np.zeros(self.sample.size, np.intp)

    def groups(self, names: Sequence[str]) -> Iterator[tuple[list[str], Spells]]:
        """With the value or label of each variable."""
        codes, data = self.codes(names), self.sample.data
        firsts = np.flatnonzero(self.sample.mask)[np.unique(codes, return_index=True)[1]]
        for code, row in enumerate(firsts):
            values = [
                (data[name], data[name].read(slice(row, row + 1)).tolist()[0]) for name in names
            ]
            texts = [
                v if isinstance(v, str) else data.labels_of(own).get(v) or formatted(v)
                for own, v in values
            ]
            yield texts, Spells(self.sample.keeping(codes == code))

    def named_groups(self, names: Sequence[str]) -> list[tuple[str, Spells]]:
        return [
            (" ".join(f"{name} = {text}" for name, text in zip(names, texts, strict=True)), own)
            for texts, own in self.groups(names)
        ]

    def curve(self) -> Curve:
        return Curve.of(self.start, self.stop, self.failed, self.weights)

    def risk_sets(self, strata: Sequence[str]) -> RiskSets:
        return RiskSets.of(self.start, self.stop, self.failed, self.codes(strata))

    def accumulated(self, values: Floats) -> Floats:
        """Over each subject's records so far."""
        order = np.lexsort([self.stop, self.subjects])
        running, subjects = np.cumsum(values[order]), self.subjects[order]
        before = (running - values[order])[np.searchsorted(subjects, subjects)]
        return np.asarray((running - before)[np.argsort(order)])

    def by_subject(self, values: Floats) -> Floats:
        """Each subject's total, in its last record."""
        last = np.zeros(self.subjects.max() + 1)
        np.maximum.at(last, self.subjects, self.stop)
        totals = np.bincount(self.subjects, values)[self.subjects]
        return np.where(self.stop == last[self.subjects], totals, np.nan)
