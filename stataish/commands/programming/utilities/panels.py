"""_ts, xt_iis and xt_tis: the variables of tsset and xtset, for programs."""

from stataish.data.timeseries import declaration_in_force, declared_variables
from stataish.errors import StataError, invalid_syntax
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.macros import set_local
from stataish.runtime.option_kinds import flag, variable

_NAME = Syntax(Anything("[varname]", required=False))


class TimeOptions(Options):
    sort = flag("Sort", "sort by panel and time")
    panel = flag("Panel", "allow panel data")
    onepanel = flag("ONEpanel", "allow panel data if the sample has only one panel")


@command("_ts", syntax=Syntax(Anything("[time [panel]]", False), True, options=TimeOptions))
def time_variables(ws: Workspace, call: Call[TimeOptions]) -> None:
    """Put the names of the time and the panel variable in locals; an error if none is set.

    Examples:
        set obs 5
        generate year = _n
        tsset year
        _ts time panel, sort
    """
    options, names = call.options, call.main.words()
    panel, time = declaration_in_force(ws.data, panels=False)
    if len(names) > 2:
        raise invalid_syntax()
    if panel and not options.panel:
        is_one = options.onepanel and len(set(call.sample.values(panel).tolist())) <= 1
        if not is_one:
            raise StataError(459, "sample may not include multiple panels")
    if options.sort:
        ws.data = ws.data.sort([*filter(None, [panel]), time])
    for name, found in zip(names, (time, panel), strict=False):
        set_local(ws, name, found)


@command("xt_iis", syntax=_NAME)
def panel_variable(ws: Workspace, call: Call[Options]) -> None:
    """Put the named variable, or else the panel variable, in s(ivar)."""
    name = (
        ws.data[call.main.text].name if call.main else declaration_in_force(ws.data, panels=True)[0]
    )
    ws.s, ws.globals["S_1"] = Results.of(ivar=name), name


@command("xt_tis", syntax=_NAME)
def time_variable(ws: Workspace, call: Call[Options]) -> None:
    """Put the named variable, or else the time variable, in s(timevar)."""
    name = (
        ws.data[call.main.text].name
        if call.main
        else declaration_in_force(ws.data, panels=False)[1]
    )
    ws.s, ws.globals["S_1"] = Results.of(timevar=name), name


class PanelOptions(Options):
    i = variable("i", "the panel variable, if not the declared one")
    t = variable("t", "the time variable, if not the declared one")
    trequired = flag("TREQuired", "stop unless there is a time variable")


@command("_xt", syntax=Syntax(options=PanelOptions))
def panel_variables(ws: Workspace, call: Call[PanelOptions]) -> None:
    """Put the panel and the time variable in r(ivar) and r(tvar); an error if there is no panel.

    Examples:
        sysuse firms
        xtset firm year
        _xt
        xt_iis
        xt_tis
    """
    options = call.options
    panel = options.i or declaration_in_force(ws.data, panels=True)[0]
    time = options.t or declared_variables(ws.data)[1]
    if options.trequired and not time:
        raise StataError(459, "must specify timevar; use xtset")
    ws.r = Results.of(ivar=panel, tvar=time)
