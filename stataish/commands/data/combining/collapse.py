"""collapse."""

from collections import Counter

from stataish.data.dataset import Dataset
from stataish.data.names import check_name
from stataish.data.reshaping.collapsing import STATISTICS, Target, collapsed
from stataish.design.terms import variable_names
from stataish.errors import StataError, did_you_mean
from stataish.language.items import Item, Items
from stataish.language.spelling import spelling
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, variables

_ABBREVIATED = ("MEDian", "SEMean", "SEBinomial", "SEPoisson")


class CollapseOptions(Options):
    by = variables("BY", "make one observation for each group")
    cw = flag("CW", "leave out the observations in which any variable is missing")
    fast = flag("FAST", "allowed; collapse keeps no copy of the data to begin with")


@command(
    "collapse",
    syntax=Syntax(
        Anything("[(stat)] varlist | [(stat)] newvar=varname ..."),
        if_in=True,
        weights=("aweight", "fweight", "iweight", "pweight"),
        options=CollapseOptions,
    ),
)
def collapse(ws: Workspace, call: Call[CollapseOptions]) -> None:
    """Replace the data by statistics of them.

    The statistics are mean (the default), median, p1 to p99, iqr, sd, semean, sebinomial,
    sepoisson, sum, rawsum, count, percent, min, max, first, last, firstnm and lastnm.
    Analytic weights are rescaled to add up to each group's observations.

    Examples:
        sysuse households
        collapse age (median) earnings (count) n = id, by(region)
    """
    targets = _targets(ws.data, call.main)
    by = list(dict.fromkeys(call.options.by or []))
    for name, times in Counter([*by, *(target.name for target in targets)]).items():
        if times > 1:
            hint = "give each result its own name, as in (sd) spread = x"
            raise StataError(198, f"error:\n    name conflict: {name} is used twice", hint=hint)
    sources = [target.source for target in targets]
    sample = (call.sample.complete(sources) if call.options.cw else call.sample).not_empty()
    data = ws.data.select([*by, *sources])
    if sample.size < data.size:
        data = data.filter(sample.mask)
    ws.data = collapsed(
        data, targets, by, sample.weights, sample.weight_kind, ws.settings.processors
    )


def _targets(data: Dataset, items: Items) -> list[Target]:
    targets: list[Target] = []
    statistic, place = "mean", 0
    while place < len(items):
        item, stop = items[place], place + 1
        if item.kind == "(":
            statistic = _statistic(item)
        elif _is_assigned(items, place):
            stop = place + 3
            sources = variable_names(data, items[place + 2].text)
            if len(sources) > 1:
                raise items[place + 2].invalid("too many variables specified", 103)
            targets.append(Target(check_name(item.text), statistic, sources[0]))
        else:
            while stop < len(items) and items[stop].kind != "(" and not _is_assigned(items, stop):
                stop += 1
            names = variable_names(data, items.part(place, stop).text)
            targets += [Target(name, statistic, name) for name in names]
        place = stop
    if not targets:
        raise StataError(100, "varlist required")
    return targets


def _is_assigned(items: Items, place: int) -> bool:
    return items.part(place + 1, place + 2).text == "="


def _statistic(group: Item) -> str:
    typed = group.inside.text
    full = next((spelling(s).full for s in _ABBREVIATED if spelling(s).accepts(typed)), typed)
    if full not in STATISTICS:
        error = group.invalid(f"{group.text} invalid statistic")
        error.hint = did_you_mean(typed, STATISTICS)
        raise error
    return full
