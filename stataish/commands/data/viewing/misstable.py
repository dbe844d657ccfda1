"""misstable summarize."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.formats import formatted, with_commas
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.language.items import Items
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import custom, flag, read_choice

_MOST_COUNTED = 500
_COUNTS = ("N_eq_dot", "N_gt_dot", "N_lt_dot")
_COLUMNS = [stub(), Column(10), Column(10), Column(10, after=2, bar=True)]
_COLUMNS += [Column(7), Column(11), Column(12)]
_HEADING: list[Row] = [
    ["", "", "", "", "Unique"],
    ["Variable", "Obs=.", "Obs>.", "Obs<.", "values", "Min", "Max"],
    Rule(),
]


def _prefix(typed: Items, _: Workspace) -> tuple[str, bool]:
    prefix, more = typed.partition(",")
    return prefix.value, bool(more and read_choice(more.text, "EXok"))


class MisstableOptions(Options):
    all = flag("all", "also show the variables with no missing values")
    showzeros = flag("SHOWzeros", "show zeros instead of blanks")
    generate = custom(
        "GENerate",
        "make an indicator of missing values, with this prefix, for each; exok spares .a to .z",
        "prefix[, exok]",
        _prefix,
    )


@command("misstable SUMmarize", syntax=Syntax(Varlist(), if_in=True, options=MisstableOptions))
def misstable_summarize(ws: Workspace, call: Call[MisstableOptions]) -> None:
    """Count the missing values of numeric variables.

    Stores:
        r(N_eq_dot)  how many values of the last variable are .
        r(N_gt_dot)  how many are .a to .z
        r(N_lt_dot)  how many are not missing
        r(K_uniq)  its distinct values, or missing above 500
        r(min)  its minimum
        r(max)  its maximum
        r(vartype)  numeric, string or none

    Examples:
        sysuse households
        replace age = . in 1/5
        misstable summarize
    """
    options = call.options
    rows: list[Row] = []
    ws.r = Results.of(vartype="none")
    for variable in [ws.data[each] for each in call.variables]:
        title = ws.data.shortened(variable.name, 12)
        if variable.is_string:
            ws.r = Results.of(vartype="string")
            if options.all:
                rows.append([title, Cell("(string variable)", "^", span=3)])
            continue
        values = variable.read(call.selected)
        ws.r, has_missing = _counted(values), bool((values >= MISSING).any())
        if has_missing or options.all:
            rows.append(_row(title, ws.r, options.showzeros))
        if has_missing and options.generate:
            prefix, only_dot = options.generate
            lacking = variable.read() == MISSING if only_dot else variable.is_missing()
            marks = np.where(call.selected, lacking, np.nan)
            new = Variable.from_numbers(prefix + variable.name, marks, "byte")
            ws.data = ws.data.add(replace(new, label=f"({variable.name}>=.)"))
    if not rows:
        ws.out.line("(variables nonmissing or string)")
        return
    ws.out.emit(Table([Column(68)], [["Obs<."]]))
    ws.out.emit(Table(_COLUMNS, [*rows, BORDER], heading=[Rule(first=4), *_HEADING], indent=2))


def _counted(values: Floats) -> Results:
    known = np.unique(values[values < MISSING])
    counts = [(values == MISSING).sum(), (values > MISSING).sum(), (values < MISSING).sum()]
    return Results.of(
        dict(zip(_COUNTS, counts, strict=True)),
        K_uniq=len(known) if len(known) <= _MOST_COUNTED else MISSING,
        min=known[0] if len(known) else MISSING,
        max=known[-1] if len(known) else MISSING,
        vartype="numeric",
    )


def _row(title: str, results: Results, show_zeros: bool) -> Row:
    counts = [results.scalar(each) for each in _COUNTS]
    unique = results.scalar("K_uniq")
    return [
        title,
        *(with_commas(count) if count or show_zeros else "" for count in counts),
        f">{_MOST_COUNTED}" if np.isnan(unique) else formatted(unique),
        *(formatted(results.scalar(end)) for end in ("min", "max")),
    ]
