"""The option ``first``: showing a first stage by fitting it with its own command."""

from stataish.errors import StataError
from stataish.modelling.estimates import replaying
from stataish.modelling.reports.options import ReportOptions
from stataish.runtime import Workspace
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Estimates


class FirstStageOptions(ReportOptions):
    first = flag("first", "show the first stages")


class _Shown(list[Estimates]):
    """The first stages of the last report."""


def first_stages(ws: Workspace, e: Estimates) -> list[Estimates]:
    """Those that are fitted apart, and so are not in e(b)."""
    if "endog" not in e or e.command == "margins":
        return []
    shown, before = ws.state(_Shown), (ws.r, ws.e)
    shown.clear()
    ws.e = e
    try:
        with ws.out.volume(quiet=True):
            replaying.replay(ws, "first")
    finally:
        ws.r, ws.e = before
    if any(own.scalar("N") != e.scalar("N") for own in shown):
        raise StataError(459, "data have changed since estimation")
    return list(shown)


def show_first_stage(ws: Workspace, command: str, varlist: str, options: str = "") -> None:
    """On the sample and with the weights of the current estimates, which stay current."""
    e, before = ws.e, (ws.data, ws.r, ws.e)
    weight = f"[{e.macro('wtype')}{e.macro('wexp')}]" if "wtype" in e else ""
    options += f" absorb({e.macro('absvars')})" * (e.macro("model") == "absorb")
    try:
        with replaying.sealed(ws):
            dispatch(
                ws,
                f"{command} {varlist} {weight}, {options}",
                Context(within=ws.estimation_sample()),
            )
        ws.state(_Shown).append(ws.e)
    finally:
        ws.data, ws.r, ws.e = before
