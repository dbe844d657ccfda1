"""estat alternatives."""

import numpy as np

from stataish.commands.models.alternatives.predictions import AlternativesPredictor
from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Matrix
from stataish.errors import StataError
from stataish.modelling import Sample
from stataish.modelling.estimates.current import check_fitted, estimation_weights, not_valid
from stataish.modelling.predictor import current_predictor
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Workspace, command


@command("estat ALTernatives")
def estat_alternatives(ws: Workspace, call: Call[Options]) -> None:
    """Count how often each alternative was offered and chosen in the estimation sample.

    Stores:
        r(stats)  for each: its index, value, cases, times chosen, and percent of all choices

    Examples:
        sysuse firms
        egen most = max(sales), by(firm)
        generate peak = sales == most
        asclogit peak workers, case(firm) alternatives(year)
        estat alternatives
    """
    check_fitted(ws.e)
    predictor = current_predictor(ws)
    if not isinstance(predictor, AlternativesPredictor) or not predictor.names:
        raise not_valid("estat alternatives", "it follows asclogit and cmclogit")
    sample = Sample.of(ws.data, ws.estimation_sample(), estimation_weights(ws))
    if not sample.size:
        raise StataError(322, "e(sample) does not identify the estimation sample")
    (sample, places), names = predictor.usable(sample), predictor.names
    copies = sample.weights if sample.weight_kind == "fweight" else None
    offered = np.bincount(places, copies, len(names))
    picks = sample.values(predictor.depvar) * (1.0 if copies is None else copies)
    chosen, values = np.bincount(places, picks, len(names)), ws.e.matrix("altvals").numbers()[0]
    stats = np.column_stack(
        [np.arange(len(names)) + 1, values, offered, chosen, 100 * chosen / chosen.sum()]
    )
    rows: list[Row] = [
        [
            f"{index:.0f}",
            formatted(value),
            name,
            with_commas(cases),
            with_commas(times),
            f"{share:.2f}",
        ]
        for name, (index, value, cases, times, share) in zip(names, stats, strict=True)
    ]
    heading: list[Row] = [
        BORDER,
        ["", "", "", "Cases", "Frequency", "Percent"],
        ["Index", "Value", "Label", "present", "selected", "selected"],
        Rule(),
    ]
    columns = [Column(6), Column(10), stub(max(15, *map(len, names)) + 2), *[Column(12)] * 3]
    ws.out.line(f"\nAlternatives summary for {ws.e.macro('altvar')}")
    ws.out.emit(Table(columns, [*rows, BORDER], heading=heading))
    ws.r = Results.of(
        stats=Matrix.of(stats, names, ["index", "value", "cases", "chosen", "percent"])
    )
