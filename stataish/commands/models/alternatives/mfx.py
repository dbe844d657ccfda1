"""estat mfx."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.alternatives.predictions import OFFERED, AlternativesPredictor
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.data.pooled_statistics import summary_of
from stataish.design.margins.averages import Slope, average, source_rows
from stataish.design.margins.scenario import Scenario
from stataish.errors import StataError
from stataish.modelling import Entry, Prediction, Sample
from stataish.modelling.estimates.current import check_fitted, estimation_weights, not_valid
from stataish.modelling.predictor import current_predictor
from stataish.modelling.reports.options import LevelOptions
from stataish.modelling.reports.rows import Estimate, estimates_of
from stataish.records import dataclass
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text, unsupported, variables

_SETTING = re.compile(r"(?:([^\s:=]+)\s*:\s*)?(\w+)\s*=\s*(\S+)")
_OF_CASE = "casevars"
_STATISTICS = ("dpdx", "se", "z", "p", "lb", "ub", "x")


@dataclass(frozen=True)
class _Effect:
    source: str  # in the data by case
    stripe: Stripe
    at: float
    is_dummy: bool


class MfxOptions(LevelOptions):
    varlist = variables("VARlist", "only these variables")
    at = text("at", "the point", "[mean|median] [[alternative:]varname = # ...]").otherwise("mean")
    nodiscrete = flag("noDIScrete", "differentiate by 0/1 variables too")
    noesample = flag("noEsample", "do not keep to e(sample)")
    nowght = flag("noWght", "ignore the weights of the estimation")
    k = unsupported("k", "each case chooses one alternative")


@command("estat mfx", syntax=Syntax(if_in=True, options=MfxOptions))
def estat_mfx(ws: Workspace, call: Call[MfxOptions]) -> None:
    """Show how each alternative's probability changes with each variable, at the means.

    Stores:
        r(name)  for each alternative, a row of statistics for each effect
        r(pr_name)  its probability

    Examples:
        sysuse firms
        egen most = max(sales), by(firm)
        generate peak = sales == most
        asclogit peak workers if year > 2017, case(firm) alternatives(year)
        estat mfx, at(median 2020:workers = 80)
    """
    check_fitted(ws.e)
    predictor, options, long = current_predictor(ws), call.options, ws.data
    if not isinstance(predictor, AlternativesPredictor):
        raise not_valid("estat mfx", "it follows asclogit and cmclogit; try margins")
    if any(column.is_categorical for column in predictor.regressors()):
        hint = "use margins, dydx(*) atmeans"
        raise StataError(101, "factor variables are not allowed", hint=hint)
    ws.data = predictor.by_case(call.selected & (options.noesample or ws.estimation_sample()))
    weights = None if options.nowght else estimation_weights(ws)
    sample, predictions = Sample.of(ws.data, ws.data.filled(True), weights), predictor.predictions()
    ws.data = long
    point = _point(predictor, sample, options.at)
    effects, results = _effects(predictor, sample, point, options), dict[str, Entry]()
    for name, prediction in zip(predictor.names, predictions, strict=True):
        chance, rows = _at_point(sample, prediction, point, effects, options.confidence(ws))
        ws.out.line(f"\nPr(choice = {name}|1 selected) = {formatted(chance, '%10.0g')}")
        ws.out.emit(_table(ws, effects, rows, options.confidence(ws)))
        values = [
            [row.value, row.error, row.statistic, row.p, row.low, row.high, own.at]
            for row, own in zip(rows, effects, strict=True)
        ]
        results[name] = Matrix.of(values, [own.stripe for own in effects], _STATISTICS)
        results[f"pr_{name}"] = chance
    if any(own.is_dummy for own in effects):
        ws.out.line("(*) dp/dx is for discrete change of indicator variable from 0 to 1")
    ws.r = Results.of(results)


def _variables(predictor: AlternativesPredictor) -> dict[str, Stripe]:
    """Those of the data by case, each with the heading and the name of its row."""
    own = {
        wide: Stripe(name, source)
        for source, names in predictor.per_alternative().items()
        for name, wide in names.items()
    }
    sources = (part.source for column in predictor.regressors() for part in column.parts)
    return own | {source: Stripe(source, _OF_CASE) for source in sources if source not in own}


def _point(predictor: AlternativesPredictor, sample: Sample, typed: str) -> dict[str, float]:
    ws, listed, point = predictor.ws, _variables(predictor), {}
    if (statistic := _SETTING.sub("", typed).strip() or "mean") not in ("mean", "median"):
        raise StataError(198, "at() takes mean or median, and then [alternative:]varname = #")
    for source, stripe in listed.items():
        own = sample
        if stripe.equation != _OF_CASE:
            own = sample.keeping(
                sample.values(f"{OFFERED}{predictor.names.index(stripe.name)}") == 1
            )
        summary = summary_of(own.not_empty().values(source), own.weights, own.weight_kind)
        point[source] = float(summary.named(statistic)[0])
    for alternative, name, value in _SETTING.findall(typed):
        only = alternative and predictor.alternative_named(alternative)
        chosen = [
            s for s, own in _named(listed, ws.data[name].name).items() if only in ("", own.name)
        ]
        if not chosen:
            raise StataError(198, f"{name} does not differ among the alternatives")
        point |= dict.fromkeys(chosen, ws.number(value))
    return point


def _named(listed: Mapping[str, Stripe], name: str) -> dict[str, Stripe]:
    found = {source: own for source, own in listed.items() if name in (source, own.equation)}
    if not found:
        raise StataError(111, f"{name} is not in the model")
    return found


def _effects(
    predictor: AlternativesPredictor,
    sample: Sample,
    point: Mapping[str, float],
    options: MfxOptions,
) -> list[_Effect]:
    listed, offset = _variables(predictor), predictor.e.macro("offset")
    if options.varlist:
        listed = {s: own for name in options.varlist for s, own in _named(listed, name).items()}
    effects = []
    for source, stripe in listed.items():
        values = sample.values(source)
        if stripe.equation != _OF_CASE:
            values = values[sample.values(f"{OFFERED}{predictor.names.index(stripe.name)}") == 1]
        is_dummy = not options.nodiscrete and bool(np.isin(values, (0, 1)).all())
        effects += [_Effect(source, stripe, point[source], is_dummy)] * (stripe.equation != offset)
    if not effects:
        raise StataError(102, "the model has no variables")
    return effects


def _at_point(
    sample: Sample,
    prediction: Prediction,
    point: Mapping[str, float],
    effects: Sequence[_Effect],
    level: float,
) -> tuple[float, list[Estimate]]:
    """For a case that has every alternative: the probability, and the effects on it."""
    one = replace(sample, weighting=None).keeping(np.arange(sample.size) == 0)
    rows = source_rows(one, [prediction], dict.fromkeys(prediction.observed, np.ones(1)), 1)

    def at(moved: Mapping[str, float], *slopes: Slope) -> Floats:
        return np.asarray(average(rows, prediction, Scenario({**point, **moved}), slopes)[0])

    found = np.array(
        [
            at({own.source: 1.0}) - at({own.source: 0.0})
            if own.is_dummy
            else at({}, Slope(own.source))
            for own in effects
        ]
    )
    stripes, variance = [own.stripe for own in effects], prediction.variance.mapped(found[:, 1:])
    return float(at({})[0]), estimates_of(stripes, found[:, 0], variance.matrix, level)


def _table(
    ws: Workspace, effects: Sequence[_Effect], rows: Sequence[Estimate], level: float
) -> Table:
    lines: list[Row] = []
    for heading, pairs in groupby(
        zip(effects, rows, strict=True), lambda own: own[0].stripe.equation
    ):
        lines += [Rule(), [Cell(ws.data.shortened(heading, 12), "<")]]
        for effect, row in pairs:
            value, error, *ends = (
                formatted(v, "%8.0g") for v in (row.value, row.error, row.low, row.high)
            )
            name = ws.data.shortened(effect.stripe.name, 12) + "*" * effect.is_dummy
            tests = formatted(row.statistic, "%7.2f"), formatted(row.p, "%5.3f")
            label = Cell(name, after=int(not effect.is_dummy))
            lines.append([label, value, error, *tests, *ends, formatted(effect.at, "%7.0g")])
    interval = Cell(f"[    {formatted(level)}% C.I.    ]", span=2)
    titles: Row = [Cell("Variable", "<"), "dp/dx", "Std. err.", "z", "P>|z|", interval, "X"]
    columns = [stub(), *map(Column, (9, 11, 8, 7, 10, 10, 9))]
    return Table(columns, [*lines, BORDER], heading=[BORDER, titles])
