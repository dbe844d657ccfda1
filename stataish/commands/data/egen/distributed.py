"""egen on distributed data: the functions of one row, and those of a group's moments."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.cluster.spread import each, kept, rowwise
from stataish.commands.data.egen.library import Column, Function, Request
from stataish.data.distributed.keyed import Keyed, Meeting, meetings, returned
from stataish.data.distributed.moments import MomentSummary, joined_moments, moments_of
from stataish.data.missing import MISSING
from stataish.data.statistics import Summary
from stataish.errors import needs_memory
from stataish.records import dataclass
from stataish.runtime import Options

# The highest power of the values that each function needs.
_POWERS = {
    **dict.fromkeys(("total", "sum", "mean", "count", "min", "max", "pc"), 1),
    **{"sd": 2, "std": 2, "skew": 3, "kurt": 4},
}
_BY_ROW = {
    *(f"{start}{end}" for start in ("row", "r") for end in ("mean", "median", "min", "max", "sd")),
    *("rowtotal", "rsum", "rowpctile", "rowmiss", "rmiss", "rownonmiss", "robs", "diff"),
    *("rowfirst", "rfirst", "rowlast", "rlast", "concat", "ends"),
    *("anycount", "neqany", "anymatch", "eqany", "anyvalue", "any"),
}


def column_on_workers(name: str, function: Function, request: Request[Options]) -> Column:
    """Its values are on the workers, and cover every row. No group's statistic comes here."""
    if name in _POWERS:
        local = kept(rowwise(_local, name, request))
        met = meetings(tables := rowwise(lambda own: own[1], local))
        moments = returned(met, rowwise(_answers, met), tables)
        made = rowwise(_from_moments, name, function, request, local, moments)
    elif name in _BY_ROW or (name == "cut" and not request.options.given("group")):
        made = rowwise(function.column, request)
    else:
        raise needs_memory(f"egen's {name}()" + " with group()" * (name == "cut"))
    made = kept(made)
    described = each(lambda own: replace(own, values=np.zeros(0)), made)[0]
    return replace(described, values=rowwise(attrgetter("values"), made))


def _local(name: str, request: Request[Options]) -> tuple[Integers, Keyed]:
    """Each selected row's group within its partition, and those groups' moments."""
    data, rows = request.call.ws.data, request.rows
    names = request.call.by.names if request.call.by else request.by
    keys = [data[key].values[rows] for key in names] or [np.zeros(len(rows), dtype=np.int8)]
    local = Meeting.of(keys, [_summarized(name, request)])
    return local.codes, local.combined(partial(moments_of, powers=_POWERS[name]))


def _summarized(name: str, request: Request[Options]) -> Floats:
    if name == "count":
        values = request.values
        return np.where(values != "" if values.dtype == object else values < MISSING, 0.0, np.nan)
    keeps_codes = name in ("min", "max") and request.options.given("missing")
    return request.values if keeps_codes and request.values.dtype != object else request.numbers


def _answers(met: Meeting) -> list[Array]:
    return [column[met.codes] for column in met.combined(joined_moments).columns]


@dataclass(frozen=True, eq=False)
class _Answered(Request[Options]):
    """A request in one partition, whose summary is that of all partitions."""

    local_codes: Integers
    pooled: Summary

    @property
    def codes(self) -> Integers:
        return self.local_codes

    def summary(self, numbers: Floats | None = None) -> Summary:
        return self.pooled


def _from_moments(
    name: str,
    function: Function,
    request: Request[Options],
    local: tuple[Integers, Keyed],
    moments: Sequence[Array],
) -> Column:
    summary, codes = MomentSummary(moments), local[0]
    answered = _Answered(request.call, request.argument, request.options, [], codes, summary)
    # In memory these two take a shorter way than through the summary.
    if name == "count":
        return Column(summary.count[codes], counts=True).in_every_row(answered)
    if name == "mean":
        return Column((summary.sum / summary.rows)[codes]).in_every_row(answered)
    return function.column(answered)
