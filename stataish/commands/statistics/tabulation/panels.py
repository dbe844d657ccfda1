"""xttab and xttrans."""

import numpy as np

from stataish.commands.statistics.tabulation.counts import percent
from stataish.data.categories import Categories
from stataish.data.formats import formatted, with_commas
from stataish.data.groups import factorize, sort_order
from stataish.data.matrix import Matrix, Stripe
from stataish.data.timeseries import declaration_in_force
from stataish.errors import StataError, no_observations
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, variable

_ONE = Varlist("varname", 1, 1, numeric=True)
_MOST_STATES = 300


class PanelOptions(Options):
    i = variable("i", "the panel variable, in place of xtset's")


@command("xttab", syntax=Syntax(_ONE, if_in=True, options=PanelOptions, by="each"))
def xttab(ws: Workspace, call: Call[PanelOptions]) -> None:
    """Tabulate a variable over observations, over the panels that ever have a value, and within.

    The within percent is the mean share of those panels' observations that have the value.

    Stores:
        r(n)  the number of panels
        r(results)  the table

    Examples:
        sysuse households
        xtset village
        xttab region
    """
    name, panel = call.variables[0], call.options.i or declaration_in_force(ws.data, panels=True)[0]
    sample = call.sample.complete([name, panel]).not_empty()
    values = Categories.of(ws.data[name], sample.rows, ws.data.labels_of(ws.data[name]))
    units, distinct = factorize(ws.data[panel].values[sample.rows])
    pairs, counts = np.unique(units * len(values) + values.codes, return_counts=True)
    unit, value = np.divmod(pairs, len(values))
    overall, between = np.bincount(values.codes), np.bincount(value)
    within = np.bincount(value, counts / np.bincount(units)[unit])
    sums = np.array([overall, between, within], float)
    overall, between, within = np.column_stack([sums, sums.sum(axis=1)])
    shares = (
        percent(overall, sample.size),
        percent(between, len(distinct)),
        percent(within, between),
    )
    table = np.column_stack([overall, shares[0], between, shares[1], shares[2]])
    rows: list[Row] = [
        [title, f"{a:.0f}", f"{b:.2f}", f"{c:.0f}", f"{d:.2f}", f"{e:.2f}"]
        for title, (a, b, c, d, e) in zip([*_titles(values, 9), "Total"], table, strict=True)
    ]
    heading: list[Row] = [
        [ws.data.shortened(name, 9), "Freq.", "Percent", "Freq.", "Percent", "Percent"],
        Rule(),
    ]
    columns = [stub(9), Column(8), Column(10), Column(10), Column(10), Column(15)]
    ws.out.line(f"\n{'Overall':>25}{'Between':>20}{'Within':>18}")
    ws.out.emit(Table(columns, [*rows[:-1], Rule(), rows[-1]], heading=heading))
    ws.out.line(f"{f'(n = {len(distinct)})':>41}")
    names = ["Value", "Overall:Freq", "Overall:Percent", "Between:Freq", "Between:Percent"]
    stripes = [Stripe.parse(own) for own in (*names, "Within:Percent")]
    results = Matrix.of(np.column_stack([values.levels, table[:-1]]), columns=stripes)
    ws.r = Results.of(n=len(distinct), results=results)


class XttransOptions(PanelOptions):
    t = variable("t", "the time variable, in place of xtset's")
    freq = flag("Freq", "show the counts too")


@command("xttrans", syntax=Syntax(_ONE, if_in=True, options=XttransOptions, by="each"))
def xttrans(ws: Workspace, call: Call[XttransOptions]) -> None:
    """Show how often each value is followed by each other, in a panel's next observation.

    Gaps in time are not noticed; tsfill turns them into missing values, which are.

    Stores:
        r(N)  the number of transitions

    Examples:
        sysuse firms
        xtset firm year
        generate large = workers > 50
        xttrans large, freq
    """
    options, own = call.options, ws.data[call.variables[0]]
    declared = ("", "") if options.i and options.t else declaration_in_force(ws.data, panels=True)
    keys = [options.i or declared[0], options.t or declared[1]]
    if not keys[1]:
        raise StataError(459, "must specify timevar; use xtset")
    order = sort_order([ws.data[key].values for key in keys])
    usable, units = (
        call.sample.complete([own.name, *keys]).mask[order],
        ws.data[keys[0]].values[order],
    )
    moves = np.flatnonzero(usable[:-1] & usable[1:] & (units[:-1] == units[1:]))
    if not len(moves):
        raise no_observations()
    old, new = (Categories.of(own, order[moves + step], ws.data.labels_of(own)) for step in (0, 1))
    if max(len(old), len(new)) > _MOST_STATES:
        raise StataError(134, "too many values")
    counts = np.bincount(old.codes * len(new) + new.codes, minlength=len(old) * len(new))
    counts = counts.reshape(len(old), -1)
    rows: list[Row] = []
    for title, row in zip([*_titles(old, 10), "Total"], [*counts, counts.sum(axis=0)], strict=True):
        cells = np.append(row, row.sum())
        lines = [[*map(with_commas, cells)]] * options.freq
        lines.append([f"{share:.2f}" for share in percent(cells, cells[-1])])
        rows += [Rule()] * (options.freq or not rows or title == "Total")
        rows += [["" if place else title, *line] for place, line in enumerate(lines)]
    name = ws.data.shortened(own.name, 10)
    heading: list[Row] = [["", Cell(name, "^", len(new))], [name, *_titles(new, 9), "Total"]]
    columns = [stub(10), *[Column(10, after=1)] * (len(new) - 1), stub(10), Column(10)]
    ws.out.line()
    ws.out.emit(Table(columns, rows, heading=heading))
    ws.r = Results.of(N=len(moves), r=len(old), c=len(new))


def _titles(values: Categories, width: int) -> list[str]:
    return [(values.labels.get(v) or formatted(v))[:width] for v in values.levels.tolist()]
