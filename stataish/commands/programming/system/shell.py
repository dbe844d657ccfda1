"""shell, and the commands that would open a window."""

import codecs
import os
import subprocess
import sys
from contextlib import suppress

from stataish.runtime import Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.workspace import Attendance, Detached

_COMMAND = Syntax(Verbatim("[command]"))


@command("SHell", "XSHell", syntax=_COMMAND)
def shell(ws: Workspace, call: Call[Options]) -> None:
    """Give a command to the operating system, and go on whatever comes of it. ! is the same.

    At the prompt, shell alone starts your shell. With --no-shell or STATAISH_NO_SHELL set,
    the line is skipped with a note.

    Examples:
        shell echo done
    """
    if _is_skipped(ws):
        return
    if call.text:
        _run_showing_output(ws, call.text)
    elif ws.state(Attendance).at_prompt:
        subprocess.run(_shell_program(ws) or "cmd", cwd=ws.folder, check=False)


@command("winexec", syntax=_COMMAND)
def winexec(ws: Workspace, call: Call[Options]) -> None:
    """Start a program, and do not wait for it.

    Examples:
        winexec exit
    """
    if not _is_skipped(ws):
        ws.state(_Started).programs.append(_start(ws, call.text, subprocess.DEVNULL))


@command(
    "DOEDit",
    "EDit",
    "db",
    "view",
    "viewsource",
    "WINdow",
    "VARManage",
    "sembuilder",
    "projmanager",
    "postest",
    "shellout",
    "seeout",
    syntax=Syntax(Verbatim("...")),
)
def doedit(ws: Workspace, call: Call[Options]) -> None:
    """Give a note and go on: this would open a window, and stataish has none.

    The same holds for edit, db, view, viewsource, window, varmanage, sembuilder, projmanager,
    postest, shellout and seeout.

    Examples:
        doedit
    """
    ws.out.line(f"({call.line.split()[0]} would open a window; stataish has none)")


class _Started:
    def __init__(self) -> None:
        self.programs: list[subprocess.Popen[bytes]] = []


def _is_skipped(ws: Workspace) -> bool:
    if isinstance(ws, Detached):
        ws.path("")  # a worker refuses, as it does a file
    if skips := os.environ.get("STATAISH_NO_SHELL", "") not in ("", "0"):
        ws.out.line("(shell commands are switched off, so this one is skipped)")
    return skips


def _shell_program(ws: Workspace) -> str | None:
    if sys.platform == "win32":
        return None
    chosen = os.environ.get("SHELL", "")
    return chosen if os.access(chosen, os.X_OK) and "nologin" not in chosen else "/bin/sh"


def _start(ws: Workspace, text: str, output: int) -> subprocess.Popen[bytes]:
    """It gets no input in a script, where it would swallow the commands of a pipe."""
    return subprocess.Popen(
        text,
        shell=True,
        executable=_shell_program(ws),
        cwd=ws.folder,
        stdin=None if ws.state(Attendance).at_prompt else subprocess.DEVNULL,
        stdout=output,
        stderr=subprocess.STDOUT,
    )


def _run_showing_output(ws: Workspace, text: str) -> None:
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    process = _start(ws, text, subprocess.PIPE)
    assert process.stdout
    try:
        while chunk := os.read(process.stdout.fileno(), 1 << 16):
            ws.out.write(decoder.decode(chunk).replace("\r\n", "\n"))
    except BaseException:
        with suppress(OSError):
            process.kill()
        raise
    finally:
        process.stdout.close()
        process.wait()
    ws.out.end_line()
