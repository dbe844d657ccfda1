"""One row of statistics for each group."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.distributed.groups import ScatteredGroups
from stataish.data.pooled_statistics import summary_of
from stataish.data.reshaping.rows import ABSENT, Groups, picked, with_only
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.threads import on_threads

_PICKS = ("first", "last", "firstnm", "lastnm")
_WEIGHTS_REFUSED = {
    "sd": ("pweight",),
    "semean": ("pweight", "iweight"),
    "sebinomial": ("pweight", "iweight", "aweight"),
    "sepoisson": ("pweight", "iweight", "aweight"),
}
_TYPES = {"sum": "double", "rawsum": "double", "percent": "double", "count": "long"}
STATISTICS = (
    *("mean", "median", "min", "max", "iqr", *_PICKS, *_WEIGHTS_REFUSED, *_TYPES),
    *(f"p{percent}" for percent in range(1, 100)),
)


@dataclass(frozen=True)
class Target:
    name: str
    statistic: str
    source: str

    @property
    def label(self) -> str:
        statistic = "p50" if self.statistic == "median" else self.statistic
        shown = f"p {statistic[1:]}" if statistic[1:].isdecimal() else statistic
        return f"({shown}) {self.source}"


def collapsed(
    data: Dataset,
    targets: Sequence[Target],
    by: Sequence[str],
    weights: Floats | None,
    kind: str,
    threads: int = 1,
) -> Dataset:
    groups = ScatteredGroups(data, by) if data.partitions else _Together(data, by)
    by_source: dict[str, list[Target]] = {}
    for target in targets:
        by_source.setdefault(target.source, []).append(target)

    def of_source(variable: Variable) -> dict[Target, Variable]:
        """Its statistics share their work, and then free it."""
        found, summary = {}, None
        for target in by_source[variable.name]:
            if kind in _WEIGHTS_REFUSED.get(target.statistic, ()):
                raise StataError(135, f"{target.statistic} not allowed with {kind}s")
            if target.statistic in _PICKS:
                found[target] = groups.ends(variable, target.statistic)
                continue
            if variable.is_string:
                raise StataError(109, "type mismatch", hint=f"{variable.name} is a string variable")
            summary = summary or groups.summary(variable, weights, kind)
            found[target] = _stored(variable, target.statistic, summary)
        return found

    sources = [data[name] for name in by_source]
    # Ctrl-C reaches only this thread, which must then cancel the workers' tasks.
    found = on_threads(of_source, sources, 1 if data.partitions else threads)
    columns = dict(pair for own in found for pair in own.items())
    made = [
        replace(columns[t], name=t.name, label=t.label, value_label="", characteristics={})
        for t in targets
    ]
    return with_only(data, [*groups.keys, *made], by)


class _Together:
    """The groups of data in memory."""

    def __init__(self, data: Dataset, by: Sequence[str]) -> None:
        self.groups = Groups.of(data, by)
        self.sizes = self.groups.sizes
        self.keys = [data[name].take(self.groups.firsts) for name in by]

    def summary(self, variable: Variable, weights: Floats | None, kind: str) -> Summary:
        groups, sizes = self.groups, None if variable.has_missing else self.sizes
        return Summary(variable.numbers(), weights, kind, groups.codes, groups.count, sizes)

    def ends(self, variable: Variable, statistic: str) -> Variable:
        return picked(variable, _end_rows(variable, self.groups, statistic))


def _end_rows(variable: Variable, groups: Groups, statistic: str) -> Integers:
    size = len(groups.codes)
    rows = np.flatnonzero(~variable.is_missing()) if statistic.endswith("nm") else np.arange(size)
    pick, none = (np.minimum, size) if statistic.startswith("first") else (np.maximum, ABSENT)
    ends = np.full(groups.count, none)
    pick.at(ends, groups.codes[rows], rows)
    return np.where(ends == none, ABSENT, ends)


def _stored(source: Variable, statistic: str, summary: Summary) -> Variable:
    values = _statistic(statistic, summary)
    storage = _TYPES.get(statistic, "double" if source.storage in ("long", "double") else "float")
    if statistic in ("min", "max"):
        storage = source.storage
    elif statistic == "count" and (summary.kind in ("iweight", "pweight") or values.max() > 2e9):
        storage = "double"
    made = Variable.from_numbers(source.name, values, storage)
    return made if statistic in ("count", "percent") else replace(made, format=source.format)


def _statistic(name: str, summary: Summary) -> Floats:
    # Analytic weights alone are rescaled to add up to the group's rows.
    rescaled = summary.kind == "aweight"
    count = summary.count if rescaled else summary.sum_of_weights
    with np.errstate(all="ignore"):
        match name:
            case "count":
                return count
            case "percent":
                return np.asarray(100 * count / count.sum())
            case "sum" if rescaled:
                return summary.rescaled_sum
            case "sebinomial":
                others = abs(summary.values * (1 - summary.values))
                binary = summary_of(others, codes=summary.codes, groups=len(count)).max == 0
                return np.where(binary, np.sqrt(summary.mean * (1 - summary.mean) / count), np.nan)
            case "sepoisson":
                return np.sqrt(summary.mean / count)
    return summary.named(name)
