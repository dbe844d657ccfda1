"""Reading the names of new variables, and adding those."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import rowwise
from stataish.data.formats import counted
from stataish.data.names import numbered_names
from stataish.data.storage import is_storage_type
from stataish.data.variable import Variable
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.runtime.workspace import Workspace


def add_generated(ws: Workspace, new: Variable) -> None:
    """Add the variable and count its missing values aloud."""
    ws.data = ws.data.add(new)
    if missing := int(np.count_nonzero(rowwise(Variable.is_missing, new))):
        ws.out.line(f"({counted(missing, 'missing value')} generated)")


def read_new_varlist(ws: Workspace, items: Items) -> dict[str, str]:
    """The storage type of each name in ``a double b byte(c d) v1-v3``."""
    found: dict[str, str] = {}
    storage = ""
    for item in items:
        if is_storage_type(item.text):  # of several in a row, the last holds
            storage = item.text
            continue
        for word in item.inside.words() if item.kind == "(" else [item.text]:
            for name in numbered_names(word):
                if name in found:
                    raise StataError(110, f"variable {name} already defined")
                found[ws.data.check_new(name)] = storage or ws.settings.type
        storage = ""
    if storage:
        raise invalid_syntax(f"a name must follow {storage}")
    return found


def labelled(name: str, values: Floats, storage: str, label: str) -> Variable:
    finite = np.where(np.isfinite(values), values, np.nan)
    return replace(Variable.from_numbers(name, finite, storage), label=label[:80])
