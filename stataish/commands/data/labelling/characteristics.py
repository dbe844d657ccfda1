"""char: named text attached to a variable or, as _dta, to the dataset."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.data.names import is_name
from stataish.errors import invalid_syntax
from stataish.language.items import unquote
from stataish.render.table import Column, Table
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Verbatim, Workspace, command

DATASET = "_dta"


def owner_named(data: Dataset, typed: str) -> str:
    return typed if typed == DATASET else data[typed].name


def characteristics_of(data: Dataset, owner: str) -> Mapping[str, str]:
    return (data if owner == DATASET else data[owner]).characteristics


def with_characteristics(data: Dataset, owner: str, changes: Mapping[str, str]) -> Dataset:
    """Empty text removes one."""
    kept = {**characteristics_of(data, owner), **changes}
    for name in (name for name, text in changes.items() if not text):
        del kept[name]
    if owner == DATASET:
        return data.edited(characteristics=kept)
    return data.put(replace(data[owner], characteristics=kept))


@command("char", "char DEFine", syntax=Syntax(Verbatim('varname[name] ["text"]')))
def char(ws: Workspace, call: Call[Options]) -> None:
    """Attach named text to a variable, or to the dataset as _dta. No text removes it.

    Examples:
        sysuse households
        char kids[unit] "children"
        char list kids[]
    """
    owner, _, rest = call.text.partition("[")
    name, bracket, text = rest.partition("]")
    if not bracket or not is_name(name.strip()):
        raise invalid_syntax("type char varname[name] text")
    owner = owner_named(ws.data, owner.strip())
    ws.data = with_characteristics(ws.data, owner, {name.strip(): unquote(text.strip())})


@command("char List", syntax=Syntax(Anything("[varname[[name]]]", required=False)))
def char_list(ws: Workspace, call: Call[Options]) -> None:
    """Show characteristics."""
    data, typed = ws.data, call.main
    if len(typed) > 2 or (len(typed) == 2 and typed[1].kind != "["):
        raise invalid_syntax("type char list varname[name]")
    owners = [owner_named(data, typed[0].text)] if typed else [DATASET, *data.names]
    wanted = typed[1].inside.text if len(typed) == 2 else ""
    rows = [
        [f"{owner}[{name}]:", text]
        for owner in owners
        for name, text in characteristics_of(data, owner).items()
        if wanted in ("", name)
    ]
    if rows:
        left, right = (max(map(len, side)) for side in zip(*rows, strict=True))
        columns = [Column(max(left, 27), "<", after=1), Column(right, "<")]
        ws.out.emit(Table(columns, rows, indent=2))


@command("char REName", syntax=Syntax(Varlist("oldvar newvar", least=2, most=2)))
def char_rename(ws: Workspace, call: Call[Options]) -> None:
    """Move the characteristics of one variable to another.

    Examples:
        sysuse households
        char age[unit] years
        char rename age kids
    """
    old, new = call.variables
    moved = ws.data[old].characteristics
    emptied = with_characteristics(ws.data, old, dict.fromkeys(moved, ""))
    ws.data = with_characteristics(emptied, new, moved)
