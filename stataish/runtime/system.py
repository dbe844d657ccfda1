"""The values of c()."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from stataish.errors import StataError, did_you_mean
from stataish.expressions.values import Scalar
from stataish.runtime.settings import LANGUAGE_VERSION

if TYPE_CHECKING:
    from stataish.runtime.workspace import Workspace

SYSTEM_VALUES: dict[str, Callable[[Workspace], Scalar]] = {
    "N": lambda ws: ws.data.size,
    "k": lambda ws: len(ws.data.variables),
    "changed": lambda ws: ws.data.changed,
    "filename": lambda ws: ws.data.source,
    "pwd": lambda ws: str(ws.folder),
    "rc": lambda ws: ws.rc,
    "pi": lambda ws: math.pi,
    "version": lambda ws: ws.frame.version or LANGUAGE_VERSION,
}


def system_value(ws: Workspace, name: str) -> Scalar:
    settings = vars(ws.settings)
    if name in SYSTEM_VALUES:
        value = SYSTEM_VALUES[name](ws)
    elif name in settings:
        value = settings[name]
        value = ("on" if value else "off") if isinstance(value, bool) else value
    else:
        hint = did_you_mean(name, [*SYSTEM_VALUES, *settings])
        raise StataError(133, f"c({name}) undefined", hint=hint)
    return value if isinstance(value, str) else float(value)
