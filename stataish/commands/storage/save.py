"""save."""

import os
from dataclasses import replace

from stataish.commands.storage.use import file_name
from stataish.errors import StataError
from stataish.files.datasets import dta_name, write_dataset
from stataish.files.dta.writer import timestamp_now
from stataish.runtime.call import Call
from stataish.runtime.option_kinds import flag, unsupported
from stataish.runtime.options import Options
from stataish.runtime.registry import command
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace


class SaveOptions(Options):
    replace = flag("replace", "overwrite the file if it exists")
    nolabel = flag("NOLabel", "leave out the value labels")
    orphans = flag("Orphans", "also save value labels that no variable uses")
    emptyok = flag("emptyok", "save even if there are no variables")
    all = unsupported("all", "generate a variable from e(sample) and save that")


@command("SAve", syntax=Syntax(Anything("[filename]", required=False), options=SaveOptions))
def save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Save the data as a .dta file that Stata 14 and later can read.

    Without a name, the file that the data came from is meant.

    Examples:
        sysuse households
        save mine
        save, replace
    """
    options = call.options
    options.at_most_one("nolabel", "orphans")
    name = dta_name(file_name(call.main) if call.main else ws.data.source)
    if not ws.data.variables and not options.emptyok:
        raise StataError(111, "no variables defined", hint="add the option emptyok to save anyway")
    saved = replace(ws.data, source=name, timestamp=timestamp_now(), changed=False)
    used = set() if options.nolabel else {variable.value_label for variable in saved}
    labels = {
        key: text for key, text in saved.value_labels.items() if options.orphans or key in used
    }
    is_new = not os.path.lexists(ws.path(name))
    write_dataset(replace(saved, value_labels=labels), name, ws.path, replace=options.replace)
    ws.data = saved
    if not saved.size:
        ws.out.line("(dataset contains 0 observations)")
    if options.replace and is_new:
        ws.out.line(f"(file {name} not found)")
    ws.out.line(f"file {name} saved")
