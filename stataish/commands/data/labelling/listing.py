"""Showing value labels, and writing them to a do-file."""

import re

from stataish.commands.data.labelling.value_labels import label_names
from stataish.data.formats import macro_text
from stataish.data.missing import MISSING
from stataish.data.names import is_name
from stataish.errors import StataError
from stataish.files.atomic import atomic_path
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag

_UNQUOTABLE = re.compile(r"""["\\]['`$]|`"|[`\\]$|".*(//|/\*)|[\0-\x1f\ufdd0-\ufdd2]""")
_NAMES = Anything("[names]", required=False)


@command("LAbel List", syntax=Syntax(_NAMES))
def label_list(ws: Workspace, call: Call[Options]) -> None:
    """Show the contents of value labels.

    Stores:
        r(k)  the number of labelled values in the last label
        r(min)  its lowest number
        r(max)  its highest number
        r(hasemiss)  1 if it labels any of .a to .z

    Examples:
        label define yesno 0 "no" 1 "yes"
        label list yesno
    """
    ws.r = Results()
    names = label_names(ws.data, call.main)
    for name in names if call.main else reversed(names):  # the newest first, as in label dir
        texts = ws.data.value_labels[name]
        ws.out.line(f"{name}:")
        columns = [Column(12, after=1), Column(max(map(len, texts.values()), default=1), "<")]
        ws.out.emit(Table(columns, [[macro_text(code), texts[code]] for code in sorted(texts)]))
        numbers = [code for code in texts if code < MISSING]
        ws.r = Results.of(
            min=min(numbers, default=MISSING),
            max=max(numbers, default=MISSING),
            hasemiss=len(numbers) < len(texts),
            k=len(texts),
        )


@command("LAbel dir")
def label_dir(ws: Workspace, call: Call[Options]) -> None:
    """List the names of the value labels, the newest first.

    Stores:
        r(names)  the names

    Examples:
        sysuse households
        label dir
    """
    names = list(reversed(list(ws.data.value_labels)))
    for name in names:
        ws.out.line(name, "result")
    ws.r = Results.of(names=" ".join(names))


class SaveOptions(Options):
    replace = flag("replace", "overwrite an existing file")


@command("LAbel save", syntax=Syntax(_NAMES, using="required", options=SaveOptions))
def label_save(ws: Workspace, call: Call[SaveOptions]) -> None:
    """Write a do-file that defines value labels again.

    Examples:
        label define yesno 0 "no" 1 "yes"
        label save yesno using labels
    """
    lines = [
        f"label define {name} {macro_text(code)} {_spelt(text)}, modify\n"
        for name in label_names(ws.data, call.main)
        for code, text in sorted(ws.data.value_labels[name].items())
    ]
    if not all(map(is_name, label_names(ws.data, call.main))):  # another program's file may do that
        raise StataError(198, "a value label has a name that is not legal")
    path = ws.path(call.using, ".do")
    shown = call.using if call.using.endswith(path.suffix) else call.using + path.suffix
    with atomic_path(path, shown, replace=call.options.replace) as temporary:
        temporary.write_text("".join(lines), encoding="utf-8")
    ws.out.line(f"file {shown} saved")


def _spelt(text: str) -> str:
    """As text that stays text, and one line, when the do-file runs."""
    if not _UNQUOTABLE.search(text):
        return '`"' + text.replace("$", "\\$").replace("`", "\\`") + "\"'"
    pieces = re.split(r'(["`$\\\0-\x1f\ufdd0-\ufdd2])', text)
    terms = (f"uchar({ord(own)})" if n % 2 else f'"{own}"' for n, own in enumerate(pieces))
    return f"=({' + '.join(terms)})"
