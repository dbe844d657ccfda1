"""sts graph, stcurve, stphplot and stcoxkm."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import prod
from typing import Any

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.setting import Spells
from stataish.commands.models.survival.stcox_predictions import FittedCox, fitted_spells
from stataish.commands.models.survival.streg_predictions import stored_lifetime
from stataish.commands.models.survival.sts import TITLES, FunctionOptions, GroupOptions, estimate
from stataish.data.variable import Variable
from stataish.design.columns import Column, Part
from stataish.design.predictions import Index
from stataish.design.sample import Sample
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.survival.risk_sets import smoothed_hazard
from stataish.language.items import Items
from stataish.modelling.estimates.current import check_fitted, not_valid
from stataish.modelling.predictor import current_predictor
from stataish.plotting.cosmetic import for_series, note_lacking, numbered, repeated
from stataish.plotting.options import GraphOptions, PanelOptions
from stataish.plotting.plots.densities import KernelOptions
from stataish.plotting.plots.plot import ConfidenceOptions, LookSuboptions
from stataish.plotting.showing import show_panels
from stataish.render.graphs.model import Axis, Layer, Panel, Style, Titles
from stataish.runtime import Call, Syntax, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, numlist, read_numlist, real, text

_STEPS, _TIME = Style(steps="post"), Axis("Analysis time")
_AXES = {
    "survivor": "Survival",
    "failure": "Failure",
    "cumhaz": "Cumulative hazard",
    "hazard": "Hazard",
}


class CurvesOptions(GraphOptions):
    plots = numbered("PLOT#opts", "the look of the #th curve", LookSuboptions)
    separate = flag("SEParate", "a panel for each group")

    def show(
        self,
        ws: Workspace,
        groups: Sequence[Sequence[Layer]],
        axes: tuple[Axis, Axis],
        title: str = "",
    ) -> None:
        """The last layer of each group has its name, and takes its plotopts()."""
        panels = []
        for number, (*others, main) in enumerate(groups):
            main = LookSuboptions.merged(*for_series(self.plots, number)).dressed(main)
            layers = [replace(own, series=number) for own in (*others, main)]
            panels.append(Panel(layers, *axes, title=main.label))
        if not self.separate:
            panels = [Panel([layer for panel in panels for layer in panel.layers], *axes)]
        show_panels(ws, self, panels, Titles(title), PanelOptions() if self.separate else None)


class HazardOptions(CurvesOptions, KernelOptions):
    hazard = flag("HAZard", "the hazard")
    widths = numlist("Width", "the bandwidth that smooths it, or one for each curve").otherwise([])

    def smoothed(self, times: Floats, steps: Floats, number: int) -> tuple[Floats, Floats]:
        width = self.widths[min(number, len(self.widths) - 1)] if self.widths else None
        if width is not None and width <= 0:
            raise StataError(198, "width() must be positive")
        return smoothed_hazard(times, steps, self.kernel, width)


class StsGraphOptions(HazardOptions, FunctionOptions, ConfidenceOptions):
    ci = flag("ci|Gwood|CNA", "shade the pointwise intervals")
    tmax = real("TMAx", "draw only up to this time").otherwise(np.inf)
    tmin = real("TMIn", "and only from this one").otherwise(0.0)
    risktable = text("RISKTable", "accepted; sts list gives those numbers", "times").or_bare("yes")


@command("sts Graph", "sts", syntax=Syntax(if_in=True, options=StsGraphOptions))
def sts_graph(ws: Workspace, call: Call[StsGraphOptions]) -> None:
    """Draw the Kaplan-Meier survivor function, the cumulative hazard or a smoothed hazard.

    Examples:
        sysuse households
        stset age, failure(works)
        sts graph, by(region) ci
    """
    options, groups = call.options, []
    options.at_most_one(*_AXES)
    if options.hazard and options.ci:
        raise StataError(198, "intervals of the smoothed hazard are not supported")
    if options.risktable:
        note_lacking(ws, "risktable")
    for number, (name, own) in enumerate(Spells.of(call, options.by).named_groups(options.by)):
        curve, found = estimate(own, options.function, options.confidence(ws))
        times = np.append(own.start.min(), curve.times)
        found = np.insert(found, 0, 1.0 * (options.function == "survivor"), axis=1)
        if options.hazard:
            times, rates = options.smoothed(curve.times, curve.failures / curve.at_risk, number)
            found = np.tile(rates, (4, 1))
        shown = (times >= options.tmin) & (times <= options.tmax)
        x, (y, _, low, high) = times[shown], found[:, shown]
        line = Layer("line", x, y, label=name, style=Style() if options.hazard else _STEPS)
        band = Layer("rarea", x, high, low, style=replace(_STEPS, intensity=0.3, outline_width=0))
        groups.append([band, line] if options.ci else [line])
    title = "Smoothed hazard estimate" if options.hazard else TITLES[options.function]
    is_share = not (options.hazard or options.cumhaz)
    options.show(ws, groups, (_TIME, Axis(reach=(0, 1) if is_share else ())), title)


class ProportionOptions(CurvesOptions, GroupOptions):
    nolntime = flag("noLNTime", "against time, not its logarithm")
    nonegative = flag("noNEGative", "draw ln(-ln(survival)), not its negative")


@command("stphplot", syntax=Syntax(if_in=True, options=ProportionOptions))
def stphplot(ws: Workspace, call: Call[ProportionOptions]) -> None:
    """Draw -ln(-ln(survival)) for each group. Under proportional hazards the curves are parallel.

    Examples:
        sysuse households
        stset age, failure(works)
        stphplot, by(region)
    """
    options, groups = call.options, []
    for name, own in _compared(call).named_groups(options.by):
        curve = own.curve()
        times, left = curve.times, curve.survivor()[0]
        shown = (left > 0) & (left < 1)
        x, y = (
            times[shown] if options.nolntime else np.log(times[shown]),
            np.log(-np.log(left[shown])),
        )
        groups.append([Layer("connected", x, y if options.nonegative else -y, label=name)])
    up = Axis("-" * (not options.nonegative) + "ln[-ln(survival probability)]")
    options.show(ws, groups, (_TIME if options.nolntime else Axis("ln(analysis time)"), up))


class CoxkmOptions(CurvesOptions, GroupOptions):
    pass


@command("stcoxkm", syntax=Syntax(if_in=True, options=CoxkmOptions))
def stcoxkm(ws: Workspace, call: Call[CoxkmOptions]) -> None:
    """Draw each group's Kaplan-Meier curve as points, and that of a Cox model as a line.

    Examples:
        sysuse households
        stset age, failure(works)
        stcoxkm, by(region)
    """
    spells, before, groups = _compared(call), (ws.data, ws.e, ws.r), []
    name, codes = "__group", spells.codes(call.options.by)
    ws.data = ws.data.add(Variable.from_numbers(name, spells.sample.spread(codes.astype(float))))
    with ws.out.volume(quiet=True):
        dispatch(ws, f"stcox i.{name}")
    fitted = FittedCox(ws, ws.e)
    ws.data, ws.e, ws.r = before
    for (label, own), level in zip(spells.named_groups(call.options.by), fitted.b, strict=True):
        curve, left = own.curve(), np.exp(fitted.partial(level).log_survival_steps().cumsum())
        seen = Layer("scatter", curve.times, curve.survivor()[0])
        groups.append([seen, Layer("line", fitted.sets.times, left, label=label, style=_STEPS)])
    call.options.show(ws, groups, (_TIME, Axis("Survival probability", reach=(0, 1))))


def _compared(call: Call[Any]) -> Spells:
    if not call.options.by:
        raise StataError(198, "option by() required")
    return Spells.of(call, call.options.by)


def _read_at(items: Items, ws: Workspace) -> list[dict[str, float]]:
    """``x=# y=(numlist) ...``, as every combination."""
    pattern = r"\s*(\w+)\s*=\s*(\([^()]*(?:\([^()]*\)[^()]*)*\)|[^\s,()]+),?"
    if not re.fullmatch(f"(?:{pattern})+", items.text):
        raise invalid_syntax("expected varname=# or varname=(numlist)")
    typed = {
        ws.data[name].name: read_numlist(values[1:-1] if values[0] == "(" else values)
        for name, values in re.findall(pattern, items.text)
    }
    return [dict(zip(typed, own, strict=True)) for own in product(*typed.values())]


class StcurveOptions(HazardOptions):
    survivor, failure, cumhaz = (FunctionOptions.declared[name] for name in TITLES)
    at = repeated(
        "|".join(["at", *(f"at{n}" for n in range(1, 11))]),
        "the regressors' values; the others are at their means",
        "varname=# ...",
        _read_at,
    )
    range = numlist("RAnge", "from what time to what time")
    alpha1 = flag("ALPHA1", "where the frailty is 1")
    unconditional = flag("UNCONDitional", "averaged over the frailty, the default")


@command("stcurve", "stcurv", syntax=Syntax(options=StcurveOptions))
def stcurve(ws: Workspace, call: Call[StcurveOptions]) -> None:
    """Draw the survivor, failure, hazard or cumulative hazard function after stcox or streg.

    Examples:
        sysuse households
        stset age, failure(works)
        streg schooling kids, distribution(weibull)
        stcurve, survival at(kids=(0 2))
    """
    options, e = call.options, ws.e
    check_fitted(e)
    if e.command not in ("stcox", "streg") or e.macro("strata"):
        raise not_valid("stcurve", "it follows streg, or stcox without strata()")
    if len(asked := [name for name in _AXES if options.given(name)]) != 1:
        raise StataError(198, "specify one of survival, failure, hazard and cumhaz")
    if options.range and len(options.range) != 2:
        raise StataError(198, "range() takes two times")
    spells, indexes, groups = fitted_spells(ws), current_predictor(ws).all_indexes(), []
    low, high = options.range or (spells.stop.min(), spells.stop.max())
    sources = {part.source for index in indexes for own in index.columns for part in own.parts}
    for number, at in enumerate([own for typed in options.at for own in typed] or [{}]):
        for name in at.keys() - sources:
            raise StataError(322, f"variable {name} not found in list of covariates")
        values = [_index_at(own, e.b.numbers()[0], spells.sample, at) for own in indexes]
        if e.command == "streg":
            x = np.linspace(max(low, 1e-9 * high), high, 300)
            rate, total = stored_lifetime(e, given_frailty=options.alpha1).hazards(x, *values)
            y = np.exp(rate) if options.hazard else total if options.cumhaz else np.exp(-total)
        else:
            x, y = _cox_curve(FittedCox(ws, e), values[0], options, number)
        shown = (x >= low) & (x <= high) if options.range else slice(None)
        label = " ".join(f"{name}={value:g}" for name, value in at.items())
        style = _STEPS if e.command == "stcox" and not options.hazard else Style()
        y = 1 - y if options.failure else y
        groups.append([Layer("line", x[shown], y[shown], label=label, style=style)])
    ws.out.line("note: the covariates that at() does not set are at their means.")
    options.show(ws, groups, (_TIME, Axis(_AXES[asked[0]])), e.macro("title").split(" with")[0])


def _cox_curve(
    fitted: FittedCox, level: float, options: StcurveOptions, number: int
) -> tuple[Floats, Floats]:
    at, times = fitted.partial(level), fitted.sets.times
    if options.hazard:
        return options.smoothed(times, -np.expm1(at.log_survival_steps()), number)
    steps = at.hazard_steps() if options.cumhaz else at.log_survival_steps()
    total = np.append(0, steps.cumsum())
    return np.append(0, times), total if options.cumhaz else np.exp(total)


def _index_at(index: Index, b: Floats, sample: Sample, at: Mapping[str, float]) -> float:
    """A factor that is not set has each level at its share."""

    def value(part: Part) -> float:
        if part.source in at:
            return at[part.source] if part.level is None else 1.0 * (at[part.source] == part.level)
        return float(np.average(Column((part,)).values(sample.values), weights=sample.weights))

    offset = np.zeros(sample.size) + index.offset_values(sample.values)
    pairs = zip(index.columns, index.places, strict=True)
    total = sum(b[place] * prod(map(value, column.parts)) for column, place in pairs)
    return float(total + np.average(offset, weights=sample.weights))
