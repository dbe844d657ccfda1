"""save and saveold."""

import os
from collections.abc import Mapping
from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.errors import StataError
from stataish.files.datasets import dta_name, write_dataset
from stataish.files.dta.writer import timestamp_now
from stataish.files.places import is_folder_pattern
from stataish.files.store.service import is_stored
from stataish.folders import shipped_folder
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import file_name
from stataish.runtime.option_kinds import flag, integer, unsupported


class SaveOptions(Options):
    replace = flag("replace", "overwrite the file if it exists")
    nolabel = flag("NOLabel", "leave out the value labels")
    orphans = flag("Orphans", "also save value labels that no variable uses")
    emptyok = flag("emptyok", "save even if there are no variables")
    all = unsupported("all", "generate a variable from e(sample) and save that")


@command("SAve", syntax=Syntax(Anything("[filename]", required=False), options=SaveOptions))
def save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Save the data as a .dta file that Stata 14 and later can read.

    Without a name, the file that the data came from is meant. A name may start with s3://, and
    "folder/*.parquet" gives a folder of Parquet files.

    Examples:
        sysuse households
        save mine
        save, replace
    """
    _save(ws, call, 118)


class OldOptions(SaveOptions):
    version = integer("Version", "the release of Stata that is to read it", 11, 18).otherwise(13)


@command("saveold", syntax=Syntax(Anything("filename"), options=OldOptions))
def saveold(ws: Workspace, call: Call[OldOptions]) -> None:
    """Save the data for Stata 11, 12 or 13. Text that their formats cannot hold is refused.

    Examples:
        sysuse households
        saveold mine, version(12)
    """
    version = {11: 114, 12: 115, 13: 117}.get(call.options.version, 118)
    if version < 118:
        ws.out.line(f"(saving in Stata {call.options.version} format)")
    _save(ws, call, version)


def _save(ws: Workspace, call: Call[SaveOptions], version: int) -> None:
    options = call.options
    options.at_most_one("nolabel", "orphans")
    name = dta_name(file_name(call.main) if call.main else ws.data.source)
    path = None if is_stored(name) else ws.path(name)
    if not call.main and path and path.parent == shipped_folder("sample_data"):
        message = f"file {name} is read-only; cannot be modified or erased"
        raise StataError(608, message, hint="it is a bundled sample; save it under another name")
    if not ws.data.variables and not options.emptyok:
        raise StataError(111, "no variables defined", hint="add the option emptyok to save anyway")
    saved = replace(ws.data, source=name, timestamp=timestamp_now(), changed=False)
    labels = {} if options.nolabel else _value_labels(saved, options.orphans)
    is_new = path and not (os.path.lexists(path) or saved.partitions or is_folder_pattern(name))
    write_dataset(
        replace(saved, value_labels=labels),
        name,
        ws.path,
        replace=options.replace,
        version=version,
        note=ws.out.line,
    )
    ws.data = saved
    if not saved.size:
        ws.out.line("(dataset contains 0 observations)")
    if options.replace and is_new:
        ws.out.line(f"(file {name} not found)")
    is_evident = name.lower().endswith((".dta", ".parquet"))
    ws.out.line(f"file {name} saved{'' if is_evident else ' as .dta format'}")


def _value_labels(data: Dataset, orphans: bool) -> dict[str, Mapping[float, str]]:
    """Those in use, counting the ones that Stata's other label languages attach."""
    used = {variable.value_label for variable in data}
    for variable in data:
        used |= {
            text for key, text in variable.characteristics.items() if key.startswith("_lang_l_")
        }
    return {name: labels for name, labels in data.value_labels.items() if orphans or name in used}
