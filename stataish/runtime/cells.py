"""Writing one number into the data without copying its column each time.

Datasets are immutable, so the first write copies the column. It then counts the references to the
dataset, the variable and the column. While they stay as they were nobody else holds the data, and
further writes may change them in place.
"""

from dataclasses import field, replace
from sys import getrefcount
from weakref import WeakKeyDictionary

from stataish.data.variable import Variable
from stataish.records import dataclass
from stataish.runtime.workspace import Workspace


@dataclass
class _Own:
    holders: WeakKeyDictionary[Variable, tuple[int, ...]] = field(default_factory=WeakKeyDictionary)


def write_cell(ws: Workspace, name: str, row: int, stored: float) -> None:
    own = ws.state(_Own).holders
    is_own = own.get(ws.data.variables[name]) == _holders(ws, name)
    if not (is_own and ws.data.changed) or name in ws.data.sorted_by:
        _copy_column(ws, name)
        own[ws.data.variables[name]] = _holders(ws, name)
    variable = ws.data.variables[name]
    variable.values.base[row] = stored  # type: ignore[index]
    vars(variable).pop("has_missing", None)


def _copy_column(ws: Workspace, name: str) -> None:
    variable = ws.data.variables[name]
    ws.data = ws.data.put(replace(variable, values=variable.values.copy().view()))


def _holders(ws: Workspace, name: str) -> tuple[int, ...]:
    data = ws.data
    values = (variable := data.variables[name]).values
    count = getrefcount
    return count(data), count(data.variables), count(variable), count(values), count(values.base)
