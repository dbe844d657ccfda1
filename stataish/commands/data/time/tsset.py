"""tsset and xtset."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted, parse_format
from stataish.data.groups import Runs
from stataish.data.missing import MISSING
from stataish.data.periods import MILLISECONDS, UNITS, delta_text, time_unit
from stataish.data.storage import INTEGER_TYPES
from stataish.data.timeseries import (
    declaration_in_force,
    declared_variables,
    time_delta,
    with_declaration,
)
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.render.table import Column, Table
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import custom, display_format, flag
from stataish.runtime.results import Entry


class TssetOptions(Options):
    clear = flag("clear", "forget the declaration")
    delta = custom("DELta", "the length of a period, such as 5 or 7 days", "#", lambda i, _: i)
    format = display_format("Format", "give the time variable this format")
    clocktime = flag("Clocktime", "times are milliseconds")
    daily = flag("Daily", "times are days")
    weekly = flag("Weekly", "times are weeks")
    monthly = flag("Monthly", "times are months")
    quarterly = flag("Quarterly", "times are quarters")
    halfyearly = flag("Halfyearly", "times are half-years")
    yearly = flag("Yearly", "times are years")
    generic = flag("Generic", "times have no unit")
    noquery = flag("noquery", "show and store nothing")


@command(
    "tsset",
    syntax=Syntax(Varlist("[[panelvar] timevar]", most=2, numeric=True), options=TssetOptions),
)
def tsset(ws: Workspace, call: Call[TssetOptions]) -> None:
    """Declare the time variable, and any panel variable, for the operators L. F. D. and S.

    It sorts the data. Without names it shows the declaration in force.

    Stores:
        r(timevar)  the time variable
        r(panelvar)  the panel variable
        r(tmin)  the first time
        r(tmax)  the last time
        r(tdelta)  the length of a period
        r(gaps)  1 if there are gaps
        r(balanced)  unbalanced, weakly balanced or strongly balanced

    Examples:
        set obs 5
        generate year = 2000 + _n
        tsset year, yearly
        generate before = L.year
    """
    *_, panel, time = ["", "", *(call.variables if call.main else [])]
    _run(ws, call, panel, time)


@command(
    "xtset",
    syntax=Syntax(Varlist("[panelvar [timevar]]", most=2, numeric=True), options=TssetOptions),
)
def xtset(ws: Workspace, call: Call[TssetOptions]) -> None:
    """Declare the panel variable, and any time variable. It stores what tsset stores.

    Examples:
        set obs 6
        generate firm = ceil(_n / 3)
        bysort firm: generate year = 2000 + _n
        xtset firm year
    """
    panel, time, *_ = [*(call.variables if call.main else []), "", ""]
    _run(ws, call, panel, time)


def _run(ws: Workspace, call: Call[TssetOptions], panel: str, time: str) -> None:
    options = call.options
    if options.clear:
        if call.main or len(options.given()) > 1:
            raise invalid_syntax("clear stands alone")
        ws.data = with_declaration(ws.data)
        return
    if not time and (unused := [name for name in options.given() if name != "noquery"]):
        raise StataError(198, f"option {unused[0]} requires a time variable")
    if not call.main:
        panel, time = declaration_in_force(ws.data, panels=call.command.name == "xtset")
    elif panel == time:
        raise StataError(198, "the panel variable and the time variable must differ")
    else:
        _set_format(ws, time, options)
        delta = _read_delta(ws, options.delta, time_unit(ws.data, time)) if options.delta else 1
        ws.data = with_declaration(ws.data, panel, time, delta)
    if time:
        ws.data = ws.data.sort([name for name in (panel, time) if name])
    results = Results.of(_panel_facts(ws.data, panel, time) if panel else {})
    results = results.updated(_time_facts(ws.data, panel, time) if time else {})
    if not options.noquery:
        ws.r = results
        _show(ws, panel, time)


def _set_format(ws: Workspace, time: str, options: TssetOptions) -> None:
    options.at_most_one("format", *(option for option, _ in UNITS.values()))
    formats = [f"%t{letter}" for letter, (option, _) in UNITS.items() if options.given(option)]
    if chosen := options.format or "".join(formats):
        if parse_format(chosen).kind == "s":
            raise StataError(120, "string %fmt not allowed for a time variable")
        ws.data = ws.data.put(replace(ws.data[time], format=chosen))


def _read_delta(ws: Workspace, typed: Items, unit: str) -> float:
    word, scale = typed[-1].text.removesuffix("s"), 1.0
    if len(typed) > 1 and (word in MILLISECONDS or word == UNITS[unit][1]):
        typed = typed.part(0, -1)
        if unit in "cd" and word in MILLISECONDS:
            scale = MILLISECONDS[word] / (MILLISECONDS["day"] if unit == "d" else 1)
        elif word != UNITS[unit][1]:
            raise StataError(198, f"delta() in {word}s does not fit the time variable's format")
    delta = ws.number(typed.text) * scale
    if not (0 < delta < MISSING and delta.is_integer()):
        raise StataError(198, "delta() must be a positive whole number of the time's units")
    return delta


def _whole_numbers(data: Dataset, name: str, role: str) -> Floats:
    values = data[name].numbers()
    if data[name].storage not in INTEGER_TYPES and (values > np.floor(values)).any():
        raise StataError(451, f"{role} variable must contain only integer values")
    return values


def _panel_facts(data: Dataset, panel: str, time: str) -> dict[str, Entry]:
    panels = _whole_numbers(data, panel, "panel")
    times = data[time].numbers() if time else np.zeros(data.size)
    is_whole = not any(data[name].has_missing for name in (panel, time) if name)
    known = slice(None) if is_whole else ~np.isnan(panels + times)
    lengths = Runs.of([panels[known] if time else np.sort(panels[known])]).lengths
    if not len(lengths):
        raise StataError(2000, "no observations")
    if (lengths != lengths[0]).any():
        balance = "unbalanced"
    elif time:
        by_panel = times[known].reshape(len(lengths), -1)
        balance = "strongly balanced" if (by_panel == by_panel[0]).all() else "weakly balanced"
    else:
        balance = "balanced"
    low, high = np.nanmin(panels), np.nanmax(panels)
    return {"imin": low, "imax": high, "panelvar": panel, "balanced": balance}


def _period_steps(data: Dataset, panel: str, time: str) -> Floats:
    """In sorted data, the periods from each row to the next of its panel; NaN after the last."""
    times, steps = data[time].numbers(), np.full(data.size, np.nan)
    np.subtract(times[1:], times[:-1], out=steps[:-1])
    steps /= time_delta(data)
    if panel:
        steps[Runs.of([data[panel].values]).starts[1:] - 1] = np.nan
    return steps


def _time_facts(data: Dataset, panel: str, time: str) -> dict[str, Entry]:
    times = _whole_numbers(data, time, "time")
    if np.isnan(times).all():
        raise StataError(2000, "no observations")
    steps, delta, unit = _period_steps(data, panel, time), time_delta(data), time_unit(data, time)
    if (steps == 0).any():
        raise StataError(451, f"repeated time values {'within panel' if panel else 'in sample'}")
    if (steps < 1).any():
        raise StataError(451, "time values with period less than delta() found")
    low, high, shown = np.nanmin(times), np.nanmax(times), data[time].format
    return {
        "tmin": low,
        "tmax": high,
        "tdelta": delta,
        "gaps": (steps > 1).any(),
        "timevar": time,
        "unit1": "." if unit == "g" else unit,
        "unit": "" if unit == "g" else UNITS[unit][0],
        "tsfmt": shown,
        "tmins": formatted(low, shown),
        "tmaxs": formatted(high, shown),
        "tdeltas": delta_text(data, time),
    }


def _show(ws: Workspace, panel: str, time: str) -> None:
    stored = ws.r.macro
    rows = [["Panel variable:", f"{panel} ({stored('balanced')})"]] if panel else []
    if time:
        has_gaps = ws.r.scalar("gaps")
        gaps = int(np.count_nonzero(_period_steps(ws.data, panel, time) > 1)) if has_gaps else 0
        note = ("", ", but with a gap", ", but with gaps")[min(gaps, 2)]
        rows += [["Time variable:", f"{time}, {stored('tmins')} to {stored('tmaxs')}{note}"]]
        rows += [["Delta:", stored("tdeltas")]]
    widest = max(len(text) for _, text in rows)
    ws.out.line()
    ws.out.emit(Table([Column(len(rows[0][0]), after=1), Column(widest, "<")], rows))


@command("iis", "tis", syntax=Syntax(Varlist("varname", 1, 1)))
def iis(ws: Workspace, call: Call[Options]) -> None:
    """Declare the panel variable, or with tis the time variable, as before xtset.

    Examples:
        sysuse firms
        iis firm
        tis year
    """
    (panel, time), name = declared_variables(ws.data), call.variables[0]
    time = time or ws.data.characteristics.get("tis", "")
    keys = f"{name} {time}" if call.line.startswith("iis") else f"{panel} {name}"
    if call.line.startswith("iis") or panel:
        dispatch(ws, f"quietly xtset {keys}")
    else:
        ws.data = ws.data.edited(characteristics={**ws.data.characteristics, "tis": name})
