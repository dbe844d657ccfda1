"""Reading at(), atmeans and asbalanced into scenarios."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import field
from itertools import product

import numpy as np

from stataish.data.dataset import Dataset
from stataish.data.missing import MISSING
from stataish.data.pooled_statistics import summary_of
from stataish.design.columns import Column, Part, column_totals
from stataish.design.margins.scenario import Scenario
from stataish.design.sample import Sample
from stataish.design.terms import resolve_terms
from stataish.errors import StataError
from stataish.language.items import Item, Items
from stataish.language.spelling import spelling
from stataish.records import dataclass
from stataish.runtime.option_kinds import read_numlist

_STATISTICS = ("MEANs", "MEDian", "min", "max", "zero", "base", "ASOBServed", "ASBALanced")
_OF_FACTORS = ("mean", "base", "asobserved", "asbalanced")
_MOST_SCENARIOS = 10_000


@dataclass(frozen=True)
class Setting:
    """One of the three is given."""

    value: float | None = None
    statistic: str = ""
    expression: str = ""


Settings = Mapping[str, Setting]


@dataclass(frozen=True)
class Covariates:
    data: Dataset
    levels: Mapping[str, Sequence[Column]]  # in the model's order; none for a continuous variable
    offsets: Sequence[str] = ()
    absent: Collection[Part] = ()  # levels that the fit left no rows of, as perfect predictors do
    groups: Mapping[str, Sequence[str]] = field(default_factory=dict)  # names that mean several

    def named(self, varlist: str, *, offsets: bool = False) -> list[str]:
        """Wildcards pick among the covariates; any other name must be one."""
        if varlist in self.groups:
            return list(self.groups[varlist])
        groups = {"_factor": True, "_continuous": False}
        if varlist in groups:
            return [source for source, own in self.levels.items() if bool(own) == groups[varlist]]
        if varlist in ("*", "_all"):
            return list(self.levels)
        known = [*self.levels, *(self.offsets if offsets else ())]
        sources = [f.source for term in resolve_terms(self.data, varlist) for f in term.factors]
        is_pattern = any(mark in varlist for mark in "*?-")
        for source in sources:
            if source not in known and not (is_pattern and set(sources) & set(known)):
                raise StataError(322, f"variable {source} not found in list of covariates")
        return [source for source in sources if source in known]


def read_settings(
    typed: Sequence[Items], defaults: Mapping[str, Sequence[str]], covariates: Covariates
) -> list[Settings]:
    """``defaults`` are statistics, with their variables, where an at() is silent; the last wins."""
    settings: list[Settings] = []
    for items in typed or [Items()]:
        choices = {
            source: [Setting(statistic=default)]
            for default, sources in defaults.items()
            for source in _fitting(default, sources, covariates)
        }
        choices |= dict(_choices(items, covariates))
        settable = dict.fromkeys((*covariates.levels, *covariates.offsets))
        order = [source for source in settable if source in choices]
        if (
            len(settings) + np.prod([len(own) for own in choices.values()], dtype=float)
            > _MOST_SCENARIOS
        ):
            raise StataError(103, f"at() may give at most {_MOST_SCENARIOS:,} scenarios")
        for chosen in product(*(choices[source] for source in order)):
            settings.append(
                {
                    s: own
                    for s, own in zip(order, chosen, strict=True)
                    if own.statistic != "asobserved"
                }
            )
    return settings


def scenario_of(settings: Settings, covariates: Covariates, sample: Sample) -> Scenario:
    """Statistics are those of this sample. A generated column is named by its expression."""
    values: dict[str, float] = {}
    shares: dict[str, Mapping[int, float]] = {}
    for source, setting in settings.items():
        columns = covariates.levels.get(source, ())
        levels = [column.parts[0].level or 0 for column in columns]
        if setting.expression:
            continue
        if setting.statistic == "asbalanced":
            shares[source] = dict.fromkeys(levels, 1 / len(levels))
            if source in covariates.offsets:
                values[source] = float(np.mean(levels))
            continue
        # Only a variable of an equation that the prediction does not read can be missing here.
        known = sample.complete([source]).not_empty() if setting.statistic else sample
        values[source] = _value(setting, columns, source, known)
        if levels and setting.statistic == "mean":
            total = known.size if known.weights is None else known.weights.sum()
            totals = column_totals(columns, known.values, known.weights)
            shares[source] = dict(zip(levels, (totals / total).tolist(), strict=True))
        elif levels:
            shares[source] = {int(values[source]): 1.0}
    replaced = {source: f"={own.expression}" for source, own in settings.items() if own.expression}
    return Scenario(values, shares, replaced)


def _value(setting: Setting, levels: Sequence[Column], source: str, sample: Sample) -> float:
    if setting.statistic == "base":
        return float(next((c for c in levels if c.note), levels[0]).parts[0].level or 0)
    if setting.value is not None or setting.statistic == "zero":
        return setting.value or 0.0
    summary = summary_of(sample.values(source), sample.weights, sample.weight_kind)
    return float(summary.named(setting.statistic)[0])


def _choices(items: Items, covariates: Covariates) -> Iterator[tuple[str, list[Setting]]]:
    statistic, place = "", 0
    assigned: set[str] = set()
    while place < len(items):
        item = items[place]
        if item.kind == "(":
            statistic, place = _statistic(item), place + 1
        elif items.part(place + 1, place + 2).text == "=":
            source, *others = covariates.named(item.text, offsets=True)
            if others and item.text in covariates.groups:
                raise item.invalid(f"say with alternative() whose {item.text} at() is to set")
            if others or source in assigned:
                raise item.invalid(f"at() may set {source} only once")
            assigned.add(source)
            values, place = _assigned(items, place + 2, source, covariates.levels.get(source, ()))
            yield source, values
        elif statistic:
            sources = covariates.named(item.text, offsets=True)
            fitting = _fitting(statistic, sources, covariates)
            if len(fitting) < len(sources) and item.text not in ("_all", "*"):
                raise item.invalid(f"({statistic}) does not apply to {item.text}")
            yield from ((s, [Setting(statistic=statistic)]) for s in fitting if s not in assigned)
            place += 1
        else:
            raise item.invalid(f"invalid at() specification: expected {item.text} = value")


def _assigned(
    items: Items, place: int, source: str, levels: Sequence[Column]
) -> tuple[list[Setting], int]:
    item = items[place]
    if spelling("GENerate").accepts(item.text):
        if levels:
            raise item.invalid(f"generate() may not set the factor variable {source}")
        return [Setting(expression=items[place + 1].inside.text)], place + 2
    values = read_numlist(item.inside.text if item.kind == "(" else item.text)
    known = [column.parts[0].level for column in levels]
    if not values or max(values) >= MISSING:
        raise item.invalid(f"at() needs numbers for {source}")
    for value in values:
        if known and value not in known:
            raise StataError(
                198, f"at level {value:g} for factor {source} not present in estimation"
            )
    return [Setting(value) for value in values], place + 1


def _statistic(group: Item) -> str:
    typed = group.inside.text
    if typed[:1] == "p" and typed[1:].isdecimal() and 0 < int(typed[1:]) < 100:
        return typed
    for declared in _STATISTICS:
        if spelling(declared).accepts(typed):
            return spelling(declared).full.replace("means", "mean")
    raise group.invalid(f"invalid at() statistic {group.text}")


def _fitting(statistic: str, sources: Sequence[str], covariates: Covariates) -> list[str]:
    of_continuous = statistic not in ("base", "asbalanced")
    return [
        s
        for s in sources
        if (statistic in _OF_FACTORS if covariates.levels.get(s) else of_continuous)
    ]
