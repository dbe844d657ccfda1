"""separate."""

from dataclasses import replace

import numpy as np

from stataish.data.categories import Categories
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.errors import no_observations
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.interpreter import run_line
from stataish.runtime.option_kinds import custom, flag, name

_LONGEST_TEXT = 80


class SeparateOptions(Options):
    by = custom("by", "the groups", "varname|exp", lambda items, _: items.text).required()
    generate = name("Generate", "begin the new names with this; by default the variable's name")
    sequential = flag("SEQuential", "number the new variables 1, 2, ... whatever the groups")
    missing = flag("MISSing", "make a variable for the missing group too")
    shortlabel = flag("SHORTlabel", "leave the variable's name out of the labels")
    veryshortlabel = flag("VERYSHORTlabel", "label each variable with its group alone")


@command("separate", syntax=Syntax(Varlist("varname", 1, 1), if_in=True, options=SeparateOptions))
def separate(ws: Workspace, call: Call[SeparateOptions]) -> None:
    """Copy a variable into one new variable for each group.

    Stores:
        r(varlist)  the new variables

    Examples:
        sysuse households
        separate earnings, by(region)
    """
    options, source = call.options, ws.data[call.variables[0]]
    key = ws.data.find(options.by)
    if key is None:
        key = Variable.from_numbers(options.by, call.evaluator().truth(options.by))
    rows = np.flatnonzero(call.selected & (~key.is_missing() | options.missing))
    if not len(rows):
        raise no_observations()
    groups = Categories.of(key, rows, ws.data.labels_of(key))
    levels = groups.levels.tolist()
    is_natural = not (options.sequential or key.is_string) and all(
        0 <= level < MISSING and level.is_integer() for level in levels
    )
    new = []
    for place, text in enumerate(groups.texts(_LONGEST_TEXT)):
        values, members = np.full_like(source.values, source.blank), rows[groups.codes == place]
        values[members] = source.values[members]
        label = f"{key.name} == {text}"
        if key.name not in ws.data:
            label = key.name if levels[place] else f"!({key.name})"
        label = label if options.shortlabel else f"{source.name}, {label}"
        label = (text if options.veryshortlabel else label)[:_LONGEST_TEXT]
        named = (
            f"{options.generate or source.name}{int(levels[place]) if is_natural else place + 1}"
        )
        new.append(replace(source, name=named, values=values, label=label, characteristics={}))
    ws.data = ws.data.add(*new)
    names = " ".join(variable.name for variable in new)
    run_line(ws, f"describe {names}")
    ws.r = Results.of(varlist=names)
