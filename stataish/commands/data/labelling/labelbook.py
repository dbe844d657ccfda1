"""labelbook and uselabel: value labels in detail, and as data."""

from collections.abc import Mapping

import numpy as np

from stataish.commands.data.labelling.value_labels import label_names
from stataish.data.dataset import Dataset
from stataish.data.formats import macro_text
from stataish.data.missing import MISSING
from stataish.data.variable import Variable
from stataish.files.datasets import read_dataset
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.call import check_saved
from stataish.runtime.option_kinds import flag, integer

_NAMES = Anything("[names]", required=False)
_PROBLEMS = {
    "gaps": "Gaps",
    "blanks": "Leading or trailing blanks",
    "nuniq": "Duplicate labels",
    "nuniq_sh": "Duplicate labels at length {}",
    "numeric": "Numeric -> numeric",
    "null": "Null strings",
    "notused": "Not used by any variable",
}


class LabelbookOptions(Options):
    alpha = flag("Alpha", "order the entries by their text")
    length = integer("LEngth", "check that labels differ within # characters", 1).otherwise(12)
    most = integer("LIst", "show at most # entries", 0)
    problems = flag("Problems", "only name the labels that may need mending")
    detail = flag("Detail", "with problems, describe the labels too")


@command("labelbook", syntax=Syntax(_NAMES, options=LabelbookOptions))
def labelbook(ws: Workspace, call: Call[LabelbookOptions]) -> None:
    """Describe value labels: their range, their faults, their entries and who uses them.

    Stores:
        r(names)  the labels described
        r(gaps), r(blanks), r(null), r(numeric)  those with gaps, or such texts
        r(nuniq), r(nuniq_sh)  those whose texts repeat, in full or when shortened
        r(notused)  those that no variable has

    Examples:
        sysuse households
        labelbook
    """
    options, names = call.options, sorted(label_names(ws.data, call.main))
    faults = {name: _faults(ws.data, name, options.length) for name in names}
    having = {key: " ".join(name for name in names if faults[name][key]) for key in _PROBLEMS}
    ws.r = Results.of(having, names=" ".join(names))
    for name in names if options.detail or not options.problems else ():
        _describe(ws, name, faults[name], options)
    if options.problems:
        rows = [[_PROBLEMS[key].format(options.length), own] for key, own in having.items() if own]
        ws.out.line(f"\n{'Potential' if rows else 'No potential'} problems in value labels")
        ws.out.emit(Table([Column(32), Column(45, "<", before=3)], rows))


def _faults(data: Dataset, name: str, length: int) -> dict[str, bool]:
    labels = data.value_labels[name]
    texts, codes = list(labels.values()), sorted(code for code in labels if code < MISSING)
    return {
        "gaps": bool((np.diff(codes) > 1).any()),
        "blanks": any(text != text.strip() for text in texts),
        "nuniq": len(set(texts)) < len(texts),
        "nuniq_sh": len({text[:length] for text in texts}) < len(texts),
        "numeric": any(text.strip().lstrip("-").replace(".", "", 1).isdecimal() for text in texts),
        "null": "" in texts,
        "notused": not _users(data, name),
    }


def _describe(
    ws: Workspace, name: str, faults: Mapping[str, bool], options: LabelbookOptions
) -> None:
    labels, rule = ws.data.value_labels[name], "-" * ws.settings.linesize
    codes = [code for code in labels if code < MISSING]
    lengths = [len(text) for text in labels.values()] or [0]
    has = {key: "yes" if found else "no" for key, found in faults.items()}
    lacks = {key: "no" if found else "yes" for key, found in faults.items()}
    ends = ",".join(macro_text(end(codes, default=MISSING)) for end in (min, max))
    rows = [
        ["Range:", f"[{ends}]", "String length:", f"[{min(lengths)},{max(lengths)}]"],
        ["N:", str(len(labels)), "Unique at full length:", lacks["nuniq"]],
        ["Gaps:", has["gaps"], f"Unique at length {options.length}:", lacks["nuniq_sh"]],
        ["Missing .*:", str(len(labels) - len(codes)), "Null string:", has["null"]],
        ["", "", "Leading/trailing blanks:", has["blanks"]],
        ["", "", "Numeric -> numeric:", has["numeric"]],
    ]
    ws.out.line(f"\n{rule}\nValue label {name}\n{rule}\n\n{'Values':>12}{'Labels':>42}")
    value = Column(16, "<", before=2)
    ws.out.emit(Table([Column(13), value, Column(24), value], rows))
    ws.out.line("  Definition")
    entries = sorted(labels.items(), key=lambda entry: entry[::-1] if options.alpha else entry)
    for code, text in entries[: options.most]:
        ws.out.line(f"{macro_text(code):>12}   {text}")
    ws.out.line()
    ws.out.hanging("   Variables:  ", " ".join(_users(ws.data, name)), ws.settings.linesize)


def _users(data: Dataset, name: str) -> list[str]:
    return [variable.name for variable in data if variable.value_label == name]


class UselabelOptions(Options):
    clear = flag("clear", "replace the data even if they have changed")
    var = flag("Var", "store in r(name) the variables that use each label")


@command("uselabel", syntax=Syntax(_NAMES, using="optional", options=UselabelOptions))
def uselabel(ws: Workspace, call: Call[UselabelOptions]) -> None:
    """Replace the data by their value labels, or a file's: lname, value, label and trunc.

    Examples:
        sysuse households
        uselabel
    """
    check_saved(ws, call.options.clear)
    data = read_dataset(call.using, ws.path) if call.using else ws.data
    names = sorted(label_names(data, call.main))
    rows = [(name, *entry) for name in names for entry in sorted(data.value_labels[name].items())]
    if call.options.var:
        users = {name: " ".join(_users(data, name)) for name in names}
        ws.r = Results.of(users, **{"__labnames__": " ".join(names)})
    columns = [
        Variable.from_strings("lname", [row[0] for row in rows]),
        Variable.from_numbers("value", [row[1] for row in rows], "long"),
        Variable.from_strings("label", [row[2] for row in rows]),
        Variable.from_numbers("trunc", np.zeros(len(rows)), "byte"),
    ]
    ws.data = Dataset.of(columns if rows else [], sorted_by=("lname", "value") if rows else ())
