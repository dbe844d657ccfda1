"""preserve and restore."""

from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.runtime import Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag


@dataclass
class _Preserved:
    data: Dataset | None = None
    frame: str = ""

    def bring_back(self, ws: Workspace) -> None:
        """To the frame that they came from, whichever is current."""
        if self.data is not None:
            ws.put_dataset(self.frame, self.data)

    def restore(self, ws: Workspace) -> None:
        self.bring_back(ws)
        self.data = None


class PreserveOptions(Options):
    changed = flag("CHanged", "set aside only whether the data count as changed")


class RestoreOptions(Options):
    cancel = flag("not", "forget the preserved data instead")
    preserve = flag("PREServe", "bring the data back and keep them preserved")


@command("preserve", syntax=Syntax(options=PreserveOptions))
def preserve(ws: Workspace, call: Call[PreserveOptions]) -> None:
    """Set the data aside. They come back at restore, or when the program or do-file ends.

    Examples:
        sysuse households
        preserve
        keep if works
        restore
    """
    preserved = ws.frame.state(_Preserved)
    if call.options.changed:
        ws.frame.cleanup.callback(_mark_changed, ws, ws.data.changed)
        return
    if preserved.data is not None:
        raise StataError(621, "already preserved")
    preserved.data, preserved.frame = ws.data, ws.shelf.current
    # Each time, so that it runs before the temporary variables made so far are dropped.
    ws.frame.cleanup.callback(preserved.restore, ws)


def _mark_changed(ws: Workspace, changed: bool) -> None:
    ws.data = replace(ws.data, changed=changed)


@command("restore", syntax=Syntax(options=RestoreOptions))
def restore(ws: Workspace, call: Call[RestoreOptions]) -> None:
    """Bring back the data that preserve set aside."""
    call.options.at_most_one("cancel", "preserve")
    preserved = ws.frame.state(_Preserved)
    if preserved.data is None:
        raise StataError(622, "nothing to restore")
    if not call.options.cancel:
        preserved.bring_back(ws)
    if not call.options.preserve:
        preserved.data = None
