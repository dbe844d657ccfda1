"""append."""

import numpy as np

from stataish.commands.data.combining.using import AdoptionOptions, narrowed
from stataish.data.reshaping.combining import appended
from stataish.data.variable import Variable
from stataish.files.datasets import read_dataset
from stataish.language.items import Items
from stataish.runtime import Call, Syntax, Workspace, command
from stataish.runtime.option_kinds import new_variable, text


class AppendOptions(AdoptionOptions):
    generate = new_variable("GENerate", "number each row's source: 0 for memory, then each file")
    keep = text("keep", "take only these variables from the files", "varlist")


@command("APpend", syntax=Syntax(using="required", options=AppendOptions))
def append(ws: Workspace, call: Call[AppendOptions]) -> None:
    """Add the observations of one or more .dta files below those in memory.

    Examples:
        sysuse firms
        save copy
        append using copy, generate(source)
    """
    options, data = call.options, ws.data
    sizes = [data.size]
    for name in (call.arguments.using or Items()).words():
        using = narrowed(read_dataset(name, ws.path, ws.out.line), options.keep)
        data = appended(data, using, options.adoption(ws))
        sizes.append(using.size)
    if options.generate:
        sources = np.repeat(np.arange(len(sizes)), sizes)
        data = data.add(Variable.from_numbers(options.generate, sources))
    ws.data = data
