"""lroc and lsens."""

import numpy as np

from stataish.commands.models.binary.diagnostics.scoring import (
    SampleOptions,
    judging,
    model_title,
    scored_sample,
)
from stataish.data.formats import formatted
from stataish.errors import StataError
from stataish.inference.classification import Curve, Scored
from stataish.plotting.options import GraphOptions
from stataish.plotting.showing import show_panels
from stataish.plotting.styles import StyleOptions
from stataish.render.graphs.model import Axis, Layer, Panel, Style, Titles
from stataish.render.table import Column, Table
from stataish.runtime import Call, Results, Workspace, command
from stataish.runtime.new_variables import labelled
from stataish.runtime.option_kinds import flag, name


class CurveOptions(SampleOptions, GraphOptions, StyleOptions):
    nograph = flag("NOGraph", "draw no graph")


@command("lroc", syntax=judging(CurveOptions))
def lroc(ws: Workspace, call: Call[CurveOptions]) -> None:
    """Draw the ROC curve of a binary model, and give the area under it.

    Stores:
        r(N)  the number of observations
        r(area)  the area

    Examples:
        sysuse households
        probit works schooling kids
        lroc, nograph
    """
    sample, scored = scored_sample(call)
    curve = _curve(scored)
    area = curve.area
    rows = [
        ["Number of observations", "=", formatted(sample.observations, "%12.0f")],
        ["Area under ROC curve", "=", formatted(area, "%6.4f")],
    ]
    ws.out.line(model_title(ws.e))
    ws.out.emit(Table([Column(23, "<"), Column(1), Column(8, before=1)], rows))
    if not call.options.nograph:
        ends = np.array([0.0, 1.0])
        layers = [
            Layer("line", ends, ends, style=Style(line_colour="#888888", line_width=0.9)),
            Layer("line", 1 - curve.specificity, curve.sensitivity, style=call.options.style()),
        ]
        panel = Panel(layers, Axis("1 - specificity"), Axis("Sensitivity"))
        show_panels(ws, call.options, [panel], Titles(note=f"Area under ROC curve = {area:.4f}"))
    ws.r = Results.of(N=sample.observations, area=area)


class LsensOptions(CurveOptions):
    genprob = name("GENProb", "a new variable for each observation's probability, as a cutoff")
    gensens = name("GENSEns", "a new variable for the sensitivity at that cutoff")
    genspec = name("GENSPec", "a new variable for the specificity at that cutoff")
    replace = flag("replace", "overwrite those variables")


@command("lsens", syntax=judging(LsensOptions))
def lsens(ws: Workspace, call: Call[LsensOptions]) -> None:
    """Draw a binary model's sensitivity and specificity at every cutoff.

    Stores:
        r(N)  the number of observations

    Examples:
        sysuse households
        probit works schooling kids
        lsens, genprob(cutoff) gensens(sensitivity) genspec(specificity) nograph
    """
    options, (sample, scored) = call.options, scored_sample(call)
    curve = _curve(scored)
    places = np.searchsorted(curve.cutoffs, scored.probability)
    wanted = [
        (options.genprob, curve.cutoffs, "Probability cutoff"),
        (options.gensens, curve.sensitivity, "Sensitivity"),
        (options.genspec, curve.specificity, "Specificity"),
    ]
    if options.replace:
        ws.data = ws.data.drop([new for new, *_ in wanted if new and new in ws.data])
    for new, values, label in wanted:
        if new:
            column = sample.spread(values[places])
            ws.data = ws.data.add(labelled(ws.data.check_new(new), column, "double", label))
    if not options.nograph:
        cutoffs = np.append(0, curve.cutoffs.clip(0, 1))
        layers = [
            Layer(
                "line",
                cutoffs,
                np.append(own[0], own),
                label=label,
                series=n,
                style=options.style(n),
            )
            for n, (_, own, label) in enumerate(wanted[1:])
        ]
        axes = Axis("Probability cutoff"), Axis("Sensitivity and specificity")
        show_panels(ws, options, [Panel(layers, *axes)])
    ws.r = Results.of(N=sample.observations)


def _curve(scored: Scored) -> Curve:
    if scored.success.all() or not scored.success.any():
        raise StataError(2000, "outcome does not vary")
    return scored.curve()
