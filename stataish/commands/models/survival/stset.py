"""stset, streset and stsplit."""

import re
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats, Integers, Mask
from stataish.commands.models.survival.records import Records, split_event
from stataish.commands.models.survival.setting import Setting, ShowOptions, Spells
from stataish.data.dataset import Dataset
from stataish.data.formats import formatted, macro_text
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError, invalid_syntax, not_supported
from stataish.language.arguments import parse_items
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, read_numlist, real, text, unsupported, variable

_LABELS = {
    "_st": "1 if record is to be used; 0 otherwise",
    "_d": "1 if failure; 0 if censored",
    "_t": "Analysis time when record ends",
    "_t0": "Analysis time when record begins",
    "_origin": "Evaluated value of origin()",
}
# Each option, and the characteristic that holds it.
_KEYS = {
    "id": "id",
    "time0": "bt0",
    "origin": "orig",
    "enter": "enter",
    "exit": "exit",
    "scale": "bs",
}
_WEIGHTS = ("fweight", "pweight", "iweight")
_MOMENT = "varname==numlist | time exp"


class StsetOptions(ShowOptions):
    failure = text("Failure", "the event; by default every record fails", "varname[==numlist]")
    id = variable("id", "the subject, where one may have several records")
    origin = text("Origin", "when a subject becomes at risk", _MOMENT)
    enter = text("ENter", "when a subject comes under observation", _MOMENT)
    exit = text("EXit", "when a subject leaves it; by default, at failure", _MOMENT)
    time0 = variable("TIME0", "when each record begins")
    scale = real("SCale", "the units of time in one of analysis time", 1e-300).otherwise(1.0)
    show = flag("SHow", "have other commands repeat the settings, as by default")
    clear = flag("clear", "forget the settings")
    among = unsupported("if|EVer|NEVer|AFter|BEFore", "drop those records first")


_SYNTAX = Syntax(
    Varlist("[timevar]", 0, 1, numeric=True), if_in=True, weights=_WEIGHTS, options=StsetOptions
)


@command("stset", syntax=_SYNTAX)
def stset(ws: Workspace, call: Call[StsetOptions]) -> None:
    """Declare survival data, and make _t0, _t, _d and _st. Alone, it makes them anew.

    Examples:
        sysuse households
        stset age, failure(works)
    """
    ws.data.check_whole("stset")
    if call.options.clear:
        ws.data = _cleared(ws.data)
        return
    if not call.main:
        streset(ws, call)
        return
    records, data = Records(call), _cleared(ws.data)
    columns = {"_d": records.failed, "_t": records.stop, "_t0": records.start}
    columns |= {"_origin": records.origin} if call.options.origin else {}
    made = {"_st": 1.0 * records.kept}
    made |= {name: np.where(records.kept, own, np.nan) for name, own in columns.items()}
    data = data.drop([name for name in made if name in data])
    data = data.add(*(Variable.from_numbers(n, own, label=_LABELS[n]) for n, own in made.items()))
    ws.data = data.edited(characteristics={**data.characteristics, **_characteristics(call)})
    _describe(ws, Setting(ws.data))
    _count(ws, call, records)


@command("streset", syntax=replace(_SYNTAX, main=None))
def streset(ws: Workspace, call: Call[StsetOptions]) -> None:
    """Run stset again, with these settings in place of the earlier ones.

    Examples:
        sysuse households
        stset age, failure(works)
        streset, id(id)
    """
    line = _declaration(Setting.of(ws.data), call)
    ws.out.line(f"-> {line}")
    dispatch(ws, line)


def _declaration(old: Setting, call: Call[StsetOptions]) -> str:
    options = {name: old[key] for name, key in _KEYS.items()}
    options["failure"] = old.failure if old["bd"] else ""
    condition, weight, is_hidden = old["ifexp"], old["w"], bool(old["show"])
    if any(old[key] for key in ("if", "ever", "never", "after", "befor")):
        raise not_supported("stset's if(), ever(), never(), after() and before()")
    new = _characteristics(call, old["bt"])
    options |= {name: new[f"st_{_KEYS[name]}"] for name in call.options.given(*_KEYS)}
    options["failure"] = call.options.failure or options["failure"]
    condition, weight = new.get("st_ifexp", condition), new.get("st_w", weight)
    is_hidden = call.options.noshow or (is_hidden and not call.options.show)
    typed = [
        f"{name}({own})" for name, own in options.items() if own and (name, own) != ("scale", "1")
    ]
    head = " ".join(filter(None, ["stset", old["bt"], f"if {condition}" * bool(condition), weight]))
    return f"{head}, {' '.join(typed + ['noshow'] * is_hidden)}".removesuffix(", ")


def _cleared(data: Dataset) -> Dataset:
    if data.characteristics.get("_dta") != "st":
        return data
    notes = data.characteristics.items()
    kept = {key: own for key, own in notes if key != "_dta" and not key.startswith("st_")}
    return data.drop([name for name in _LABELS if name in data]).edited(characteristics=kept)


def _characteristics(call: Call[StsetOptions], time: str = "") -> dict[str, str]:
    options, weighting, condition = call.options, call.sample.weighting, call.arguments.condition
    if call.arguments.range:
        raise StataError(101, "in range not allowed")
    own = {key: getattr(options, name) for name, key in _KEYS.items()}
    own |= {"ver": "2", "bt": time or call.variables[0], "d": "_d", "t0": "_t0", "t": "_t"}
    own |= {
        "bs": (scale := macro_text(options.scale)),
        "s": scale,
        "show": "noshow" * options.noshow,
    }
    own |= {"o": "_origin" if options.origin else "0", "ifexp": condition and condition.text}
    if options.failure:
        own["bd"], own["ev"] = split_event(call, options.failure)
    if weighting:
        kind, name = weighting.kind, weighting.expression
        own |= {"w": f"[{kind}={name}]", "wt": kind, "wv": name}
    return {"_dta": "st", **{f"st_{key}": text for key, text in own.items() if text}}


def _describe(ws: Workspace, own: Setting) -> None:
    time, event = own["bt"], own["bd"]
    failure = own.failure if own["ev"] else f"{event}!=0 & {event}<."
    start = own["bt0"] or (f"{time}[_n-1]" if own["id"] else "origin" if own["orig"] else "0")
    lines = {
        "ID variable": own["id"],
        "Failure event": failure if event else f"(assumed to fail at time={time})",
        "Observed time interval": f"({start}, {time}]",
        "Enter on or after": own["enter"],
        "Exit on or before": own["exit"] or "failure",
        "Time for analysis": own.time * (own.time != time),
        "Origin": own["orig"],
        "Weight": own["w"],
        "Keep observations if": own["ifexp"],
    }
    ws.out.line("\nSurvival-time data settings\n")
    for label, said in lines.items():
        if said:
            ws.out.line(f"{label:>22}: {said}")


def _count(ws: Workspace, call: Call[StsetOptions], records: Records) -> None:
    def line(count: float, text: str) -> None:
        shown = f"{formatted(count, '%11.0gc'):>11}  {text.removesuffix('!')}"
        ws.out.line(f"{shown:<60}PROBABLE ERROR" if text.endswith("!") else shown)

    ws.out.line("\n" + "-" * 74)
    line(ws.data.size, "total observations")
    for reason, count in (records.excluded or {"exclusions": 0}).items():
        line(count, reason)
    ws.out.line("-" * 74)
    line(records.kept.sum(), "observations remaining, representing")
    if not records.kept.any():
        return
    spells = Spells(Sample.of(ws.data, records.kept, call.sample.weighting))
    counts, kind = spells.counts(), "single-record/single-failure"
    if call.options.id:
        line(counts["N_sub"], "subjects")
        is_multiple = np.bincount(spells.subjects, spells.failed).max() > 1
        kind = f"{'multiple' if is_multiple else 'single'}-failure-per-subject"
    line(counts["N_fail"], f"failures in {kind} data")
    line(round(counts["risk"], 3), "total analysis time at risk and under observation")
    ends = {"At risk from": 0, "Earliest observed entry": spells.start.min()}
    for label, time in (*ends.items(), ("Last observed exit", spells.stop.max())):
        ws.out.line(f"{label:>60} t = {formatted(time):>9}")


class SplitOptions(Options):
    at = text("at", "the analysis times to split at", "numlist|failures")
    every = real("EVery", "split at each multiple of this", 1e-300)
    nopreserve = flag("noPREserve", "accepted; a failed command changes nothing")


@command("stsplit", syntax=Syntax(Anything("[newvar]", False), options=SplitOptions))
def stsplit(ws: Workspace, call: Call[SplitOptions]) -> None:
    """Split each record where it passes certain times. The new variable holds the last one passed.

    Examples:
        sysuse households
        stset age, failure(works) id(id)
        stsplit decade, at(30(10)60)
    """
    setting, options, data = Setting.of(ws.data), call.options, ws.data
    options.at_most_one("at", "every")
    if not (setting["id"] and setting["bd"]):
        raise StataError(198, "stsplit needs stset's id() and failure()", hint="use streset")
    start, stop = (data[name].numbers() for name in ("_t0", "_t"))
    if at_failures := bool(options.at and "failures".startswith(options.at)):
        cuts = np.unique(stop[data["_d"].numbers() == 1])
        ws.out.line(f"({len(cuts):,} failure times)")
    elif options.at:
        cuts = np.unique([0.0, *read_numlist(parse_items(options.at).text)])
    elif options.every and np.nanmax(stop) / options.every < 1e7:
        cuts = options.every * np.arange(np.nanmax(stop) // options.every + 1)
    else:
        raise invalid_syntax("expected at(), or every() with a step that is not tiny")
    if at_failures == bool(call.main):
        raise invalid_syntax("a new variable goes with at(numlist) and every(), not at(failures)")
    first = np.searchsorted(cuts, start, "right")
    counts = np.where(np.isnan(stop), 0, np.searchsorted(cuts, stop) - first)
    rows = np.repeat(np.arange(data.size), counts + 1)
    within = np.arange(len(rows)) - np.searchsorted(rows, rows)
    padded, places = np.append(cuts, np.nan), first[rows] + within
    ws.data = _split(setting, rows, padded[places - 1], padded[places], within, counts[rows])
    if call.main:
        passed = np.where(np.isnan(stop[rows]), np.nan, padded[places - 1])
        ws.data = ws.data.add(Variable.from_numbers(data.check_new(call.main.text), passed))
    ws.out.line(f"({len(rows) - data.size:,} observations (episodes) created)")


def _split(
    setting: Setting, rows: Integers, low: Floats, high: Floats, within: Integers, last: Integers
) -> Dataset:
    """The variables that stset was given follow, so that it would find the same again."""
    data = setting.data.take(rows)
    origin = data["_origin"].numbers() if setting["orig"] else 0.0
    scale, is_later, is_cut = float(setting["bs"] or 1), within > 0, within < last
    changes: dict[str, tuple[Mask, Floats | float]] = {
        "_t0": (is_later, low),
        "_t": (is_cut, high),
        "_d": (is_cut, 0.0),
        setting["bt0"]: (is_later, low * scale + origin),
        setting["bt"]: (is_cut, high * scale + origin),
        setting["bd"]: (is_cut, np.nan),
    }
    for key in ("orig", "enter", "exit"):
        if event := re.match(r"(\w+)\s*=", setting[key]):
            changes.setdefault(data[event[1]].name, (is_cut, np.nan))
    for name, (where, values) in changes.items():
        if name in data:
            old = data[name]
            new = Variable.from_numbers(name, np.where(where, values, old.read()))
            data = data.put(replace(old, values=new.values, storage=new.storage))
    return data
