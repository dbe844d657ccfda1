"""sts list, sts generate and sts test."""

import re
from collections.abc import Callable

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.survival.setting import ShowOptions, Spells
from stataish.data.formats import formatted
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.estimators.survival.risk_sets import Curve, RiskSets, rank_scores
from stataish.inference.algebra import independent_columns
from stataish.inference.distributions import chi2_tail, critical_value
from stataish.modelling.reports.estat import aligned, significance
from stataish.modelling.reports.options import LevelOptions
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import flag, numlist, unsupported, variables

TITLES = {
    "survivor": "Kaplan\N{EN DASH}Meier survivor function",
    "failure": "Kaplan\N{EN DASH}Meier failure function",
    "cumhaz": "Nelson\N{EN DASH}Aalen cumulative hazard",
}


class GroupOptions(ShowOptions):
    by = variables("by", "a function for each group").otherwise([])
    adjustfor = unsupported("ADjustfor", "use stcox and stcurve")


class FunctionOptions(GroupOptions):
    survivor = flag("SURvival", "the survivor function, the default")
    failure = flag("Failure", "one less the survivor function")
    cumhaz = flag("CUMHaz|na", "the cumulative hazard")

    @property
    def function(self) -> str:
        self.at_most_one(*TITLES)
        return next((name for name in TITLES if self.given(name)), "survivor")


def estimate(spells: Spells, function: str, level: float) -> tuple[Curve, Floats]:
    """Rows for the function, its error and its interval. Sampling weights leave only the first."""
    curve = spells.curve()
    found: Floats = getattr(curve, function)(critical_value(level))
    if spells.sample.weight_kind == "pweight":
        found[1:] = np.nan
    return curve, found


class ListOptions(FunctionOptions, LevelOptions):
    at = numlist("at", "only at these times")
    compare = flag("Compare", "put the groups side by side")


@command("sts List", syntax=Syntax(if_in=True, options=ListOptions))
def sts_list(ws: Workspace, call: Call[ListOptions]) -> None:
    """List the Kaplan-Meier survivor function, or the Nelson-Aalen cumulative hazard.

    Examples:
        sysuse households
        stset age, failure(works)
        sts list, by(region) at(30 40 50)
    """
    options, level = call.options, call.options.confidence(ws)
    spells, function = Spells.of(call, options.by), options.function
    groups = {name: estimate(own, function, level) for name, own in spells.named_groups(options.by)}
    at = np.unique(options.at or np.linspace(spells.stop.min(), spells.stop.max(), 9))
    if options.at and len(options.at) == 1:  # as in Stata, a lone number is how many times
        at = np.linspace(spells.stop.min(), spells.stop.max(), int(np.clip(at[0], 2, 10_000)))
    ws.out.line(TITLES[function] + f"\nBy: {' '.join(options.by)}" * bool(options.by) + "\n")
    rows: list[Row] = []
    if options.compare:
        titles = ["Time", *groups]
        values = np.array([_at(*own, at, function)[0] for own in groups.values()])
        rows = [[formatted(t), *map(_share, own)] for t, own in zip(at, values.T, strict=True)]
        columns = [Column(max(len(title) + 2, 10)) for title in titles]
    else:
        titles = ["Time", "At risk", "Fail", "Net lost" * (not options.at), function.capitalize()]
        titles += ["Std. err.", f"[{level:g}% conf.", "int.]"]
        columns = [*map(Column, (9, 9, 8, 10, 11, 11, 12, 8))]
        for name, (curve, found) in groups.items():
            rows += [[Cell(name, "<", len(columns))]] * bool(name)
            counts = [curve.times, curve.at_risk, curve.failures, curve.lost]
            if options.at:
                counts, found = _counts_at(curve, at), _at(curve, found, at, function)
            for own, figures in zip(np.transpose(counts), found.T, strict=True):
                rows.append([*map(formatted, own), *[""] * bool(options.at), *map(_share, figures)])
    ws.out.emit(Table(columns, [*rows, BORDER], heading=[titles, BORDER]))


def _share(value: float) -> str:
    return formatted(value, "%7.4f")


def _at(curve: Curve, found: Floats, times: Floats, function: str) -> Floats:
    """Beyond the last exit nothing is known."""
    padded = np.column_stack([[1.0 * (function == "survivor"), *[np.nan] * 3], found])
    values = padded[:, np.searchsorted(curve.times, times, "right")]
    return np.where(times > curve.times[-1], np.nan, values)


def _counts_at(curve: Curve, times: Floats) -> list[Floats]:
    """Those at risk at the last exit so far, and the failures since the time before."""
    places = np.searchsorted(curve.times, times, "right")
    failures = np.diff(np.append(0, curve.failures.cumsum())[places], prepend=0)
    return [times, np.append(0, curve.at_risk)[places], failures]


class GenerateOptions(GroupOptions, LevelOptions):
    pass


@command(
    "sts GENerate",
    syntax=Syntax(Anything("newvar = function [...]"), if_in=True, options=GenerateOptions),
)
def sts_generate(ws: Workspace, call: Call[GenerateOptions]) -> None:
    """Store s, f or na (survival, failure, cumulative hazard), or se(), lb() or ub() of one.

    Also n and d, those at risk and failing at the record's end, and their ratio h.

    Examples:
        sysuse households
        stset age, failure(works)
        sts generate left = s low = lb(s), by(region)
    """
    pattern = r"\s*(\w+)\s*=\s*(?:(se|lb|ub)\((s|f|na)\)|(s|f|na|n|d|h)\b(?!\())"
    if not re.fullmatch(f"({pattern})+", call.main.text):
        raise invalid_syntax("expected newvar = s, f, na, n, d or h, or se(), lb() or ub() of one")
    with ws.out.volume(quiet=True):
        spells = Spells.of(call, call.options.by)
    functions = {"s": "survivor", "f": "failure", "na": "cumhaz"}
    for name, part, inner, plain in re.findall(pattern, call.main.text):
        column, function = np.full(ws.data.size, np.nan), functions.get(inner or plain, "survivor")
        for _, own in spells.groups(call.options.by):
            curve, found = estimate(own, function, call.options.confidence(ws))
            failures = np.where(curve.failures > 0, curve.failures, np.nan)
            counts = {"n": curve.at_risk, "d": curve.failures, "h": failures / curve.at_risk}
            values = counts.get(plain, found[("", "se", "lb", "ub").index(part)])
            column[own.sample.mask] = values[np.searchsorted(curve.times, own.stop)]
        ws.data = ws.data.add(Variable.from_numbers(ws.data.check_new(name), column, "double"))


class TestOptions(ShowOptions):
    logrank = flag("Logrank", "weigh all times alike, the default")
    wilcoxon = flag("Wilcoxon", "weigh them by the number at risk")
    tware = flag("TWare", "by its square root")
    peto = flag("Peto", "by Peto and Prentice's survivor function")
    fh = numlist("Fh", "by these two powers of the shares that survive and that have failed")
    strata = variables("STrata", "compare only within these groups").otherwise([])
    trend = flag("TRend", "also test for a trend in the variable's values")
    cox = unsupported("Cox", "use stcox")

    def weighing(self, sets: RiskSets) -> tuple[str, Callable[[Floats, Floats], Floats]]:
        self.at_most_one("logrank", "wilcoxon", "tware", "peto", "fh")
        if self.wilcoxon:
            return "Wilcoxon\N{EN DASH}Breslow\N{EN DASH}Gehan", lambda n, _: n
        if self.tware:
            return "Tarone\N{EN DASH}Ware", lambda n, _: np.sqrt(n)
        if self.peto:
            return "Peto\N{EN DASH}Prentice", lambda n, d: sets.running(
                1 - d / (n + 1), np.multiply
            )
        if len(powers := self.fh or [0, 0]) != 2 or min(powers) < 0:
            raise StataError(198, "fh() takes two numbers that are not negative")

        def weigh(n: Floats, d: Floats) -> Floats:
            is_first = np.diff(sets.strata, prepend=-1) != 0
            before = np.where(is_first, 1, np.roll(sets.running(1 - d / n, np.multiply), 1))
            return np.asarray(before ** powers[0] * (1 - before) ** powers[1])

        return "Fleming\N{EN DASH}Harrington" if self.fh else "Log-rank", weigh


@command("sts Test", syntax=Syntax(Varlist("varlist", 1), if_in=True, options=TestOptions))
def sts_test(ws: Workspace, call: Call[TestOptions]) -> None:
    """Test that groups have the same survivor function.

    Stores:
        r(chi2), r(df)  the test; r(chi2_tr) is that of a trend

    Examples:
        sysuse households
        stset age, failure(works)
        sts test region, wilcoxon
    """
    options, names = call.options, call.variables
    spells = Spells.of(call, [*names, *options.strata])
    if spells.sample.weight_kind not in ("", "fweight"):
        raise StataError(101, f"{spells.sample.weight_kind}s not allowed", hint="use stcox")
    if not spells.failed.any():
        raise StataError(2000, "no test possible because there are no failures")
    sets, groups = spells.risk_sets(options.strata), spells.codes(names)
    title, weigh = options.weighing(sets)
    seen, expected, scores, variance = rank_scores(sets, groups, spells.weights, weigh)
    kept = independent_columns(variance)
    if not (df := int(kept.sum())):
        raise StataError(2000, "no test possible because no two groups are at risk together")
    chi2 = float(scores[kept] @ np.linalg.solve(variance[np.ix_(kept, kept)], scores[kept]))
    labels = [" ".join(texts)[:12] for texts, _ in spells.groups(names)]
    rows: list[Row] = [
        [label, formatted(count), f"{mean:.2f}"]
        for label, count, mean in zip(
            [*labels, "Total"], [*seen, seen.sum()], [*expected, seen.sum()], strict=True
        )
    ]
    heading: list[Row] = [["", "Observed", "Expected"], [names[0][:12], "events", "events"], Rule()]
    ws.out.line(
        f"Equality of survivor functions\n{title} test{', stratified' * bool(options.strata)}\n"
    )
    ws.out.emit(
        Table([stub(), Column(10), Column(15)], [*rows[:-1], Rule(), rows[-1]], heading=heading)
    )
    ws.out.line()
    ws.out.emit(aligned(*significance(f"chi2({df})", chi2, chi2_tail(df, chi2))))
    ws.r = Results.of(chi2=chi2, df=df)
    if options.trend:
        if len(names) > 1 or ws.data[names[0]].is_string or df < 2:
            raise StataError(198, "trend needs one numeric variable with three values or more")
        values = np.unique(spells.sample.values(names[0]))
        trend = float((values @ scores) ** 2 / (values @ variance @ values))
        ws.out.line("\nTest for trend of survivor functions\n")
        ws.out.emit(aligned(*significance("chi2(1)", trend, chi2_tail(1, trend))))
        ws.r = ws.r.updated(chi2_tr=trend, df_tr=1)
