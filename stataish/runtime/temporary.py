"""Names and files that last until the current do-file or program ends."""

from pathlib import Path
from tempfile import TemporaryDirectory

from stataish.data.dataset import Dataset
from stataish.records import replace
from stataish.runtime.workspace import Workspace


class _Issued:
    count = 0
    travels = True


class _Held:
    """What one frame must remove when it ends."""

    folder: Path | None = None


def temporary_name(ws: Workspace) -> str:
    """Whatever takes this name is dropped when the current frame ends."""
    while (name := f"__{_serial(ws):06X}") in ws.data:
        pass  # a saved dataset may hold another run's temporary variables
    ws.frames[-1].cleanup.callback(_release, ws, name, ws.shelf.current)
    return name


def temporary_file(ws: Workspace) -> str:
    """In a folder of the frame's own, so that `name'.csv is erased too."""
    held = ws.frame.state(_Held)
    if held.folder is None:
        folder = TemporaryDirectory(prefix="stataish-", ignore_cleanup_errors=True)
        held.folder = Path(ws.frame.cleanup.enter_context(folder))
    return (held.folder / f"St.{_serial(ws):06}").as_posix()


def _serial(ws: Workspace) -> int:
    issued = ws.state(_Issued)
    issued.count += 1
    return issued.count - 1


def _release(ws: Workspace, name: str, home: str) -> None:
    """``home`` is the frame of data that was current when the name was issued."""
    ws.scalars.pop(name, None)
    ws.matrices.pop(name, None)
    ws.stored_estimates.pop(name, None)
    ws.held_estimates.pop(name, None)
    ws.held_results.pop(name, None)
    if name == ws.shelf.current and ws.shelf.others:
        ws.change_frame(home if home in ws.shelf.others else next(iter(ws.shelf.others)))
    if name in ws.shelf.others and name not in ws.shelf.waiting:
        ws.shelf = ws.shelf.without(name)
    for frame, data in (*ws.shelf.others.items(), (ws.shelf.current, ws.data)):
        if name in data or name in data.value_labels:
            ws.put_dataset(frame, _without(data, name))


def _without(data: Dataset, name: str) -> Dataset:
    labels = {key: texts for key, texts in data.value_labels.items() if key != name}
    rest = replace(data.drop([name]), changed=data.changed, size=data.size, marks=data.marks)
    return replace(rest, value_labels=labels)
