"""coefplot: subgraphs hold plots, and a plot holds the coefficients of one or more models."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.publishing.graphs.estimates.coefficient_axis import (
    in_order,
    label_of,
    laid_out,
    wrapped,
)
from stataish.commands.publishing.graphs.estimates.coefficients import (
    Coefficient,
    Source,
    coefficients,
    evaluated,
)
from stataish.commands.publishing.graphs.estimates.coefplot_options import CoefplotOptions
from stataish.commands.publishing.graphs.estimates.intervals import IntervalOptions, interval_layer
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.language.arguments import Arguments, parse_items
from stataish.language.items import Items
from stataish.modelling.estimates.names import named_estimates
from stataish.plotting.cosmetic import for_series, split_suboptions
from stataish.plotting.options import PanelOptions
from stataish.plotting.plots.plot import LookOptions
from stataish.plotting.showing import show_panels
from stataish.plotting.styles import nth
from stataish.records import dataclass
from stataish.render.graphs.model import Axis, Layer, Panel
from stataish.runtime import Call, Syntax, Verbatim, Workspace, command


@dataclass(frozen=True)
class _Plot:
    subgraph: int
    series: int
    name: str
    options: CoefplotOptions  # those typed with it and with its subgraph
    found: Sequence[Coefficient]


def _check(arguments: Arguments) -> None:
    for part in arguments.main.split("||"):
        CoefplotOptions.match(split_suboptions(part)[1])


@command(
    "coefplot",
    syntax=Syntax(
        Verbatim("[names | (names [\\ names], options) | matrix(A) ...] [|| ...] [, options]"),
        options=CoefplotOptions,
        check=_check,
    ),
)
def coefplot(ws: Workspace, call: Call[Any]) -> None:
    """Draw the coefficients of one or more models, with their intervals.

    Unless keep() names others, they are those of the first equation. || starts a subgraph.

    Examples:
        sysuse households
        probit works kids other_income
        estimates store plain
        ivprobit works kids (other_income = partner_schooling)
        coefplot plain (., label(IV)), drop(_cons) xline(0)
        coefplot plain, bylabel(Probit) || ., bylabel(IV) ||, drop(_cons) mlabel format(%5.2f)
    """
    subgraphs, shared = _parts(ws, parse_items(call.text), "||")
    if subgraphs[-1][1].bylabel is None and shared.bylabel is not None:
        subgraphs[-1] = subgraphs[-1][0], subgraphs[-1][1].setting(bylabel=shared.bylabel)
    plots = list(_plots(ws, subgraphs, shared))
    if not any(plot.found for plot in plots):
        ws.out.line("(nothing to plot)")
        return
    options = CoefplotOptions.merged(*(plot.options for plot in plots), shared)
    titles = [
        nth(options.bylabels.texts, n)
        or own.bylabel
        or next(p.name for p in plots if p.subgraph == n)
        for n, (_, own) in enumerate(subgraphs)
    ]
    titles = [wrapped(title, options.bylabels.options) for title in titles]
    order = in_order(
        [own.stripe for p in plots for own in p.found], _sizes(plots, options), options
    )
    if options.bycoefs:
        stripes, order = [stripe for stripe in order if stripe], [Stripe(own) for own in titles]
        plots = list(_by_coefficient(plots, stripes, titles))
        titles = [label_of(ws, stripe, options) for stripe in stripes]
    is_numeric = any("at" in own.numbers for plot in plots for own in plot.found)
    options = options.setting(vertical=options.vertical or (is_numeric and not options.horizontal))
    places, axis = ({}, Axis()) if is_numeric else laid_out(ws, order, options)
    axes = (axis, Axis()) if options.vertical else (Axis(), axis)
    panels = [
        Panel(
            list(_layers(ws, plots, number, places, shared, options)),
            *axes,
            title=title * (len(titles) > 1),
        )
        for number, title in enumerate(titles)
    ]
    grid = PanelOptions.merged(*options.byopts) if len(panels) > 1 else None
    show_panels(ws, options, panels, grid=grid)


def _parts(
    ws: Workspace, typed: Items, separator: str
) -> tuple[list[tuple[Items, CoefplotOptions]], CoefplotOptions]:
    """Each part with its options. Those of the last part are for them all."""
    *parts, (last, shared) = (
        (main, CoefplotOptions.parse(rest, ws))
        for main, rest in map(split_suboptions, typed.split(separator))
    )
    kept = [part for part in parts if part[0]]
    return [*kept, *[(last, CoefplotOptions())] * bool(last or not kept)], shared


def _sources(ws: Workspace, typed: Items) -> Iterator[Source]:
    for chunk in typed.chunks() or [Items()]:
        if len(chunk) == 2 and chunk[1].kind == "(" and "matrix".startswith(chunk[0].text):
            yield Source(ws, chunk[1].inside.text)
        else:
            yield from (Source(ws, *own) for own in named_estimates(ws, chunk.words()).items())


def _models(
    ws: Workspace, typed: Items
) -> Iterator[tuple[list[tuple[Source, CoefplotOptions]], CoefplotOptions]]:
    """For each plot of a subgraph, its models with their options, and its own."""
    while typed and typed[0].kind == "(":
        parts, shared = _parts(ws, typed[0].inside, "\\")
        yield [(source, own) for names, own in parts for source in _sources(ws, names)], shared
        if not (typed := typed.part(1)):
            return
    first = typed.chunks()[0] if typed else typed
    for source in _sources(ws, first):
        yield [(source, CoefplotOptions())], CoefplotOptions()
    yield from _models(ws, rest) if (rest := typed.part(len(first))) else ()


def _plots(
    ws: Workspace, subgraphs: Sequence[tuple[Items, CoefplotOptions]], shared: CoefplotOptions
) -> Iterator[_Plot]:
    used = 0
    for subgraph, (typed, outer) in enumerate(subgraphs):
        for series, (models, own) in enumerate(_models(ws, typed), used * shared.norecycle):
            chosen = [shared, *for_series(shared.series, series), outer, own]
            found = []
            for source, inner in models:
                options = CoefplotOptions.merged(*chosen, inner)
                if not (rows := coefficients(source, options, options.eqstrict)):
                    ws.out.line(f"({source.name}: no coefficients are left to draw)")
                elif options.condition:
                    holds = evaluated(ws, options.condition, [row.numbers for row in rows])
                    rows = [row for row, own in zip(rows, holds, strict=True) if own]
                found += rows
            name, used = models[0][0].name if models else "", series + 1
            yield _Plot(subgraph, series, name, CoefplotOptions.merged(outer, own), found)


def _by_coefficient(
    plots: Sequence[_Plot], stripes: list[Stripe], titles: Sequence[str]
) -> Iterator[_Plot]:
    """Coefficients and subgraphs change places."""
    for plot in plots:
        for own in plot.found:
            found = [replace(own, stripe=Stripe(titles[plot.subgraph]))]
            yield replace(plot, subgraph=stripes.index(own.stripe), found=found)


def _sizes(plots: Sequence[_Plot], options: CoefplotOptions) -> dict[Stripe, float]:
    """What sort goes by: the first plot that has the coefficient, within sort(subgraph:plot)."""
    if options.sort is None:
        return {}
    (*subgraph, series), how = options.sort[0] or [0], options.sort[1]
    if not subgraph and len({plot.series for plot in plots}) == 1:
        subgraph, series = [series], 0
    key, sign = {"tabs": "t", "p": "pval"}.get(how.key, how.key), -1 if how.descending else 1
    return {
        own.stripe: sign * (abs(size) if how.key == "tabs" else size)
        for plot in reversed(plots)
        if series in (0, plot.series + 1) and sum(subgraph) in (0, plot.subgraph + 1)
        for own in plot.found
        if not np.isnan(size := own.numbers[key])
    }


def _layers(
    ws: Workspace,
    plots: Sequence[_Plot],
    subgraph: int,
    places: Mapping[Stripe, float],
    shared: CoefplotOptions,
    whole: CoefplotOptions,
) -> Iterator[Layer]:
    """Every subgraph has the layers of every series, so that one legend serves them all."""
    present = sorted(
        {plot.series for plot in plots if plot.subgraph == subgraph or not whole.norecycle}
    )
    for series in sorted({plot.series for plot in plots}):
        same = [plot for plot in plots if plot.series == series]
        typed = [shared, *for_series(shared.series, series), *(plot.options for plot in same)]
        options = CoefplotOptions.merged(*typed)
        found = [own for plot in same if plot.subgraph == subgraph for own in plot.found]
        offset = options.offset
        if offset is None:
            rank = present.index(series) + 1 if series in present else 0
            offset = (rank / (len(present) + 1) - 0.5) * bool(places and not whole.nooffsets)
        x = np.array([places.get(own.stripe, own.numbers.get("at", np.nan)) for own in found])
        rows = [
            found[place].numbers | {"at": x[place], "plot": series + 1, "by": subgraph + 1}
            for place in np.argsort(x, kind="stable")
        ]
        label = nth(whole.plotlabels.texts, series) or options.label or same[0].name
        label = wrapped(label, whole.plotlabels.options) * (not options.nokey)
        width = 0.9 / (len(present) + 0.3)
        plain = Layer(
            "scatter", np.sort(x) + offset, _column(rows, "b"), series=series, width=width
        )
        intervals = max((own.intervals for plot in same for own in plot.found), default=0)
        for layer in _series(ws, plain, label, rows, intervals, options):
            yield replace(layer, is_horizontal=not whole.vertical)


def _series(
    ws: Workspace,
    plain: Layer,
    label: str,
    rows: Sequence[dict[str, float]],
    intervals: int,
    options: CoefplotOptions,
) -> list[Layer]:
    points = LookOptions.merged(options, *options.plotopts).dressed(plain)
    if options.mlabel and rows:
        values, shown = evaluated(ws, options.mlabel, rows).tolist(), options.format or "%9.0g"
        points = replace(points, texts=[formatted(own, shown) for own in values])
    look, kind = IntervalOptions.merged(*options.ciopts), options.recastci or "rspike"
    ends = [[_column(rows, f"{end}{n + 1}") for end in ("ll", "ul")] for n in range(intervals)]
    ranges = [interval_layer(points, np.array(own), kind, look, n) for n, own in enumerate(ends)]
    marks = [points] * (not options.cionly)
    keyed = ranges if (options.cionly or options.key == "ci") and ranges else marks
    keyed[:1] = [replace(own, label=label) for own in keyed[:1]]
    return marks + ranges if options.citop else ranges + marks


def _column(rows: Sequence[Mapping[str, float]], name: str) -> Floats:
    return np.array([row.get(name, np.nan) for row in rows])
