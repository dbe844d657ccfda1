"""clear."""

from stataish.data.dataset import Dataset
from stataish.errors import did_you_mean
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.results import Estimates

_TARGETS = ("all", "results", "matrix", "programs", "ado", "mata", "frames", "collect", "rngstream")
_SYNONYMS = {"": "data", "*": "all"}


@command("clear", syntax=Syntax(Anything("[all|results|matrix|programs|mata]", required=False)))
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Remove the data and their value labels from memory.

    clear results removes stored results and estimates instead, clear matrix the matrices, clear
    programs the programs, and clear frames every frame. clear all removes all of these and the
    scalars; macros stay.

    Examples:
        sysuse households
        clear
        clear all
    """
    typed = call.main.text
    if typed not in (*_TARGETS, *_SYNONYMS):
        error = call.main[-1].invalid()
        error.hint = did_you_mean(typed, _TARGETS)
        raise error
    target = _SYNONYMS.get(typed, typed)
    if target == "data":
        ws.data = Dataset()
    if target in ("frames", "all"):
        ws.reset_frames()
    if target in ("results", "all"):
        ws.r, ws.s, ws.e = Results(), Results(), Estimates()
        ws.stored_estimates.clear()
    if target in ("matrix", "all"):
        ws.matrices.clear()
    if target == "all":
        ws.scalars.clear()
    ws.clear_state(target)
