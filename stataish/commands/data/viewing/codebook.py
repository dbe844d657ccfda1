"""codebook."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers
from stataish.commands.data.viewing.codebook_problems import report_problems
from stataish.data.categories import Categories
from stataish.data.formats import formatted, parse_format, with_commas
from stataish.data.missing import MISSING
from stataish.data.statistics import Summary
from stataish.data.storage import default_format, smallest_string_type
from stataish.data.variable import Variable
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, integer, unsupported

_TITLE = Column(23)
_FACTS = [_TITLE, Column(25, "<", before=1), Column(11), Column(0, "<", before=1)]
_PERCENTS = (10, 25, 50, 75, 90)


class CodebookOptions(Options):
    compact = flag("Compact", "show one line for each variable")
    tabulate = integer("Tabulate", "tabulate variables with up to # values; by default 9", 0)
    all = flag("All", "the same as header notes")
    header = flag("Header", "start with the facts about the whole dataset")
    notes = flag("Notes", "show the notes of each variable")
    mv = flag("Mv", "name the variables whose missing values imply each one's")
    problems = flag("Problems", "list the variables that may need cleaning")
    detail = flag("Detail", "with problems, describe the variables too")
    dots = flag("dots", "accepted; no progress is shown")
    languages = unsupported("LANGuages")


@command("codebook", syntax=Syntax(Varlist(), if_in=True, options=CodebookOptions))
def codebook(ws: Workspace, call: Call[CodebookOptions]) -> None:
    """Describe the contents of variables: type, range, missing values and distribution.

    Stores:
        r(cons)  with problems, the variables that are constant or always missing
        r(labelnotfound), r(notlabeled)  those whose value label is undefined, or incomplete
        r(str_type)  the strings that compress would narrow
        r(str_leading), r(str_trailing), r(str_embedded)  the strings with blanks there
        r(realdate)  the dates that are not whole numbers

    Examples:
        sysuse households
        codebook region earnings
        codebook, compact
    """
    call.options.at_most_one("compact", "tabulate", "problems")
    rows, width = np.flatnonzero(call.selected), ws.settings.linesize
    variables = [ws.data[name] for name in call.variables]
    if call.options.header or call.options.all:
        dispatch(ws, "describe, short")
    if call.options.problems and not call.options.detail:
        report_problems(ws, [each.take(rows) for each in variables])
        return
    contents = (Categories.of(each, rows, ws.data.labels_of(each)) for each in variables)
    if call.options.compact:
        ws.out.line()
        ws.out.emit(_compact([_compact_row(values) for values in contents], width))
        return
    most = 9 if call.options.tabulate is None else call.options.tabulate
    for values in contents:
        for table in _entry(values, most, width):
            ws.out.line()
            ws.out.emit(table)
        if call.options.mv:
            _implied_missing(ws, values.variable.name, rows)
        if (call.options.notes or call.options.all) and "note0" in values.variable.characteristics:
            dispatch(ws, f"notes list {values.variable.name}")
    if call.options.problems:
        report_problems(ws, [each.take(rows) for each in variables])


def _implied_missing(ws: Workspace, name: str, rows: Integers) -> None:
    own, lines = ws.data[name].is_missing()[rows], []
    for other in ws.data if own.any() else ():
        theirs = other.is_missing()[rows]
        if other.name != name and theirs.any() and not (theirs & ~own).any():
            lines.append(f"{other.name}==mv {'<->' if (theirs == own).all() else '-->'} {name}==mv")
    if lines:
        ws.out.line()
        titled = [["" if place else "Missing values:", line] for place, line in enumerate(lines)]
        ws.out.emit(Table([_TITLE, _FACTS[-1]], titled))


def _entry(values: Categories, most: int, width: int) -> Iterator[Table]:
    variable, known = values.variable, _known(values)
    columns = [Column(len(variable.name), "<"), Column(width - len(variable.name))]
    yield Table(columns, [BORDER, [variable.name, variable.label or "(unlabeled)"], BORDER])
    yield Table([_TITLE, _FACTS[-1]], list(_type_rows(values)))
    titles = replace(_FACTS[2], width=_FACTS[2].width + variable.is_string)
    yield Table([*_FACTS[:2], titles, _FACTS[3]], list(_count_rows(values)))
    if not len(values):
        return
    if len(known) <= most:
        yield _tabulation(values)
    elif variable.is_string or values.labels:
        yield _examples(values)
    else:
        yield from _distribution(values)
    if variable.is_string and (blanks := _blanks(known.tolist())):
        yield Table([_TITLE, _FACTS[-1]], [["Warning:", f"Variable has {blanks} blanks."]])


def _known(values: Categories) -> Floats:
    """The distinct values that are not missing."""
    levels = values.levels
    return np.asarray(levels[levels != "" if values.variable.is_string else levels < MISSING])


def _summary(values: Categories) -> Summary:
    return Summary(np.where(values.levels < MISSING, values.levels, np.nan)[values.codes])


def _type_rows(values: Categories) -> Iterator[Row]:
    variable = values.variable
    if variable.is_string:
        longest = smallest_string_type(values.levels)
        is_full = variable.storage in (longest, "strL")
        remark = "" if is_full else f", but longest is {longest}"
        yield ["Type:", f"String ({variable.storage}){remark}"]
        return
    yield ["Type:", f"Numeric {'daily date ' * _is_daily(variable)}({variable.storage})"]
    if name := variable.value_label:
        bare = sum(level not in values.labels for level in _known(values).tolist())
        noun = "value is" if bare == 1 else "values are"
        yield ["Label:", name + (f", but {bare} nonmissing {noun} not labeled" if bare else "")]


def _count_rows(values: Categories) -> Iterator[Row]:
    variable, known, counts = values.variable, _known(values), np.bincount(values.codes)
    blank = "" if variable.is_string else MISSING

    def share(count: int) -> str:
        return f"{with_commas(count)}/{with_commas(len(values.codes))}"

    if not variable.is_string:
        ends = known[[0, -1]] if len(known) else (MISSING, MISSING)
        shown = ",".join(_shown(values, end) for end in ends)
        yield ["Range:", f"[{shown}]", "Units:", _units(known, variable.storage)]
        if _is_daily(variable):
            dates = ",".join(formatted(end, "%td") for end in ends)
            yield ["Or equivalently:", f"[{dates}]", "Units:", "days"]
    title = 'Missing "":' if variable.is_string else "Missing .:"
    missing = int(counts[values.levels == blank].sum())
    yield ["Unique values:", with_commas(len(known)), title, share(missing)]
    if not variable.is_string and (extended := values.levels > MISSING).any():
        codes = str(int((values.levels >= MISSING).sum()))
        yield ["Unique mv codes:", codes, "Missing .*:", share(int(counts[extended].sum()))]


def _is_daily(variable: Variable) -> bool:
    return parse_format(variable.format).date.startswith("d")


def _units(known: Floats, storage: str) -> str:
    """The largest power of ten of which every value is a multiple."""
    if not known.any():
        return "1" if len(known) else "."
    precision = np.abs(known) * (2.0**-23 if storage == "float" else 2.0**-50)
    power = int(np.log10(np.abs(known).max()))
    with np.errstate(all="ignore"):
        while power > -300 and (np.abs(known - known.round(-power)) > precision).any():
            power -= 1
    return formatted(10.0**power, "%9.0g")


def _shown(values: Categories, level: float | str) -> str:
    if values.variable.is_string:
        return f'"{level}"'
    return formatted(level, default_format(values.variable.storage))


def _tabulation(values: Categories) -> Table:
    pairs = zip(np.bincount(values.codes).tolist(), values.levels.tolist(), strict=True)
    rows = [
        ["", with_commas(count), _shown(values, level), values.labels.get(level, "")]
        for count, level in pairs
    ]
    text = Column(0, "<", before=2)
    if values.labels:
        heading = ["Tabulation:", "Freq.", "Numeric", "Label"]
        return Table([_TITLE, Column(6), Column(10), text], [heading, *rows])
    return Table([_TITLE, Column(6), text], [["Tabulation:", "Freq.", "Value"], *rows])


def _examples(values: Categories) -> Table:
    """The values at the fifths of the sorted data."""
    places = np.maximum(np.arange(1, 5) * len(values.codes) // 5 - 1, 0)
    levels = values.levels[np.sort(values.codes)[places]].tolist()
    rows = [
        ["" if place else "Examples:", _shown(values, level), values.labels.get(level, "")]
        for place, level in enumerate(levels)
    ]
    return Table([_TITLE, Column(5, "<", before=1), _FACTS[-1]], rows)


def _distribution(values: Categories) -> Iterator[Table]:
    summary = _summary(values)
    columns = [_TITLE, Column(8), *[Column(10)] * 4]
    moments = {"Mean:": summary.mean, "Std. dev.:": summary.sd}
    yield Table(columns, [[title, formatted(x[0], "%8.0g")] for title, x in moments.items()])
    points = [float(summary.percentile(percent)[0]) for percent in _PERCENTS]
    formats = ["%8.0g", *["%td"] * _is_daily(values.variable)]
    rows = [["", *(formatted(point, each) for point in points)] for each in formats]
    yield Table(columns, [["Percentiles:", *(f"{percent}%" for percent in _PERCENTS)], *rows])


def _blanks(strings: list[str]) -> str:
    found = {
        "leading": any(text.startswith(" ") for text in strings),
        "embedded": any(" " in text.strip(" ") for text in strings),
        "trailing": any(text.endswith(" ") for text in strings),
    }
    kinds = [kind for kind, present in found.items() if present]
    return "leading, embedded, and trailing" if len(kinds) == 3 else " and ".join(kinds)


def _compact_row(values: Categories) -> list[str]:
    variable = values.variable
    if variable.is_string:
        count, figures = int((values.levels != "")[values.codes].sum()), [MISSING] * 3
    else:
        summary = _summary(values)
        count, figures = len(summary.values), [summary.mean[0], summary.min[0], summary.max[0]]
    counts = [str(count), str(len(_known(values)))]
    return [variable.name, *counts, *map(formatted, figures), variable.label]


def _compact(rows: list[list[str]], width: int) -> Table:
    heading = ["Variable", "Obs", "Unique", "Mean", "Min", "Max", "Label"]
    name, *figures, _ = (max(map(len, cells)) for cells in zip(heading, *rows, strict=True))
    columns = [Column(max(name, 9), "<")]
    columns += [
        Column(size, before=gap) for size, gap in zip(figures, (2, 1, 2, 2, 2), strict=True)
    ]
    room = max(width - sum(column.full_width for column in columns) - 2, 10)
    for row in rows:
        row[-1] = row[-1] if len(row[-1]) <= room else row[-1][: room - 3] + "..."
    columns.append(Column(room, "<", before=2))
    return Table(columns, [*rows, BORDER], heading=[heading, BORDER])
