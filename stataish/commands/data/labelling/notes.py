"""notes. As in Stata, note0 counts the characteristics note1, note2 and so on."""

from datetime import datetime

from stataish.commands.data.labelling.characteristics import (
    DATASET,
    characteristics_of,
    owner_named,
    with_characteristics,
)
from stataish.data.dataset import Dataset
from stataish.data.formats import counted
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_arguments
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Syntax, Verbatim, Workspace, command
from stataish.runtime.call import row_range

_WIDTH = 79
_OWNERS = Anything("[varlist]", required=False)


@command("NOTEs", syntax=Syntax(Verbatim("[varname]: text")))
def notes(ws: Workspace, call: Call[Options]) -> None:
    """Add a note to the dataset or to a variable; without a colon, list the notes.

    The word TS becomes the date and time.

    Examples:
        sysuse households
        notes: checked on TS
        notes kids: counts those under 18
        notes
    """
    head, colon, text = call.text.partition(":")
    if not colon:
        notes_list(ws, call)
        return
    owner = owner_named(ws.data, head.strip() or DATASET)
    known = characteristics_of(ws.data, owner)
    last = int(count) if (count := known.get("note0", "")).isdecimal() else 0
    if f"note{last}" not in known or f"note{last + 1}" in known:  # the count cannot be trusted
        last = max(_notes_of(ws.data, owner), default=0)
    if stamped := _stamped(text):
        added = {f"note{last + 1}": stamped, "note0": str(last + 1)}
        ws.data = with_characteristics(ws.data, owner, added)


@command("NOTEs list", syntax=Syntax(Verbatim("[varlist] [in #[/#]]")))
def notes_list(ws: Workspace, call: Call[Options]) -> None:
    """List the notes of variables, or of the dataset as _dta.

    Examples:
        sysuse households
        notes age: first
        notes age: second
        notes list age
    """
    for owner, chosen in _chosen(ws.data, call.text).items():
        _show(ws, owner, chosen)


@command("NOTEs search", syntax=Syntax(Verbatim("text")))
def notes_search(ws: Workspace, call: Call[Options]) -> None:
    """List the notes that contain some text.

    Examples:
        sysuse households
        notes age: first
        notes age: second
        notes search first
    """
    wanted = call.text.strip('"').lower()
    for owner, chosen in _chosen(ws.data, "").items():
        _show(ws, owner, {n: text for n, text in chosen.items() if wanted in text.lower()})


@command("NOTEs drop", syntax=Syntax(Verbatim("varlist [in #[/#]]")))
def notes_drop(ws: Workspace, call: Call[Options]) -> None:
    """Remove notes. The others keep their numbers.

    Examples:
        sysuse households
        notes age: first
        notes age: second
        notes drop age in 1
        notes renumber age
    """
    if not parse_arguments(call.text).main:
        raise StataError(100, "varlist required", hint="_dta stands for the dataset")
    dropped = _chosen(ws.data, call.text)
    for owner, chosen in dropped.items():
        old = _notes_of(ws.data, owner)
        _store(ws, owner, {number: old[number] for number in old if number not in chosen})
    ws.out.line(f"  ({counted(sum(map(len, dropped.values())), 'note')} dropped)")


@command("NOTEs replace", syntax=Syntax(Verbatim("varname in #: text")))
def notes_replace(ws: Workspace, call: Call[Options]) -> None:
    """Change the text of a note.

    Examples:
        sysuse households
        notes age: first
        notes age: second
        notes replace age in 1: in years
    """
    head, colon, text = call.text.partition(":")
    words = head.split()
    if not colon or len(words) != 3 or words[1] != "in" or not words[2].isdecimal():
        raise invalid_syntax("type notes replace varname in #: text")
    owner, number = owner_named(ws.data, words[0]), int(words[2])
    if number not in (old := _notes_of(ws.data, owner)):
        raise StataError(111, f"note {number} for {owner} not found")
    _store(ws, owner, {**old, number: _stamped(text)})
    ws.out.line(f"  (note {number} for {owner} replaced)")


@command("NOTEs renumber", syntax=Syntax(Verbatim("varname")))
def notes_renumber(ws: Workspace, call: Call[Options]) -> None:
    """Number the notes of a variable, or of _dta, from 1 without gaps."""
    owner = owner_named(ws.data, call.text)
    _store(ws, owner, dict(enumerate(_notes_of(ws.data, owner).values(), 1)))


def _notes_of(data: Dataset, owner: str) -> dict[int, str]:
    numbered = (
        (int(name[4:]), text)
        for name, text in characteristics_of(data, owner).items()
        if name.startswith("note") and name[4:].isdecimal() and int(name[4:])
    )
    return dict(sorted(numbered))


def _store(ws: Workspace, owner: str, texts: dict[int, str]) -> None:
    merged = {
        **dict.fromkeys(_notes_of(ws.data, owner), ""),
        **texts,
        0: str(max(texts, default="")),
    }
    ws.data = with_characteristics(ws.data, owner, {f"note{n}": t for n, t in merged.items()})


def _stamped(text: str) -> str:
    now = datetime.now().astimezone()
    stamp = f"{now.day} {now:%b %Y %H:%M}"
    return " ".join(stamp if word == "TS" else word for word in text.strip().split(" "))


def _chosen(data: Dataset, typed: str) -> dict[str, dict[int, str]]:
    """The notes that ``[varlist] [in]`` names, for each owner that has any."""
    arguments, _ = Syntax(_OWNERS, if_in=True).parse(typed)
    if arguments.condition:
        raise StataError(101, "if not allowed")
    Options.match(arguments.options)
    chosen = {}
    for owner in _owners(data, arguments.main):
        if texts := _notes_of(data, owner):
            numbers = range(1, max(texts) + 1)[row_range(arguments.range, max(texts))]
            chosen[owner] = {number: texts[number] for number in texts if number in numbers}
    return chosen


def _owners(data: Dataset, typed: Items) -> list[str]:
    words = typed.words() or ["_all"]
    varlist = " ".join(word for word in words if word != DATASET)
    has_dataset = DATASET in words or "_all" in words
    return [DATASET] * has_dataset + (variable_names(data, varlist) if varlist else [])


def _show(ws: Workspace, owner: str, texts: dict[int, str]) -> None:
    if texts:
        ws.out.line(f"\n{owner}:", "result")
    for number, text in texts.items():
        ws.out.hanging(f"{number:3}.  ", text, _WIDTH)
