"""Global variables by name, settings, and timers."""

from dataclasses import field
from time import perf_counter

from stataish.data.names import is_name
from stataish.mata.declaring import Name, builtin, column, row
from stataish.mata.errors import MataError
from stataish.mata.library.paths import matching
from stataish.mata.machine import Mata
from stataish.mata.values import NULL, VOID, Cell, Value, copied
from stataish.records import dataclass
from stataish.runtime.settings import LANGUAGE_VERSION
from stataish.runtime.system import system_value


@builtin("findexternal")
def find_global(mata: Mata, name: str) -> Value:
    """A pointer to the global variable, or to the function if the name ends in (); else NULL."""
    if not name.endswith("()"):
        return mata.variables.get(name, NULL)
    from stataish.mata.compiler.slots import Slots

    try:
        return Slots(mata, mata.scope()).find(name[:-2])
    except MataError:
        return NULL


@builtin("crexternal")
def create_global(mata: Mata, name: str) -> Value:
    """A pointer to a new global variable; NULL if the name is taken."""
    if not is_name(name):
        raise MataError(3300)
    return NULL if name in mata.variables else mata.variables.setdefault(name, Cell(VOID))


@builtin("rmexternal")
def remove_global(mata: Mata, name: str) -> None:
    """Drop a global variable, if there is one."""
    mata.variables.pop(name, None)


@builtin("valofexternal")
def global_value(mata: Mata, name: str) -> Value:
    """The value of a global variable; J(0, 0, .) if there is none."""
    return copied(mata.variables[name].value) if name in mata.variables else VOID


@builtin("nameexternal")
def global_name(mata: Mata, pointer: Value) -> str:
    """The name of the global variable or the function that is pointed to."""
    functions = {f"{name}()": own for name, own in mata.routines.items()}
    return next((name for name, own in (mata.variables | functions).items() if own is pointer), "")


@builtin("direxternal")
def global_names(mata: Mata, pattern: str) -> Value:
    """The names of the global variables that match."""
    return column(matching(mata.variables, pattern), object)


@builtin("c")
def setting(mata: Mata, name: str) -> Value:
    """The value of c(name)."""
    return system_value(mata.ws, name)


@builtin("stataversion", "statasetversion", "callersversion")
def version(mata: Mata, name: Name, *ignored: float) -> float:
    """100 times the language's version, or that set by version; for callersversion(), once."""
    declared = mata.ws.frame.version if name != "stataversion" else None
    return (
        (declared or LANGUAGE_VERSION)
        if "callers" in name
        else round((declared or LANGUAGE_VERSION) * 100)
    )


@builtin("favorspeed")
def favours_speed(mata: Mata) -> bool:
    """1 after mata set matafavor speed."""
    return system_value(mata.ws, "matafavor") == "speed"


@builtin("setbreakintr", "querybreakintr")
def break_interrupts(on: bool = True) -> bool:
    """1: Ctrl-C always interrupts."""
    return True


@builtin("breakkey")
def break_pressed() -> bool:
    """0, since Ctrl-C interrupts at once."""
    return False


@builtin("breakkeyreset")
def forget_break() -> None:
    """Nothing needs doing, since Ctrl-C interrupts at once."""


@dataclass
class _Timer:
    seconds: float = 0
    runs: int = 0
    started: float | None = None


@dataclass
class _Timers:
    by_number: dict[int, _Timer] = field(default_factory=dict)


@builtin("timer_on", "timer_off", "timer_value")
def time(mata: Mata, name: Name, number: int) -> Value:
    """Start or stop a timer, or give its seconds and its number of runs."""
    timer = mata.ws.state(_Timers).by_number.setdefault(number, _Timer())
    if name == "timer_value":
        return row([timer.seconds, timer.runs])
    if name == "timer_on" and timer.started is None:
        timer.started, timer.runs = perf_counter(), timer.runs + 1
    elif name == "timer_off" and timer.started is not None:
        timer.seconds += perf_counter() - timer.started
        timer.started = None
    return None


@builtin("timer", "timer_clear")
def all_timers(mata: Mata, name: Name, number: int | None = None) -> None:
    """Show a timer, or forget it; without a number, all of them."""
    timers = mata.ws.state(_Timers).by_number
    for own in sorted(timers.keys() if number is None else timers.keys() & {number}):
        if name == "timer_clear":
            del timers[own]
        elif runs := timers[own].runs:
            seconds = timers[own].seconds
            mata.ws.out.line(f"{own:3}. {seconds:10.3f} / {runs:8} = {seconds / runs:9.4f}")
