"""svyset."""

from __future__ import annotations

from dataclasses import replace
from itertools import cycle

from stataish.design.terms import variable_names
from stataish.errors import StataError
from stataish.language.arguments import parse_arguments, parse_items
from stataish.language.items import Items
from stataish.modelling.survey.declaration import KEY, METHODS, REPLICATE_WEIGHTS, Declaration
from stataish.runtime import Call, Options, Results, Syntax, Verbatim, Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    numlist,
    read_variable,
    real,
    unsupported,
    variable,
    variables,
)


class StageOptions(Options):
    strata = variable("STRata", "the strata of this stage")
    fpc = variable("fpc", "the sampling rate, or the number of units in the stratum's population")
    weight = variable("weight", "the sampling weight of this stage")


class _JackknifeOptions(Options):
    multiplier = numlist("MULTiplier", "each replicate's factor in the variance")
    stratum = numlist("STRatum", "each replicate's stratum")
    fpc = numlist("fpc", "each replicate's sampling rate")


def _read_jackknife(items: Items, ws: Workspace) -> dict[str, dict[str, str]]:
    """Each variable with the characteristics that it is to have."""
    typed, rest = items.partition(",")
    names = variable_names(ws.data, typed.text)
    options = _JackknifeOptions.parse(rest or Items(), ws)
    found: dict[str, dict[str, str]] = {name: {} for name in names}
    for key in options.given():
        values = getattr(options, key)
        if len(values) not in (1, len(names)):
            raise StataError(198, f"{key}() needs one number, or one for each replicate weight")
        for name, value in zip(names, cycle(values), strict=False):
            found[name][f"jk_{key}"] = repr(value)
    return found


class DesignOptions(StageOptions):
    vce = choice("vce", "the default method of variance estimation", *METHODS)
    singleunit = choice(
        "SINGLEunit",
        "what a stratum with one unit adds",
        "MISsing",
        "CERtainty",
        "SCAled",
        "CENtered",
    )
    brrweight = variables("BRRweight", "the weights of balanced repeated replication")
    fay = real("fay", "Fay's adjustment of those", 0, 2)
    jkrweight = custom(
        "JKRweight", "jackknife weights", "varlist[, multiplier() stratum() fpc()]", _read_jackknife
    )
    bsrweight = variables("BSRweight", "bootstrap weights")
    bsn = integer("bsn", "the bootstrap samples averaged in each of those", low=1)
    sdrweight = variables("SDRweight", "the weights of successive difference replication")
    mse = flag("mse", "take deviations from the estimate, not from the replicates' mean")
    dof = real("dof", "the design degrees of freedom", low=1)
    clear = flag("clear", "forget the design")
    poststrata = unsupported("POSTStrata")
    postweight = unsupported("POSTWeight")
    rake = unsupported("rake")
    regress = unsupported("regress")
    noclear = unsupported("noclear")


@command("svyset", syntax=Syntax(Verbatim("[psu] [weight] [, options] [|| ssu, options] ...")))
def svyset(ws: Workspace, call: Call[Options]) -> None:
    """Declare the survey design of the data, or show it. _n means that rows are the units.

    The options are strata(), fpc() and weight() for each stage, and vce(), singleunit(), dof(),
    mse, brrweight(), fay(), jkrweight(), bsrweight(), bsn() and sdrweight() for the whole design.

    Examples:
        sysuse households
        svyset village [pweight = popweight], strata(region)
    """
    if call.text:
        _declare(ws, [part.text for part in _stages(call.text)])
    declared = Declaration.of(ws.data)
    if declared.settings:
        _show(ws, declared)
    elif not call.text:
        ws.out.line("no survey characteristics are set")
    ws.r = Results.of(
        declared.settings, stages=len(declared.stage("su")) if declared.settings else None
    )


def _stages(text: str) -> list[Items]:
    items = parse_items(text)
    return [part for whole in items.split("||") for part in whole.split("|") if part]


def _declare(ws: Workspace, stages: list[str]) -> None:
    settings = {
        "version": "2",
        "stages": str(len(stages)),
        "vce": "linearized",
        "singleunit": "missing",
    }
    data = ws.data
    for number, text in enumerate(stages, 1):
        typed = parse_arguments(text)
        options = DesignOptions.parse(typed.options, ws)
        if typed.condition or typed.range or typed.using:
            raise StataError(101, "only units, a weight and options are allowed")
        if typed.main.text not in ("", "_n"):
            settings[f"su{number}"] = read_variable(typed.main.text, ws)
        elif number < len(stages):
            raise StataError(198, "only the last stage may sample rows, with _n")
        if typed.weight:
            kind = {"weight": "pweight"}.get(typed.weight.kind, typed.weight.kind)
            if kind not in ("pweight", "iweight"):
                raise StataError(101, f"{kind}s not allowed")
            settings |= {"wtype": kind, "wvar": read_variable(typed.weight.expression, ws)}
        for key in options.given():
            value = getattr(options, key)
            shown = (
                " ".join(value)
                if isinstance(value, list | dict)
                else key
                if value is True
                else str(value)
            )
            settings[key + str(number) * (key in StageOptions.declared)] = shown
        for name, own in (options.jkrweight or {}).items():
            data = data.put(
                replace(data[name], characteristics={**data[name].characteristics, **own})
            )
    if "clear" in settings and (len(settings) > 5):
        del settings["clear"]
    kept = {key: text for key, text in data.characteristics.items() if not key.startswith(KEY)}
    added = {} if "clear" in settings else {KEY + key: text for key, text in settings.items()}
    ws.data = data.edited(characteristics=kept | added)


def _show(ws: Workspace, declared: Declaration) -> None:
    lines = [
        ("Sampling weights", " * ".join(declared.weights) or "<none>"),
        ("VCE", declared["vce"] or "linearized"),
        *[("MSE", "on")] * bool(declared["mse"]),
    ]
    for method, key in REPLICATE_WEIGHTS.items():
        if names := declared[key].split():
            title = method.upper() if len(method) == 3 else method.capitalize()
            lines.append((f"{title} weights", f"{names[0]} .. {names[-1]}"))
    lines += [("Fay's adjustment", declared["fay"])] * bool(declared["fay"])
    lines += [("Design df", declared["dof"])] * bool(declared["dof"])
    lines.append(("Single unit", declared["singleunit"] or "missing"))
    for number, (strata, unit, fpc) in enumerate(
        zip(*map(declared.stage, ("strata", "su", "fpc")), strict=True), 1
    ):
        lines += [
            (f"Strata {number}", strata or "<one>"),
            (f"Sampling unit {number}", unit or "<observations>"),
            (f"FPC {number}", fpc or "<zero>"),
        ]
    ws.out.line()
    for label, text in lines:
        ws.out.line(f"{label:>16}: {text}")
