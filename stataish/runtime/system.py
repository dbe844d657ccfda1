"""The values of c()."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Callable
from string import ascii_lowercase, ascii_uppercase
from typing import TYPE_CHECKING

from stataish import limits
from stataish.data.missing import MISSING
from stataish.data.storage import INTEGER_TYPES, NUMERIC_TYPES, string_width
from stataish.errors import StataError, did_you_mean
from stataish.expressions.values import Scalar
from stataish.inference.random.stream import RandomStream
from stataish.runtime.adopath import AdoPath
from stataish.runtime.settings import LANGUAGE_VERSION, Idle

if TYPE_CHECKING:
    from stataish.runtime.workspace import Workspace

_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday"
_LARGEST = math.nextafter(MISSING, 0)

_CONSTANTS: dict[str, Scalar] = {
    "stata_version": LANGUAGE_VERSION,
    "edition": "BE",
    "edition_real": "BE",
    "flavor": "IC",
    "SE": 0,
    "MP": 0,
    "bit": 64,
    "console": "console",
    "mode": "",
    "os": {"win32": "Windows", "darwin": "MacOSX"}.get(sys.platform, "Unix"),
    "byteorder": "lohi" if sys.byteorder == "little" else "hilo",
    "dirsep": "/",
    "pi": math.pi,
    "alpha": " ".join(ascii_lowercase),
    "ALPHA": " ".join(ascii_uppercase),
    "Mons": " ".join(month[:3] for month in _MONTHS.split()),
    "Months": _MONTHS,
    "Wdays": " ".join(day[:3] for day in _WEEKDAYS.split()),
    "Weekdays": _WEEKDAYS,
    **{f"min{name}": NUMERIC_TYPES[name].lowest for name in (*INTEGER_TYPES, "float")},
    **{f"max{name}": NUMERIC_TYPES[name].missing - 1 for name in INTEGER_TYPES},
    "maxfloat": -NUMERIC_TYPES["float"].lowest,
    "epsfloat": 2.0**-23,
    "mindouble": -_LARGEST,
    "maxdouble": _LARGEST,
    "epsdouble": sys.float_info.epsilon,
    "smallestdouble": sys.float_info.min,
    "namelen": limits.NAME_LENGTH,
    "namelenchar": limits.NAME_LENGTH,
    "maxstrvarlen": limits.STRING_WIDTH,
    "macrolen": limits.LINE_LENGTH,
    "cmdlen": limits.LINE_LENGTH,
    "maxvar": limits.VARIABLES,
    "max_k_theory": limits.VARIABLES,
    "max_N_theory": limits.OBSERVATIONS,
    "matsize": limits.FACTOR_CELLS,
    "max_matdim": limits.FACTOR_CELLS,
    "born_date": "08 Apr 2025",  # of the release of Stata that is followed
    "processors_lic": os.cpu_count() or 1,
    "max_macrolen": limits.LINE_LENGTH,
    "max_cmdlen": limits.LINE_LENGTH,
    "namelenbyte": 4 * limits.NAME_LENGTH,
    "maxstrlvarlen": 2_000_000_000,
    "maxvlabellen": 32_000,
    "charlen": 67_783,
    "max_matsize": limits.FACTOR_CELLS,
    "min_matsize": 10,
    "max_width_theory": 1_048_576,
    "eqlen": 1_337,
    "max_it_cvars": 64,
    "max_it_fvars": 8,
    "rngstream": 1,
    "tracedepth": limits.CALL_DEPTH,
}


def _constant(value: Scalar) -> Callable[[Workspace], Scalar]:
    return lambda _: value


def _system_folder(word: str) -> Callable[[Workspace], Scalar]:
    return lambda ws: ws.state(AdoPath).system[word]


def _today(_: Workspace) -> str:
    """In English whatever the locale."""
    now = time.localtime()
    return f"{now.tm_mday:2} {_MONTHS.split()[now.tm_mon - 1][:3]} {now.tm_year}"


def _is_noisy(ws: Workspace) -> bool:
    return not ws.out.quiet


def _width(ws: Workspace) -> float:
    """The bytes of one observation. A strL counts as its eight-byte reference."""
    return sum(
        string_width(v.storage) if v.is_string and v.storage != "strL" else v.values.itemsize
        for v in ws.data
    )


def _machine(name: str) -> Callable[[Workspace], Scalar]:
    def look_up(_: Workspace) -> str:
        import getpass
        import platform
        import tempfile

        sources: dict[str, Callable[[], str]] = {
            "username": getpass.getuser,
            "hostname": platform.node,
            "machine_type": platform.machine,
            "osdtl": platform.release,
            "tmpdir": tempfile.gettempdir,
        }
        try:
            return sources[name]()
        except (KeyError, OSError):  # a container's user may have no name
            return ""

    return look_up


SYSTEM_VALUES: dict[str, Callable[[Workspace], Scalar]] = {
    "N": lambda ws: ws.data.whole_size,
    "k": lambda ws: len(ws.data.variables),
    "frame": lambda ws: ws.shelf.current,
    "changed": lambda ws: ws.data.changed,
    "filename": lambda ws: ws.data.source,
    "rng": lambda ws: "default",
    "rng_current": lambda ws: "mt64",
    "rngseed_mt64": lambda ws: ws.state(RandomStream).last_seed,
    **dict.fromkeys(["rngstate", "seed"], lambda ws: ws.state(RandomStream).state),
    "pwd": lambda ws: str(ws.folder),
    "rc": lambda ws: ws.rc,
    "trace": lambda ws: "on" if ws.trace_depth else "off",
    "adopath": lambda ws: ";".join(ws.state(AdoPath).entries),
    **{f"sysdir_{word.lower()}": _system_folder(word) for word in AdoPath().system},
    "width": _width,
    "memory": lambda ws: _width(ws) * ws.data.whole_size,
    "filedate": lambda ws: ws.data.timestamp,
    "noisily": _is_noisy,
    "current_date": _today,
    "current_time": lambda _: time.strftime("%H:%M:%S"),
    "processors_mach": lambda _: os.cpu_count() or 1,
    "processors_max": lambda _: os.cpu_count() or 1,
    "userversion": lambda ws: ws.frame.version or LANGUAGE_VERSION,
    **{
        name: _machine(name) for name in ("username", "hostname", "machine_type", "osdtl", "tmpdir")
    },
    **{name: _constant(value) for name, value in _CONSTANTS.items()},
    "version": lambda ws: ws.frame.version or LANGUAGE_VERSION,
}


def system_value(ws: Workspace, name: str) -> Scalar:
    settings = vars(ws.settings)
    if name in settings:
        value = settings[name]
        value = ("on" if value else "off") if isinstance(value, bool) else value
    elif name in SYSTEM_VALUES:
        value = SYSTEM_VALUES[name](ws)
    elif name in (idle := ws.state(Idle).values):
        value = float(idle[name]) if idle[name].isdecimal() else idle[name]
    else:
        hint = did_you_mean(name, [*SYSTEM_VALUES, *settings])
        raise StataError(133, f"c({name}) undefined", hint=hint)
    return value if isinstance(value, str) else float(value)
