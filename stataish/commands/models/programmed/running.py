"""The surroundings in which an evaluator is called, whichever language it is written in."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from threading import RLock

from stataish.commands.models.programmed.equations import Layout
from stataish.commands.models.programmed.evaluator import (
    Evaluator,
    Running,
    Session,
    clear_globals,
    describe_in_globals,
)
from stataish.estimators.programmed.likelihoods import Evaluate
from stataish.runtime import Workspace
from stataish.runtime.programs import ProgramRun, order_kept
from stataish.runtime.temporary import temporary_name

# An evaluator works on the one workspace, so replicates in other threads must wait their turn.
_TURN = RLock()


def announce(ws: Workspace, evaluator: Evaluator, layout: Layout, marker: str, weight: str) -> None:
    """Set the globals of a problem that is declared now, to be maximized later."""
    describe_in_globals(ws, evaluator, layout, marker, weight)
    if evaluator.is_mata:
        from stataish.commands.models.programmed.mata_evaluator import mata_problem  # loads Mata

        mata_problem(ws, evaluator, layout, fresh=True)


@contextmanager
def session(
    ws: Workspace, evaluator: Evaluator, layout: Layout, *, declared: bool = False
) -> Iterator[Evaluate]:
    """Afterwards the rows are in their order again, and ml's variables and globals are gone."""
    caller, changed = ws.frame.state(ProgramRun).program, ws.data.changed
    sessions = ws.state(Running).sessions
    with _TURN, order_kept(ws), ws.new_frame() as frame:
        frame.state(ProgramRun).program = caller  # so that the caller's private programs are found
        earlier = {name: text for name, text in ws.globals.items() if name.startswith("ML_")}
        depth = len(sessions)
        try:
            describe_in_globals(ws, evaluator, layout, temporary_name(ws), temporary_name(ws))
            if evaluator.is_mata:
                from stataish.commands.models.programmed.mata_evaluator import MataSession

                yield MataSession(ws, evaluator, layout, fresh=not declared)
            else:
                sessions.append(Session(ws, evaluator, layout))
                yield sessions[-1]
        finally:
            del sessions[depth:]
            clear_globals(ws)
            ws.globals.update(earlier)
            ws.data = replace(ws.data, changed=changed)
