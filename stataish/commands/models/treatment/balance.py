"""tebalance and teoverlap: how alike teffects made the levels of treatment."""

from collections.abc import Sequence

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.treatment.model import TreatmentModel
from stataish.commands.models.treatment.refitting import refitted
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.statistics import Summary
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.errors import StataError, not_supported
from stataish.modelling.reports.labels import Labeller
from stataish.modelling.reports.options import DisplayOptions
from stataish.modelling.reports.rows import Estimate, Section
from stataish.plotting.axes import axis_of
from stataish.plotting.options import GraphOptions, PanelOptions
from stataish.plotting.plots.densities import KernelOptions
from stataish.plotting.plots.plot import LookSuboptions
from stataish.plotting.showing import show_panels
from stataish.render import table
from stataish.render.graphs.model import Axis, Layer, Panel
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, integer, nested, text

_STUB = 15


class SummarizeOptions(DisplayOptions):
    baseline = flag("BASEline", "the raw means and variances instead")


_COVARIATES = Varlist("[varlist]", 0, numeric=True)


@command("tebalance SUMmarize", syntax=Syntax(_COVARIATES, options=SummarizeOptions))
def summarize(ws: Workspace, call: Call[SummarizeOptions]) -> None:
    """Compare the covariates across the levels of treatment, before and after teffects.

    Stores:
        r(table)  standardized differences and variance ratios, or with baseline the moments
        r(size)  the observations, raw and then weighted or matched

    Examples:
        sysuse students
        teffects ipw (gpa) (tutoring distance i.female)
        tebalance summarize
    """
    model = _balanced_model(ws, "tebalance")
    columns = estimated(listed := _covariates(model, call))
    values = np.array([column.values(model.design.sample.values) for column in columns])
    weights, adjusted = model.balancing_weights(), _adjustment(model)
    control, *others = arms = [model.arms == arm for arm in range(len(model.levels))]
    sizes = np.array([[own[arm].sum() for own in weights] for arm in (*others, control)])
    sizes = np.vstack([sizes.sum(axis=0), sizes])
    raw, balanced = ([_moments(values[:, arm], own[arm]) for arm in arms] for own in weights)
    if call.options.baseline:
        titles = "Means", "Variances", "Control", "Treated"
        names = [Stripe(own, of) for of in ("means", "variances") for own in titles[2:]]
        figures = [np.stack([raw[0], own], axis=1).reshape(4, -1).T for own in raw[1:]]
    else:
        titles = "Standardized differences", "Variance ratio", "Raw", adjusted
        names = [Stripe(own, of) for of in ("std_diff", "ratio") for own in titles[2:]]
        figures = [
            np.stack([_compared(raw[0], a), _compared(balanced[0], b)], axis=1).reshape(4, -1).T
            for a, b in zip(raw[1:], balanced[1:], strict=True)
        ]
    levels = [str(level) for level in model.levels[1:]] if len(others) > 1 else [""]
    counted = [f"Treated {own}" if own else "Treated obs" for own in levels]
    ws.out.line("\nCovariate balance summary\n")
    ws.out.emit(_sizes_table(["Number of obs", *counted, "Control obs"], sizes, adjusted))
    ws.out.line()
    labeller = Labeller(ws.data, call.options, _STUB)
    ws.out.emit(_balance_table(labeller, listed, dict(zip(levels, figures, strict=True)), titles))
    rows = [column.stripe(level) for level in levels for column in columns]
    ws.r = Results.of(
        size=Matrix.of(
            sizes, ["Total", *(f"Treated{own}" for own in levels), "Control"], titles[2:]
        ),
        table=Matrix.of(np.vstack(figures), rows, names),
    )


class CurvesOptions(KernelOptions, GraphOptions):
    n = integer("n", "the number of points", 2, 100_000).otherwise(300)
    line1opts = nested("line1opts", "the first level's line", LookSuboptions)
    line2opts = nested("line2opts", "the second level's line", LookSuboptions)


class OverlapOptions(CurvesOptions):
    ptlevel = text("PTLevel", "the level whose score is drawn; by default the control", "#|label")


@command("teoverlap", syntax=Syntax(options=OverlapOptions))
def teoverlap(ws: Workspace, call: Call[OverlapOptions]) -> None:
    """Draw the density of the propensity score at each level of treatment.

    Examples:
        sysuse students
        teffects psmatch (gpa) (tutoring distance female)
        teoverlap, ptlevel(1)
    """
    model = _balanced_model(ws, "teoverlap")
    if model.kind == "nnmatch":
        raise StataError(321, "teffects nnmatch has no propensity score")
    level = model.level_named(call.options.ptlevel, model.levels)
    scores, weights = model.scores()[model.levels.index(level)], model.balancing_weights()[0]
    layers = _densities(model, call.options, scores, weights, "triangle")
    axis = Axis(f"Propensity score, {_level_text(model, level)}")
    show_panels(ws, call.options, [Panel(layers, axis, Axis("Density"))])


@command("teffects overlap", syntax=Syntax(options=OverlapOptions))
def overlap(ws: Workspace, call: Call[OverlapOptions]) -> None:
    """The older name of teoverlap.

    Examples:
        sysuse students
        teffects ipw (gpa) (tutoring distance female)
        teffects overlap
    """
    teoverlap(ws, call)


_ONE = Varlist("varname", 0, 1, numeric=True)


@command("tebalance DENsity", syntax=Syntax(_ONE, options=CurvesOptions))
def density(ws: Workspace, call: Call[CurvesOptions]) -> None:
    """Draw a covariate's density at each level of treatment, before and after teffects.

    After psmatch the default is the propensity score.

    Examples:
        sysuse students
        teffects ipw (gpa) (tutoring distance female)
        tebalance density distance
    """
    model = _balanced_model(ws, "tebalance")
    if call.main:
        source = str(_covariates(model, call)[0])
        values, axis = model.design.sample.values(source), axis_of(ws.data, source)
    elif model.kind == "psmatch":
        values, axis = model.scores()[1], Axis("Propensity score")
    else:
        raise StataError(100, "varname required")
    panels = [
        Panel(_densities(model, call.options, values, own), axis, Axis("Density"), title=title)
        for title, own in zip(("Raw", _adjustment(model)), model.balancing_weights(), strict=True)
    ]
    show_panels(ws, call.options, panels, grid=PanelOptions())


@command("tebalance", syntax=Syntax(Anything("summarize|density"), options=Options))
def tebalance(ws: Workspace, call: Call[Options]) -> None:
    """Check the balance of the covariates after teffects.

    Examples:
        sysuse students
        teffects nnmatch (gpa distance female) (tutoring)
        tebalance summarize
    """
    if call.main[0].text in ("box", "overid"):
        raise not_supported(f"tebalance {call.main[0].text}")
    raise StataError(198, f"tebalance {call.main[0].text} is invalid")


def _balanced_model(ws: Workspace, name: str) -> TreatmentModel:
    if ws.e.command != "teffects":
        raise StataError(301, "last estimates not found", hint=f"{name} follows teffects")
    if ws.e.macro("subcmd") == "ra":
        raise StataError(321, f"{name} not valid", hint="teffects ra neither weights nor matches")
    return refitted(ws, ws.e, TreatmentModel)


def _adjustment(model: TreatmentModel) -> str:
    return "Matched" if model.is_matching else "Weighted"


def _covariates(model: TreatmentModel, call: Call[Options]) -> list[Column]:
    sample, terms = model.design.sample, call.terms if call.main else []
    if sample.complete(terms).size < sample.size:
        raise StataError(416, "missing values encountered in the estimation sample")
    listed = model.columns[model.kind != "nnmatch"] if not terms else []
    listed = [*listed, *expand_terms(sample, terms or model.options.ematch or [])]
    columns = [own for own in dict.fromkeys(listed) if own != CONSTANT and own.note in ("", "base")]
    if not estimated(columns):
        raise StataError(102, "the treatment model has no covariates")
    return columns


def _moments(values: Floats, weights: Floats) -> Floats:
    """Each covariate's mean, and its variance with the weights counted as frequencies."""
    means = values @ weights / weights.sum()
    with np.errstate(all="ignore"):
        return np.array([means, (values - means[:, None]) ** 2 @ weights / (weights.sum() - 1)])


def _compared(control: Floats, treated: Floats) -> Floats:
    with np.errstate(all="ignore"):
        difference = (treated[0] - control[0]) / np.sqrt((treated[1] + control[1]) / 2)
        found = np.array([difference, treated[1] / control[1]])
    return np.where(np.isfinite(found), found, np.nan)


def _sizes_table(names: Sequence[str], sizes: Floats, adjusted: str) -> table.Table:
    style = "%12.0fc" if adjusted == "Matched" else "%12.1fc"
    rows: list[table.Row] = [
        [f"{name:<13} =", formatted(raw, "%12.0fc"), formatted(balanced, style)]
        for name, (raw, balanced) in zip(names, sizes.tolist(), strict=True)
    ]
    columns = [table.Column(15, "<"), table.Column(13), table.Column(13)]
    heading: list[table.Row] = [["", "Raw", adjusted], table.BORDER]
    return table.Table(columns, [*rows, table.BORDER], heading=heading)


def _balance_table(
    labeller: Labeller, columns: Sequence[Column], figures: dict[str, Floats], titles: Sequence[str]
) -> table.Table:
    rows: list[table.Row] = []
    for level, own in figures.items():
        # The labeller takes estimates, so each carries its place in the table as its value.
        numbers = np.cumsum([not column.note for column in columns]) - 1
        places = [Estimate.of(c.stripe(), n, 1, 95) for c, n in zip(columns, numbers, strict=True)]
        rows.append(table.Rule())
        for label, place in labeller.lines(Section(places, level)):
            shown = own[int(place.value)].tolist() if place and not place.remark else ()
            rows.append([label, *map(formatted, shown)])
    left, right = (
        ("Standardized differences", "Variance ratio")
        if titles[0] != "Means"
        else (" " * 11 + "Means", "Variances     ")
    )
    heading: list[table.Row] = [
        table.BORDER,
        ["", table.Cell(left, "<", span=2), table.Cell(right, span=2)],
        ["", *titles[2:], *titles[2:]],
    ]
    layout = [table.stub(_STUB), *map(table.Column, (11, 12, 14, 11))]
    return table.Table(layout, [*rows, table.BORDER], heading=heading)


def _level_text(model: TreatmentModel, level: int) -> str:
    labels = model.ws.data.labels_of(model.ws.data[model.tvar])
    return f"{model.tvar}={labels.get(level, level)}"


def _densities(
    model: TreatmentModel, options: CurvesOptions, values: Floats, weights: Floats, kernel: str = ""
) -> list[Layer]:
    """``kernel`` is the default, where it is not the usual one."""
    if kernel and not options.given("chosen_kernel"):
        options = options.setting(chosen_kernel=kernel)
    layers, looks = [], {0: options.line1opts, 1: options.line2opts}
    for place, level in enumerate(sorted(model.levels)):
        rows = (model.arms == model.levels.index(level)) & (weights > 0)
        points = np.linspace(values[rows].min(), values[rows].max(), options.n)
        heights = options.density(Summary(values[rows], weights[rows], "aweight"), points)
        layer = Layer("line", points, heights, label=_level_text(model, level), series=place)
        layers.append(look.dressed(layer) if (look := looks.get(place)) else layer)
    return layers
