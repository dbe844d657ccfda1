"""egen on distributed data: the functions of one row, and the statistics of groups."""

from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from stataish.arrays import Array, Floats, Integers, Mask
from stataish.cluster.spread import each, kept, rowwise
from stataish.commands.data.egen.library import Column, Function, PercentOptions, Request
from stataish.data.distributed.moments import group_moments, of_own_group
from stataish.data.distributed.order import group_numbers, places_by
from stataish.data.missing import MISSING, nan_to_missing
from stataish.data.statistics import Summary
from stataish.data.storage import smallest_numeric_type
from stataish.design.sample import Sample
from stataish.errors import needs_memory
from stataish.records import dataclass
from stataish.runtime import Options

# The highest power of the values that each function needs.
_POWERS = {
    **dict.fromkeys(("total", "sum", "mean", "count", "min", "max", "pc"), 1),
    **{"sd": 2, "std": 2, "skew": 3, "kurt": 4},
}
_PERCENTILES, _ROUNDING = ("median", "pctile", "iqr"), 1e-13
_WITH_OPTION = {"cut": ("group",), "group": ("label", "lname")}  # that needs the data in memory
_BY_ROW = {
    *(f"{start}{end}" for start in ("row", "r") for end in ("mean", "median", "min", "max", "sd")),
    *("rowtotal", "rsum", "rowpctile", "rowmiss", "rmiss", "rownonmiss", "robs", "diff"),
    *("rowfirst", "rfirst", "rowlast", "rlast", "concat", "ends", "cut"),
    *("anycount", "neqany", "anymatch", "eqany", "anyvalue", "any"),
}


def column_on_workers(name: str, function: Function, request: Request[Options]) -> Column:
    """Its values are on the workers, and cover every row. No group's statistic comes here."""
    if name in _POWERS:
        values = rowwise(_summarized, name, request)
        codes, summary = group_moments(_keys(request), values, _POWERS[name])
        made = rowwise(_from_moments, name, function, request, codes, summary)
    elif name in _PERCENTILES:
        made = rowwise(_whole, _percentiles(name, request), request)
    elif name in _WITH_OPTION and (typed := request.options.given(*_WITH_OPTION[name])):
        raise needs_memory(f"egen's {name}() with option {typed[0]}")
    elif name == "tag":
        made = rowwise(_whole, _tags(request), request, f"tag({_names(request)})", "byte", 0)
    elif name == "group":
        numbers = _group_numbers(request)
        storage = smallest_numeric_type(np.array(each(_highest, numbers)))
        label, storage = (
            f"group({_names(request)})",
            storage * len(request.options.given("autotype")),
        )
        made = rowwise(_whole, numbers, request, label, storage, np.nan, True)
    elif name in _BY_ROW:
        made = rowwise(function.column, request)
    else:
        raise needs_memory(f"egen's {name}()")
    made = kept(made)
    described: Column = each(lambda own: replace(own, values=np.zeros(0)), made)[0]
    return replace(described, values=rowwise(attrgetter("values"), made))


def _keys(request: Request[Options]) -> list[Array]:
    call = request.call
    return [
        call.ws.data[n].values[call.selected] for n in (call.by.names if call.by else request.by)
    ]


def _percentiles(name: str, request: Request[Options]) -> Floats:
    """From each value's rank in its group, in which the missing ones come last."""
    keys, values = _keys(request), kept(rowwise(attrgetter("numbers"), request))
    places = places_by([*keys, rowwise(nan_to_missing, values)]).astype(np.float64)
    known = group_moments(keys, np.where(np.isnan(values), np.nan, places))
    ranks, sizes = places - of_own_group(*known, "min"), of_own_group(*known, "count")

    def percentile(percent: float) -> Floats:
        is_middle = rowwise(_is_at, ranks, sizes, percent)
        return of_own_group(*group_moments(keys, np.where(is_middle, values, np.nan)), "mean")

    if name == "iqr":
        return percentile(75) - percentile(25)
    return percentile(request.options.p if isinstance(request.options, PercentOptions) else 50)


def _is_at(ranks: Floats, sizes: Floats, percent: float) -> Mask:
    """The one value at the percentile, or the two that it lies between."""
    edges = sizes * (percent / 100 + np.array([[-_ROUNDING], [_ROUNDING]]))
    return np.asarray((ranks == np.clip(np.ceil(edges) - 1, 0, sizes - 1)).any(axis=0))


def _classified(request: Request[Options]) -> tuple[Mask, list[Array]]:
    """Which selected rows are in a class, and the keys of those."""
    call = request.call
    whole = Sample(call.ws.data, call.selected)
    mask = whole.mask if request.options.given("missing") else whole.complete(request.names).mask
    return mask, [call.ws.data[name].values[mask] for name in request.names]


def _tags(request: Request[Options]) -> Floats:
    (mask, keys), data = _classified(request), request.call.ws.data
    places = data.places()[mask].astype(np.float64)
    is_first = places == of_own_group(*group_moments(keys, places), "min")
    return np.nan_to_num(Sample(data, mask).spread(is_first))[request.call.selected]


def _group_numbers(request: Request[Options]) -> Floats:
    mask, keys = _classified(request)
    numbers = (group_numbers(keys) + 1).astype(np.float64)
    return Sample(request.call.ws.data, mask).spread(numbers)[request.call.selected]


def _highest(numbers: Floats) -> float:
    return float(np.fmax.reduce(numbers, initial=0))


def _names(request: Request[Options]) -> str:
    return " ".join(request.names)


def _whole(values: Array, request: Request[Options], *described: Any) -> Column:
    return Column(values, *described).in_every_row(request)


def _summarized(name: str, request: Request[Options]) -> Floats:
    if name == "count":
        values = request.values
        return np.where(values != "" if values.dtype == object else values < MISSING, 0.0, np.nan)
    keeps_codes = name in ("min", "max") and request.options.given("missing")
    return request.values if keeps_codes and request.values.dtype != object else request.numbers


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
    name: str, function: Function, request: Request[Options], codes: Integers, summary: Summary
) -> Column:
    answered = _Answered(request.call, request.argument, request.options, [], codes, summary)
    # In memory these two take a shorter way than through the summary.
    if name == "count":
        return Column(summary.count[codes], counts=True).in_every_row(answered)
    if name == "mean":
        return Column((summary.sum / summary.rows)[codes]).in_every_row(answered)
    return function.column(answered)
