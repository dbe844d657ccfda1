"""egen's functions that sort rows into classes: group, tag and cut."""

import numpy as np

from stataish.arrays import Integers, Mask
from stataish.commands.data.egen.library import Column, MissingOptions, Request, egen_function
from stataish.data.categories import Categories
from stataish.data.formats import formatted
from stataish.data.groups import are_first, group_codes
from stataish.data.names import check_name
from stataish.data.quantiles import even_percents, percentiles
from stataish.data.storage import smallest_numeric_type
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import custom, flag, integer, name, numlist

_LONGEST_LABEL = 32_000


class LabelOptions(Options):
    replace = flag("replace", "overwrite the value label")
    truncate = integer("Truncate", "group: characters to take from each variable", low=1)


@dataclass(frozen=True)
class Labelling:
    name: str
    options: LabelOptions


def _labelling(items: Items, ws: Workspace) -> Labelling:
    named, options = items.partition(",")
    return Labelling(
        check_name(named.text) if named else "", LabelOptions.parse(options or Items(), ws)
    )


class GroupOptions(MissingOptions):
    label = custom("Label", "group, cut: label the values", "name", _labelling).or_bare(
        Labelling("", LabelOptions())
    )
    lname = name("LName", "group: the name of the value label")
    truncate = LabelOptions.declared["truncate"]
    autotype = flag("AUTOtype", "group: use the narrowest type")


class CutOptions(Options):
    at = numlist("at", "cut: the ends of the intervals, ascending")
    group = integer("Group", "cut: this many classes of about equal size", low=1)
    icodes = flag("ICodes", "cut: number the classes from 0")
    label = flag("Label", "cut: number the classes and label them with their lower ends")


def _are_in_classes(request: Request[MissingOptions]) -> Mask:
    incomplete = np.any([variable.is_missing() for variable in request.variables], axis=0)
    return np.asarray(~incomplete | request.options.missing)


def _classes(request: Request[MissingOptions]) -> tuple[Integers, Integers, Integers]:
    """The rows that are in a class, their classes, and the first row of each class."""
    rows = np.flatnonzero(_are_in_classes(request))
    codes, count = group_codes([variable.values[rows] for variable in request.variables])
    firsts = np.full(count, len(request.rows))
    np.minimum.at(firsts, codes, rows)
    return rows, codes, firsts


def _names(request: Request[Options]) -> str:
    return " ".join(variable.name for variable in request.variables)


@egen_function("group", "varlist", GroupOptions)
def group(request: Request[GroupOptions]) -> Column:
    options = request.options
    if not request.argument:  # as a package leaves it when there is nothing to group by
        return Column(np.ones(len(request.rows)), "group()", counts=True)
    rows, codes, firsts = _classes(request)
    values = np.full(len(request.rows), np.nan)
    values[rows] = codes + 1
    labelling = options.label or Labelling("", LabelOptions())
    width = labelling.options.truncate or options.truncate or _LONGEST_LABEL
    return Column(
        values,
        f"group({_names(request)})",
        smallest_numeric_type(np.array([float(len(firsts))])) if options.autotype else "",
        counts=True,
        labels=_group_labels(request, firsts, width) if options.label or options.lname else {},
        labels_name=labelling.name or options.lname or "",
        replaces_labels=labelling.options.replace,
    )


def _group_labels(request: Request[Options], firsts: Integers, width: int) -> dict[float, str]:
    parts = []
    for variable in request.variables:
        levels = Categories.of(variable, firsts, request.call.ws.data.labels_of(variable))
        parts.append(np.array(levels.texts(width), dtype=object)[levels.codes])
    return {float(code): " ".join(row) for code, row in enumerate(zip(*parts, strict=True), 1)}


@egen_function("tag", "varlist", MissingOptions)
def tag(request: Request[MissingOptions]) -> Column:
    firsts = are_first([variable.values for variable in request.variables])
    values = (firsts & _are_in_classes(request)).astype(np.float64)
    return Column(values, f"tag({_names(request)})", "byte", elsewhere=0)


@egen_function("cut", "varname", CutOptions)
def cut(request: Request[CutOptions]) -> Column:
    options, numbers = request.options, request.variables[0].numbers()
    options.at_most_one("at", "group")
    if options.at:
        ends = np.array(options.at)
        if len(ends) < 2:
            raise StataError(122, "at() invalid -- invalid numlist has too few elements")
        if (np.diff(ends) <= 0).any():
            raise StataError(124, "at() invalid -- invalid numlist has elements out of order")
    elif options.group:
        inner = percentiles(request.summary(numbers), even_percents(options.group))
        ends = np.array([request.summary(numbers).min[0], *inner, np.inf])
    else:
        raise StataError(198, "you must specify either at() or group()")
    classes = np.searchsorted(ends, numbers, side="right") - 1
    inside = (numbers >= ends[0]) & (numbers < ends[-1])
    is_numbered = options.icodes or options.label or options.group
    labels = {float(code): f"{formatted(end)}-" for code, end in enumerate(ends[:-1].tolist())}
    values = np.where(inside, classes if is_numbered else ends[classes], np.nan)
    return Column(values, labels=labels if options.label else {})
