"""Writing into variables.

Datasets are immutable, so the first write copies the column. Until Stata has control again nobody
else can hold that copy, and further writes change it in place.
"""

from dataclasses import replace

from stataish.arrays import Array
from stataish.data.assignment import clipped
from stataish.data.storage import from_doubles
from stataish.mata.bridge.selection import Rows
from stataish.mata.errors import MataError
from stataish.mata.machine import Mata


def store(mata: Mata, frame: str, name: str, rows: Rows, values: Array) -> None:
    """The type is not widened: what does not fit is cut, or becomes missing."""
    data = mata.ws.dataset(frame)
    variable = data.variables[name]
    if variable.is_string != (values.dtype == object):
        raise MataError(
            3250, hint=f"{name} is a {'string' if variable.is_string else 'numeric'} variable"
        )
    stored = (clipped if variable.is_string else from_doubles)(values, variable.storage)
    own = mata.own_columns.get((frame, name))
    if own is None or variable.values.base is not own or name in data.sorted_by:
        own = mata.own_columns[frame, name] = variable.values.copy()
        own[rows] = stored
        mata.ws.put_dataset(frame, data.put(replace(variable, values=own.view())))
    else:
        own[rows] = stored
        vars(variable).pop("has_missing", None)
    mata.writes += 1
    mata.last_writes[name] = mata.writes
