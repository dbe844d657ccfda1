"""Names and files that last until the current do-file or program ends."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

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
    ws.frame.cleanup.callback(partial(_release, ws, name))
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


def _release(ws: Workspace, name: str) -> None:
    ws.scalars.pop(name, None)
    ws.matrices.pop(name, None)
    ws.stored_estimates.pop(name, None)
    if name in ws.data:
        data = ws.data
        ws.data = replace(data.drop([name]), changed=data.changed, size=data.size, marks=data.marks)
    if name in ws.data.value_labels:
        labels = {key: texts for key, texts in ws.data.value_labels.items() if key != name}
        ws.data = replace(ws.data, value_labels=labels)
