"""bayesstats and bayesgraph."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.commands.prefixes.bayes.priors import named_places
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.errors import StataError, not_supported
from stataish.inference.density import kernel_density, usual_bandwidth
from stataish.inference.sampling import (
    autocorrelations,
    effective_sizes,
    gelman_rubin,
    shortest_intervals,
)
from stataish.plotting.options import FrameOptions
from stataish.plotting.showing import show
from stataish.render.graphs.model import Axis, Graph, Layer, Panel, Style, Titles
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, real

_PARAMETERS = Anything("[{parameters}]", False)


class CredibleOptions(Options):
    clevel = (
        real("CLEVel", "the credible level in percent", 10, 99.99).otherwise(95.0).or_set("clevel")
    )
    hpd = flag("hpd", "give the shortest intervals, not those with equal tails")


def posterior_summary(chains: Floats, options: CredibleOptions) -> Floats:
    """Rows of means, sds, Monte Carlo errors, medians, and the ends of the intervals."""
    pooled, level = chains.reshape(-1, chains.shape[2]), options.clevel
    sd = pooled.std(axis=0, ddof=1)
    middle, *ends = np.percentile(pooled, [50, 50 - level / 2, 50 + level / 2], axis=0)
    if options.hpd:
        ends = list(shortest_intervals(pooled, level / 100))
    return np.array([pooled.mean(axis=0), sd, sd / np.sqrt(effective_sizes(chains)), middle, *ends])


def show_summary(ws: Workspace, typed: str, options: CredibleOptions, eform: bool = False) -> None:
    stripes, chains = _chains(ws, typed)
    if eform:
        is_first = [stripe.equation == stripes[0].equation for stripe in stripes]
        chains = np.exp(chains, out=chains.copy(), where=is_first)
    interval = [f"[{options.clevel:g}% {'HPD' if options.hpd else 'cred.'}", "interval]"]
    titles = ["Mean exp" if eform else "Mean", "Std. dev.", "MCSE", "Median", *interval]
    names = ["Mean", "sd", "MCSE", "Median", "lower", "upper"]
    ws.r = Results.of(summary=_show(ws, stripes, posterior_summary(chains, options), titles, names))


@command("bayesstats SUMMary", syntax=Syntax(_PARAMETERS, options=CredibleOptions))
def summary(ws: Workspace, call: Call[CredibleOptions]) -> None:
    """Summarize the posterior after bayes.

    Stores:
        r(summary)  the table

    Examples:
        sysuse households
        bayes, mcmcsize(1000): probit works kids
        bayesstats summary {works:kids}, clevel(90)
    """
    show_summary(ws, call.main.text, call.options)


@command("bayesstats ess", syntax=Syntax(_PARAMETERS))
def ess(ws: Workspace, call: Call[Options]) -> None:
    """Show how many independent draws the chains are worth.

    Stores:
        r(ess)  the table
    """
    stripes, chains = _chains(ws, call.main.text)
    sizes, count = effective_sizes(chains), chains[:, :, 0].size
    values = np.array([sizes, count / sizes, sizes / count])
    ws.r = Results.of(
        ess=_show(
            ws, stripes, values, ["ESS", "Corr. time", "Efficiency"], ["ESS", "time", "efficiency"]
        )
    )


@command("bayesstats GRubin", syntax=Syntax(_PARAMETERS))
def grubin(ws: Workspace, call: Call[Options]) -> None:
    """Show Gelman and Rubin's Rc, which is below 1.1 if the chains agree.

    Stores:
        r(Rc), r(Rc_max)  each parameter's, and the largest
    """
    stripes, chains = _chains(ws, call.main.text)
    if len(chains) < 2:
        raise StataError(322, "this needs several chains", hint="add nchains() to bayes")
    values = gelman_rubin(chains)
    ws.r = Results.of(Rc=_show(ws, stripes, values[None], ["Rc"], ["Rc"]), Rc_max=values.max())


@command(
    "bayesgraph",
    syntax=Syntax(
        Anything("diagnostics|trace|ac|histogram|kdensity {parameters}"), options=FrameOptions
    ),
)
def bayesgraph(ws: Workspace, call: Call[FrameOptions]) -> None:
    """Draw the trace, histogram, autocorrelations or density of the draws, or all four."""
    word, kinds = call.main[0].text, ("trace", "histogram", "ac", "kdensity")
    chosen = [
        kind
        for kind in kinds
        if kind.startswith(word) or (len(word) > 3 and "diagnostics".startswith(word))
    ]
    if not chosen:
        raise not_supported(f"bayesgraph {word}")
    stripes, chains = _chains(ws, call.main.part(1).text)
    parts = [
        Graph([_panel(kind, chains[:, :, place])], titles=Titles(subtitle=str(stripe)))
        for place, stripe in enumerate(stripes)
        for kind in chosen
    ]
    columns = min(len(parts), 2 if len(parts) <= 4 else 4)
    show(
        ws,
        Graph(
            parts=parts,
            columns=columns,
            size=(max(6.5, 3.3 * columns), max(4.3, 2.5 * -(-len(parts) // columns))),
        ),
        call.options,
    )


def _panel(kind: str, chains: Floats) -> Panel:
    if kind == "histogram":
        heights, edges = np.histogram(chains, 40, density=True)
        return Panel(
            [Layer("bar", (edges[1:] + edges[:-1]) / 2, heights, width=edges[1] - edges[0])],
            y=Axis("Density"),
        )
    layers, points = [], np.linspace(chains.min(), chains.max(), 100)
    for number, draws in enumerate(chains):
        if kind == "kdensity":
            x = points
            y = kernel_density(
                draws,
                np.ones(len(draws)),
                points,
                usual_bandwidth(draws.std(), 0, len(draws)),
                "gaussian",
            )
        else:
            y = draws if kind == "trace" else autocorrelations(draws)[:41]
            x = np.arange(len(y), dtype=np.float64)
        layers.append(
            Layer(
                "line",
                x,
                y,
                series=number,
                style=Style(line_width=0.4 if kind == "trace" else None),
            )
        )
    x_title, y_title = {"trace": ("Iteration", "Trace"), "ac": ("Lag", "Autocorrelation")}.get(
        kind, ("", "Density")
    )
    return Panel(layers, Axis(x_title), Axis(y_title))


def _chains(ws: Workspace, typed: str) -> tuple[list[Stripe], Floats]:
    if ws.e.command != "bayes":
        raise StataError(301, "last estimates not found", hint="this follows bayes")
    draws = ws.e.hidden.matrix("draws")
    places = named_places(draws.columns, typed)
    return [draws.columns[p] for p in places], draws.numbers()[:, places].reshape(
        int(ws.e.scalar("nchains")), -1, len(places)
    )


def _show(
    ws: Workspace, stripes: Sequence[Stripe], values: Floats, titles: list[str], names: list[str]
) -> Matrix:
    rows: list[Row] = []
    for place, stripe in enumerate(stripes):
        if not place or stripe.equation != stripes[place - 1].equation:
            rows += [
                Rule(),
                *[[Cell(ws.data.shortened(stripe.equation, 12), "<")]] * (stripe.equation != "/"),
            ]
        rows.append([ws.data.shortened(stripe.name, 12), *map(formatted, values[:, place])])
    columns = [stub(), Column(10), *[Column(11)] * (len(titles) - 1)]
    ws.out.line()
    ws.out.emit(Table(columns, [*rows, BORDER], heading=[BORDER, ["", *titles]]))
    return Matrix.of(values.T, stripes, names)
