"""timer."""

from dataclasses import field
from time import perf_counter

from stataish.errors import StataError
from stataish.records import dataclass
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command

_NUMBERS = range(1, 101)
_ONE = Syntax(Anything("#"))
_ONE_OR_ALL = Syntax(Anything("[#]", required=False))


@dataclass
class _Timers:
    started: dict[int, float] = field(default_factory=dict)
    laps: dict[int, list[float]] = field(default_factory=dict)

    def clear_all(self) -> None:
        self.started, self.laps = {}, {}


@command("timer on", syntax=_ONE)
def timer_on(ws: Workspace, call: Call[Options]) -> None:
    """Start one of the timers 1 to 100.

    Examples:
        timer on 1
        timer off 1
        timer list
    """
    ws.state(_Timers).started.setdefault(_chosen(call)[0], perf_counter())


@command("timer off", syntax=_ONE)
def timer_off(ws: Workspace, call: Call[Options]) -> None:
    """Stop a timer, adding to its total."""
    timers, number = ws.state(_Timers), _chosen(call)[0]
    if number in timers.started:
        timers.laps.setdefault(number, []).append(perf_counter() - timers.started.pop(number))


@command("timer clear", syntax=_ONE_OR_ALL)
def timer_clear(ws: Workspace, call: Call[Options]) -> None:
    """Reset a timer, or all of them.

    Examples:
        timer on 1
        timer off 1
        timer clear 1
    """
    timers = ws.state(_Timers)
    for number in _chosen(call):
        timers.started.pop(number, None)
        timers.laps.pop(number, None)


@command("timer list", syntax=_ONE_OR_ALL)
def timer_list(ws: Workspace, call: Call[Options]) -> None:
    """Show each timer's seconds, its number of runs and the seconds per run.

    Stores:
        r(t#)  the seconds of timer #
        r(nt#)  its runs
    """
    rows = []
    stored: dict[str, float] = {}
    for number in _chosen(call):
        if laps := ws.state(_Timers).laps.get(number):
            total, runs = round(sum(laps), 3), len(laps)
            rows.append([f"{number}:", f"{total:.2f} /", f"{runs} =", f"{total / runs:.4f}"])
            stored |= {f"t{number}": total, f"nt{number}": runs}
    ws.out.emit(Table([Column(width) for width in (5, 12, 11, 13)], rows))
    ws.r = Results.of(stored)


def _chosen(call: Call[Options]) -> list[int]:
    if not (typed := call.main.text):
        return list(_NUMBERS)
    if not typed.isdecimal() or int(typed) not in _NUMBERS:
        raise StataError(198, "invalid syntax", hint="timers are numbered from 1 to 100")
    return [int(typed)]
