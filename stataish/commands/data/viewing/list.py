"""list and browse."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.data.dataset import Dataset
from stataish.data.formats import Format, formatted, parse_format
from stataish.data.groups import Runs, factorize
from stataish.data.storage import default_format
from stataish.data.variable import Variable
from stataish.design.expansion import expand_terms
from stataish.design.terms import Term
from stataish.errors import StataError, needs_memory
from stataish.expressions.evaluator import Evaluator
from stataish.render.listing import Listed, Listing
from stataish.render.output import Sheet
from stataish.render.text import display_width
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command, option_kinds
from stataish.runtime.option_kinds import flag, integer, text, variables
from stataish.runtime.workspace import Attendance

_EVERY_VARIABLE = ["*"]
_MOST_FETCHED = 10_000  # rows of distributed data


class ListOptions(Options):
    noobs = flag("NOObs", "omit the observation numbers")
    nolabel = flag("NOLabel", "show numbers instead of their labels")
    noheader = flag("NOHeader", "omit the variable names")
    abbreviate = integer("ABbreviate", "shorten names to # characters; 8 by default", low=1)
    string = integer("STRing", "cut strings after # characters", low=1)
    compress = flag("Compress", "shorten names as far as 5 characters")
    nocompress = flag("NOCompress|fast", "make each column as wide as its format")
    table = flag("Table", "use one table even if it is wider than the line")
    display = flag("Display", "use a box for each observation")
    clean = flag("CLEAN", "use one table without lines")
    divider = flag("DIVider", "draw lines between columns")
    separator = integer("SEParator", "draw a line every # rows; 5 by default", low=0)
    sepby = variables("SEPBY", "draw a line where any of these changes")
    mean = variables("MEAN", "add a row of means").or_bare(_EVERY_VARIABLE)
    sum = variables("SUM", "add a row of totals").or_bare(_EVERY_VARIABLE)
    count = variables("=N", "add a row of counts of nonmissing values").or_bare(_EVERY_VARIABLE)
    header = integer("Header", "repeat the names every # rows", low=0).or_bare(0)
    sepbyexp = text("sepbyexp", "draw a line where this expression changes", "exp")
    nodotz = flag("nodotz", "show .z as blanks")
    subvarname = flag("SUBVARname", "head a column by the characteristic varname, if it has one")
    linesize = integer("LINEsize", "the width of the line", 40, 255)
    constant = variables("CONStant", "show once those that never vary").or_bare(_EVERY_VARIABLE)
    labvar = option_kinds.variable("LABVar", "put Mean, Sum and N in this variable's column")
    notrim = flag("NOTRim", "keep the blanks around strings, which is always so")
    absolute = flag("ABSolute", "under by, number the observations as in the whole dataset")
    fvall = flag("FVALl", "show a factor's base level too, which is always so")
    ds = flag("ds", "draw a line between all rows")


@command(
    "List", "FList", "CList", syntax=Syntax(Varlist(), if_in=True, options=ListOptions, by="each")
)
def list_observations(ws: Workspace, call: Call[ListOptions]) -> None:
    """Show the values of variables, which may have time-series operators.

    When a table would be wider than the line, each observation gets a box of its own.

    Examples:
        sysuse households
        list age kids works in 1/8
        list age earnings if kids > 3, noobs mean
    """
    options = call.options
    for rivals in ("table", "clean", "divider", "separator", "sepby", "sepbyexp"):
        options.at_most_one("display", rivals)
    options.at_most_one("separator", "sepby", "sepbyexp")
    options.at_most_one("header", "noheader")
    options.at_most_one("compress", "nocompress")
    if ws.partitions:
        _list_excerpt(ws, call)
        return
    terms, rows = call.terms, np.flatnonzero(call.selected)
    columns = [own for term in terms for own in _columns(call, term)]
    listed = [_listed(ws.data, *own, rows, options) for own in columns]
    if not (listed and len(rows)):
        return
    if options.constant:
        listed = _without_constants(
            ws, [own.name for own, _ in columns], listed, len(rows), options
        )
    within = call.context.within
    first = 0 if options.absolute or within is None else int(within.argmax())
    places = ws.data.places()[rows] if ws.data.part_of else rows
    stubs = ["" if options.noobs else f"{row - first + 1}." for row in places.tolist()]
    stubs += ["" if options.labvar else title for title in _statistics(options)]
    repeats = range(options.header, len(rows), options.header) if options.header else ()
    listing = Listing(listed, stubs, not options.noheader, repeats)
    linesize = options.linesize or ws.settings.linesize
    too_wide = listing.width > linesize
    if options.display or (too_wide and not options.given("table", "clean", "divider")):
        for box in listing.boxes(linesize):
            ws.out.line()
            for band in box:
                ws.out.emit(band)
        return
    ws.out.line()
    if options.clean:
        ws.out.emit(listing.clean_table())
    else:
        ws.out.emit(listing.table(_breaks(call, rows), divider=options.divider))


def _list_excerpt(ws: Workspace, call: Call[ListOptions]) -> None:
    """The chosen rows of distributed data come here, and stand in for the data meanwhile."""
    from stataish.data.distributed.gathering import excerpt

    data, options = ws.data, call.options
    named = [factor.variable for term in call.terms for factor in term.factors]
    names = data.names if options.sepbyexp else [*named, *(options.sepby or ())]
    if (size := int(np.count_nonzero(call.selected))) > _MOST_FETCHED:
        refusal = needs_memory(f"listing more than {_MOST_FETCHED:,} observations")
        refusal.hint = "choose some with in or if"
        raise refusal
    if size:
        ws.data = excerpt(data, names, call.selected)
        try:
            everything = replace(call.arguments, condition=None, range=None)
            list_observations(ws, replace(call, arguments=everything))
        finally:
            ws.data = data


class BrowseOptions(Options):
    nolabel = flag("NOLabel", "show numbers instead of their labels")


@command("BRowse", syntax=Syntax(Varlist(), if_in=True, options=BrowseOptions))
def browse(ws: Workspace, call: Call[BrowseOptions]) -> None:
    """Scroll through the data at the prompt, with the arrow and page keys; q leaves.

    Examples:
        sysuse households
        browse age kids region if works
    """
    data, rows = ws.data, np.flatnonzero(call.selected)
    variables = [data[name] for name in call.variables]

    def cells(column: int, first: int, stop: int) -> list[str]:
        variable = variables[column].take(rows[first:stop])
        return _texts(variable, {} if call.options.nolabel else data.labels_of(variable), 40)

    if not variables:
        ws.out.line("(there are no data to browse)")
    elif ws.state(Attendance).at_prompt:
        ws.out.emit(Sheet(call.variables, (rows + 1).tolist(), cells))
    else:
        ws.out.line("(browse needs the prompt; list shows the data here)")


def _breaks(call: Call[ListOptions], rows: Integers) -> set[int]:
    """The rows with a line above; the one past the data is the first statistic."""
    options, data = call.options, call.ws.data
    keys = [data[name].values[rows] for name in options.sepby or ()]
    if options.sepbyexp:
        keys.append(Evaluator(call.ws, data, rows).column(options.sepbyexp))
    if keys:
        return {*Runs.of(keys).starts[1:].tolist(), len(rows)}
    step = 1 if options.ds else 5 if options.separator is None else options.separator or len(rows)
    return {*range(step, len(rows), step), len(rows)}


def _statistics(options: ListOptions) -> dict[str, list[str]]:
    asked = {"Mean": options.mean, "Sum": options.sum, "N": options.count}
    return {title: names for title, names in asked.items() if names}


def _without_constants(
    ws: Workspace, names: list[str], listed: list[Listed], size: int, options: ListOptions
) -> list[Listed]:
    """They are shown first, in a table of their own."""
    same = [
        own
        for name, own in zip(names, listed, strict=True)
        if {"*", name} & {*(options.constant or ())} and len(set(own.cells[:size])) == 1
    ]
    if not same or len(same) == len(listed):
        return listed
    ws.out.line()
    once = Listing([replace(own, cells=own.cells[:1]) for own in same], [""])
    ws.out.emit(once.table((), divider=options.divider))
    return [own for own in listed if own not in same]


def _listed(
    data: Dataset, whole: Variable, operator: str, rows: Integers, options: ListOptions
) -> Listed:
    variable = whole.take(rows)
    shape = _format(variable)
    labels = {} if options.nolabel else data.labels_of(variable)
    texts = _texts(variable, labels, options.string)
    if options.nodotz and not variable.is_string:
        texts = ["" if each == ".z" else each for each in texts]
    totals = [
        _statistic(title, variable, shape) if {"*", variable.name} & {*names} else ""
        for title, names in _statistics(options).items()
    ]
    if variable.name == options.labvar:
        totals = list(_statistics(options))
    width = max(map(display_width, {*texts, *totals, operator}))
    width = max(width, shape.width) if options.nocompress else width
    title = variable.characteristics.get("varname") if options.subvarname else None
    name = data.shortened(
        title or variable.name, max(width, options.abbreviate or 8 - 3 * options.compress)
    )
    width = width if options.noheader else max(width, display_width(name))
    return Listed(name, operator, [*texts, *totals], width, "<" if shape.align == "<" else ">")


def _texts(variable: Variable, labels: Mapping[float, str], longest: int | None) -> list[str]:
    shape, (codes, distinct) = _format(variable), factorize(variable.read())
    texts = [
        _cut(value, longest) if isinstance(value, str) else labels.get(value) or shape.text(value)
        for value in distinct.tolist()
    ]
    return [texts[code] for code in codes.tolist()]


def _columns(call: Call[ListOptions], term: Term) -> list[tuple[Variable, str]]:
    """Each with the operator that stands above its name."""
    if term.is_continuous_variable:
        first = term.factors[0]
        return [(_variable(call.ws.data, term), first.source.removesuffix(first.variable))]
    sample, made = call.sample.complete([term]), []
    for column in expand_terms(sample, [term]) if sample.size else ():
        operator, dot, name = str(column).rpartition(".")
        values = sample.spread(column.values(sample.values))
        made.append((Variable.from_numbers(name, values), operator + dot))
    return made


def _variable(data: Dataset, term: Term) -> Variable:
    variable, time = data[term.factors[0].variable], term.factors[0].time
    if not str(time):
        return variable
    operated = Variable.from_numbers(variable.name, time.apply(data, variable.name), "double")
    if not (time.differences or time.seasons):
        return replace(operated, format=variable.format, value_label=variable.value_label)
    # A difference of dates is no date, and a difference of codes has no label.
    return replace(operated, format="%9.0g" if _format(variable).date else variable.format)


def _format(variable: Variable) -> Format:
    try:
        return parse_format(variable.format)
    except StataError:  # a file may carry a format that we lack, such as a business calendar's
        return parse_format(default_format(variable.storage))


def _cut(value: str, length: int | None) -> str:
    line = value.replace("\r", " ").replace("\n", " ").replace("\t", " ")
    return f"{line[:length]}.." if length and len(line) > length else line


def _statistic(title: str, variable: Variable, shape: Format) -> str:
    known = ~variable.is_missing()
    if title == "N":
        return str(np.count_nonzero(known))
    if variable.is_string:
        return ""
    numbers: Floats = variable.numbers(known)
    if title == "Mean":
        return shape.text(float(numbers.mean()) if len(numbers) else np.nan)
    total = float(numbers.sum())
    return formatted(total) if shape.date else shape.text(total)
