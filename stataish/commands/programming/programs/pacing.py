"""Commands that pace a run or help to debug it."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from stataish import limits
from stataish.errors import invalid_syntax
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import read_integer
from stataish.runtime.options import BadArgument

_WRAPPER = Syntax(Verbatim("command"), by="whole", block="optional", atomic=False, wraps=str.strip)


@command("cls", "MORe", syntax=Syntax(Verbatim("")))
def cls(ws: Workspace, call: Call[Options]) -> None:
    """Accepted, as is more, so that do-files run: they neither clear the screen nor wait.

    Examples:
        cls
    """


@dataclass
class _Debugging:
    pauses: bool = False
    trace_depth: int = limits.CALL_DEPTH


@command("pause", syntax=Syntax(Verbatim("[on | off | message]")))
def pause(ws: Workspace, call: Call[Options]) -> None:
    """After pause on, show the message. The run goes on without waiting.

    Examples:
        pause off
    """
    debugging = ws.state(_Debugging)
    if call.text in ("on", "off"):
        debugging.pauses = call.text == "on"
    elif debugging.pauses:
        ws.out.line(f"pause:  {call.text}\n(stataish does not wait at a pause)")


@command("sleep", syntax=Syntax(Anything("#")))
def sleep(ws: Workspace, call: Call[Options]) -> None:
    """Wait for # milliseconds.

    Examples:
        sleep 100
    """
    time.sleep(_count(ws, call) / 1000)


@command("SEt TRace", syntax=Syntax(Anything("on | off")))
def set_trace(ws: Workspace, call: Call[Options]) -> None:
    """Show each line of a program as it runs, before and after its macros are expanded.

    Examples:
        set tracedepth 1
        set trace on
        program mine
            display 1
        end
        mine
    """
    if call.main.text not in ("on", "off"):
        raise invalid_syntax("set trace takes on or off")
    ws.trace_depth = ws.state(_Debugging).trace_depth if call.main.text == "on" else 0


@command("SEt TRACEDepth", syntax=Syntax(Anything("#")))
def set_tracedepth(ws: Workspace, call: Call[Options]) -> None:
    """Trace only the programs that are nested at most # deep."""
    depth = ws.state(_Debugging).trace_depth = _count(ws, call, low=1)
    ws.trace_depth = ws.trace_depth and depth


@command("nobreak", syntax=_WRAPPER)
def nobreak(ws: Workspace, call: Call[Options]) -> None:
    """Run a command or block that Ctrl-C cannot interrupt.

    Examples:
        nobreak display 1
    """
    with _interrupts(allowed=False):
        run_line(ws, call.text, call.context)


@command("break", syntax=_WRAPPER)
def break_(ws: Workspace, call: Call[Options]) -> None:
    """Within nobreak, run a command or block that Ctrl-C can interrupt.

    Examples:
        break display 1
    """
    with _interrupts(allowed=True):
        run_line(ws, call.text, call.context)


@contextmanager
def _interrupts(allowed: bool) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():  # no signal reaches it
        yield
        return
    before = signal.signal(signal.SIGINT, signal.default_int_handler if allowed else signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _count(ws: Workspace, call: Call[Options], low: int = 0) -> int:
    try:
        return read_integer(call.main, ws, low, 2**31)
    except BadArgument as expected:
        raise invalid_syntax(f"{call.command.name} takes {expected}") from None
