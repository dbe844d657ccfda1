"""snapshot: numbered copies of the data, which last until they are erased."""

from dataclasses import field

from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import read_numlist, text


@dataclass
class _Snapshots:
    taken: list[tuple[Dataset, str]] = field(default_factory=list)

    def places(self, typed: str) -> list[int]:
        every = range(1, len(self.taken) + 1)
        numbers = every if typed in ("", "_all", "*") else read_numlist(typed)
        if absent := [number for number in numbers if number not in every]:
            raise StataError(198, f"snapshot {absent[0]:g} not found")
        return sorted({int(number) - 1 for number in numbers})


class SaveOptions(Options):
    label = text("label", "a description").otherwise("")


@command("snapshot save", syntax=Syntax(options=SaveOptions))
def snapshot_save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Keep a copy of the data in memory, under the next number.

    Stores:
        r(snapshot)  the number

    Examples:
        sysuse households
        snapshot save, label("all rows")
        keep if works
        snapshot list
        snapshot restore 1
        snapshot erase _all
    """
    taken = ws.state(_Snapshots).taken
    taken.append((ws.data, call.options.label))
    ws.r = Results.of(snapshot=len(taken))
    ws.out.line(f"snapshot {len(taken)} created")


@command("snapshot restore", syntax=Syntax(Anything("#")))
def snapshot_restore(ws: Workspace, call: Call[Options]) -> None:
    """Bring back a snapshot, which stays."""
    snapshots = ws.state(_Snapshots)
    if len(places := snapshots.places(call.main.text)) != 1:
        raise call.main[0].invalid()
    ws.data = snapshots.taken[places[0]][0]


@command("snapshot list", syntax=Syntax(Anything("[numlist | _all]", required=False)))
def snapshot_list(ws: Workspace, call: Call[Options]) -> None:
    """List the snapshots."""
    snapshots = ws.state(_Snapshots)
    for place in snapshots.places(call.main.text):
        ws.out.line(f"snapshot {place + 1} {snapshots.taken[place][1]}".rstrip())


@command("snapshot erase", syntax=Syntax(Anything("numlist | _all")))
def snapshot_erase(ws: Workspace, call: Call[Options]) -> None:
    """Forget snapshots. The later ones move up."""
    snapshots = ws.state(_Snapshots)
    for place in reversed(snapshots.places(call.main.text)):
        del snapshots.taken[place]
