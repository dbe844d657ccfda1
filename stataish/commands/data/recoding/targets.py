"""What the commands that rewrite a varlist, or copy it under new names, have in common."""

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import each, kept, rowwise
from stataish.data.assignment import promoted_type, telling_values
from stataish.data.storage import is_storage_type
from stataish.data.variable import Variable
from stataish.errors import StataError
from stataish.language.arguments import parse_items
from stataish.runtime import Workspace
from stataish.runtime.new_variables import read_new_varlist


def new_names(ws: Workspace, typed: str, count: int) -> list[str]:
    """The names in generate(), one for each variable."""
    names = list(read_new_varlist(ws, parse_items(typed)))
    if any(map(is_storage_type, typed.split())):
        raise StataError(101, "types not allowed in generate()")
    if len(names) != count:
        message = "number of variables in varlist must equal number of variables in generate()"
        raise StataError(198, message)
    return names


def overwritten(variable: Variable, values: Floats) -> Variable:
    """With these values, in a wider type if they need one."""
    storage = promoted_type(variable.storage, np.concatenate(each(telling_values, values)))
    return Variable.joined(kept(rowwise(Variable.holding, variable, values, storage)))
