"""The option ``first``: showing a first stage by fitting it with its own command."""

from stataish.commands.estimation.shared.options import ReportOptions
from stataish.runtime.call import Context
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag
from stataish.runtime.workspace import Workspace


class FirstStageOptions(ReportOptions):
    first = flag("first", "show the first stages")


def show_first_stage(ws: Workspace, command: str, varlist: str, options: str = "") -> None:
    """On the sample and with the weights of the current estimates, which stay current."""
    e, before = ws.e, (ws.data, ws.r, ws.e)
    weight = f"[{e.macro('wtype')}{e.macro('wexp')}]" if "wtype" in e else ""
    try:
        dispatch(
            ws, f"{command} {varlist} {weight}, {options}", Context(within=ws.estimation_sample())
        )
    finally:
        ws.data, ws.r, ws.e = before
