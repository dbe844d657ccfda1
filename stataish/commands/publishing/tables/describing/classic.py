"""tabdisp, and table as it was before Stata 17."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from stataish.arrays import Floats
from stataish.commands.publishing.tables.describing.display import (
    Axis,
    Display,
    DisplayOptions,
    Key,
)
from stataish.commands.publishing.tables.describing.statistics import (
    COUNTS,
    SUMMARIES,
    Cells,
    categories_of,
    local_sample,
    statistic_named,
)
from stataish.data.categories import Categories
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted
from stataish.data.missing import MISSING, MISSING_BY_NAME
from stataish.data.names import abbreviate
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.runtime import Call, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, flag, read_variable, variables
from stataish.runtime.options import BadArgument

_TITLES = {"count": "N", "median": "med", "total": "sum", "rawtotal": "rawsum", "semean": "sem"}
_TITLES |= {"sebinomial": "seb", "sepoisson": "sep"}


class TabdispOptions(DisplayOptions):
    cellvar = variables("Cellvar", "the variables that a cell shows").required()
    totals = flag("Totals", "call the missing category Total")
    dotz = flag("dotz", "call the category .z Total")


_SYNTAX = Syntax(
    Varlist("rowvar [colvar [supercolvar]]", 1, 3), if_in=True, options=TabdispOptions, by="each"
)


@command("tabdisp", syntax=_SYNTAX)
def tabdisp(ws: Workspace, call: Call[TabdispOptions]) -> None:
    """Show values as a table. A cell has those of its first observation.

    Examples:
        sysuse households
        collapse (mean) age, by(region works)
        tabdisp region works, cellvar(age) format(%5.1f)
    """
    options, sample = call.options, local_sample(call, [])
    names, depth = _in_order(call.variables, options.by)
    categories = [categories_of(sample, name) for name in names]
    cells = Cells(sample, categories)
    rows = np.flatnonzero(sample.mask)[cells.firsts]
    texts = [_shown(ws.data, ws.data[name].take(rows), options.format) for name in options.cellvar]
    marker = MISSING_BY_NAME[".z"] if options.dotz else MISSING if options.totals else None
    axes = [_axis(own, marker) for own in categories]
    found = dict(zip(cells.keys, zip(*texts, strict=True), strict=True))
    titles = [ws.data[name].label or name for name in options.cellvar]
    Display(axes[:depth], axes[depth:], found, titles, options).show(ws.out, ws.settings.linesize)


def _in_order(typed: Sequence[str], by: Sequence[str] | None) -> tuple[list[str], int]:
    """The variables in the order of a Display's axes, and how many of them run down."""
    if not 1 <= len(typed) <= 3:
        raise StataError(
            103 if typed else 100, "too many variables specified" if typed else "varlist required"
        )
    return [*(by or ()), typed[0], *typed[:0:-1]], len(by or ()) + 1


def _shown(data: Dataset, variable: Variable, style: str | None) -> list[str]:
    if variable.is_string:
        return list(variable.values.tolist())
    labels = data.labels_of(variable)
    return [
        labels.get(value) or formatted(value, style or variable.format) * (value != MISSING)
        for value in variable.read().tolist()
    ]


def _axis(categories: Categories, marker: float | None) -> Axis:
    """The level ``marker`` is the total."""
    levels, texts = categories.levels.tolist(), categories.texts(80)
    marker_of_kind = "" if categories.variable.is_string and marker else marker
    total = levels.index(marker_of_kind) if marker_of_kind in levels else None
    return Axis(
        categories.title, ["Total" if n == total else x for n, x in enumerate(texts)], total
    )


def _contents(items: Items, ws: Workspace) -> list[tuple[str, str]]:
    """``freq mean x sd x``"""
    found, typed = [], iter(items.words())
    for word in typed:
        name = statistic_named(word, COUNTS, SUMMARIES)
        if name != "frequency" and not (word := next(typed, "")):
            raise BadArgument(f"a variable after {name}")
        found.append((name, "" if name == "frequency" else read_variable(word, ws)))
    return found


class ClassicOptions(DisplayOptions):
    contents = custom(
        "Contents", "in the old table, what the cells hold", "freq mean x ...", _contents
    )
    row, col = flag("row", "add a row of totals"), flag("COLumn", "add a column of totals")
    scol = flag("SColumn", "add a group of columns of totals")
    cw = flag("cw", "use only rows in which no variable is missing")


def classic_table(ws: Workspace, call: Call[ClassicOptions], stub: str) -> None:
    """With a ``stub``, the table's numbers replace the data, as stub1, stub2 and so on."""
    options = call.options
    contents = options.contents or [("frequency", "")]
    names, depth = _in_order(
        variable_names(ws.data, call.main.text) if call.main else [], options.by
    )
    sample = local_sample(call, [*names, *(name for _, name in contents if name and options.cw)])
    categories = [categories_of(sample, name) for name in names]
    asked = {depth - 1: options.row}
    asked |= {len(names) - 1: options.col} if len(names) > depth else {}
    asked |= {depth: options.scol} if len(names) > depth + 1 else {}
    totalled = [place for place, is_asked in asked.items() if is_asked]
    numbers: dict[Key, Sequence[float]] = {}
    for places in (own for size in range(4) for own in combinations(totalled, size)):
        cells = Cells(sample, categories).without(places)
        columns = np.array([_statistic(cells, *own) for own in contents])
        keys = (
            tuple(n % (len(c) + 1) for n, c in zip(key, categories, strict=True))
            for key in cells.keys
        )
        numbers |= dict(zip(keys, columns.T.tolist(), strict=True))
    styles = [_style(sample, options, *own) for own in contents]
    texts = {
        key: [formatted(x, style) * (x == x) for x, style in zip(own, styles, strict=True)]
        for key, own in numbers.items()
    }
    axes = [
        Axis(own.title, [*own.texts(80), *["Total"] * (place in totalled)], len(own))
        for place, own in enumerate(categories)
    ]
    titles = [
        f"{_TITLES.get(statistic, statistic)}({abbreviate(name, 8)})" if name else "Freq."
        for statistic, name in contents
    ]
    Display(axes[:depth], axes[depth:], texts, titles, options).show(ws.out, ws.settings.linesize)
    if stub:
        ws.data = _as_data(ws.data, categories, numbers, stub, titles)


def _statistic(cells: Cells, statistic: str, name: str) -> Floats:
    sample = cells.sample
    if sample.weight_kind == "pweight" and statistic in ("sd", "semean", "sebinomial", "sepoisson"):
        raise StataError(135, f"{statistic} not allowed with pweights")
    values = None
    if name and sample.data[name].is_string:
        if statistic != "count":
            raise StataError(109, f"{name} is a string variable")
        values = np.where(sample.data[name].is_missing()[sample.rows], np.nan, 1)
    elif name:
        values = sample.values(name)
    is_weighed = statistic in ("frequency", "count") and sample.weight_kind != "aweight"
    return cells.statistic("sumw" if is_weighed else statistic, values)


def _style(sample: Sample, options: ClassicOptions, statistic: str, name: str) -> str:
    if statistic == "count" or (statistic == "frequency" and not sample.weighting):
        return "%15.0gc"
    if options.format or not name:
        return options.format or "%9.0gc"
    is_in_units = statistic not in ("sd", "total", "rawtotal", "iqr") and statistic[:2] != "se"
    return sample.data[name].format if is_in_units else "%9.0g"


def _as_data(
    data: Dataset,
    categories: Sequence[Categories],
    numbers: dict[Key, Sequence[float]],
    stub: str,
    titles: Sequence[str],
) -> Dataset:
    """A total has a missing value in the variable that it is taken over."""
    keys, made = sorted(numbers), []
    for place, own in enumerate(categories):
        levels = own.variable.holding(own.levels, own.variable.storage).padded(len(own) + 1)
        made.append(levels.take(np.array([key[place] for key in keys])))
    for place, title in enumerate(titles):
        column = [numbers[key][place] for key in keys]
        made.append(Variable.from_numbers(f"{stub}{place + 1}", column, "double", title))
    return Dataset.of(made, value_labels=data.value_labels, changed=True)
