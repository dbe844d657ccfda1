"""vl: named lists of variables, which are globals that the dataset remembers."""

import re
from collections.abc import Mapping

import numpy as np

from stataish.data.names import is_name
from stataish.data.variable import Variable
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.render.table import BORDER, Column, Row, Rule, Table, stub
from stataish.runtime import Anything, Call, Options, Syntax, Varlist, Verbatim, Workspace, command
from stataish.runtime.macros import set_global
from stataish.runtime.option_kinds import flag, integer

_KEY = "vl_"  # with a list's name, its characteristic of the dataset
_SYSTEM = ("vldummy", "vlcategorical", "vlcontinuous", "vluncertain", "vlother")
_DEFINITION = Syntax(Anything("name = (varlist) | list [+ | - ...]"))


@command("vl create", syntax=_DEFINITION)
def vl_create(ws: Workspace, call: Call[Options]) -> None:
    """Name a list of variables, which $name then stands for. Lists may be added and subtracted.

    Examples:
        sysuse households
        vl create own = (age schooling kids)
        vl create fewer = own - (kids)
        probit works $fewer
    """
    name, members = _definition(ws, call.main)
    if name in _lists(ws):
        raise StataError(110, f"vl list {name} already defined", hint="use vl modify or vl drop")
    _store(ws, {name: members})
    ws.out.line(
        f"note: ${name} initialized with {len(members)} variable{'s' * (len(members) != 1)}."
    )


@command("vl MODify", syntax=_DEFINITION)
def vl_modify(ws: Workspace, call: Call[Options]) -> None:
    """Change a list of vl create.

    Examples:
        sysuse households
        vl create own = (age schooling)
        vl modify own = own + (kids)
    """
    name, members = _definition(ws, call.main)
    _members(ws, name)
    _store(ws, {name: members})


@command("vl SUBstitute", syntax=Syntax(Verbatim("name = terms")))
def vl_substitute(ws: Workspace, call: Call[Options]) -> None:
    """Make a global of factor-variable terms in which lists' names stand for their variables.

    Examples:
        sysuse households
        vl create own = (age schooling)
        vl substitute terms = i.region c.own##c.kids
    """
    name, equals, terms = (part.strip() for part in call.text.partition("="))
    if not (is_name(name) and equals and terms) or name in _lists(ws):
        raise invalid_syntax("expected a new name, =, and terms")
    ws.data = ws.data.edited(characteristics={**ws.data.characteristics, f"vlf_{name}": terms})
    _store(ws, {})


class SetOptions(Options):
    categorical = integer("CATegorical", "the most values of a category", 2).otherwise(10)
    uncertain = integer("UNCERtain", "the most values of a doubtful one", 0).otherwise(100)
    dummy = flag("DUMmy", "put variables of 0 and 1 in a list of their own")
    clear = flag("clear|redo", "classify them again")
    nonotes = flag("noNOTEs", "accepted; there are no notes")


@command("vl set", syntax=Syntax(Varlist(numeric=True), options=SetOptions))
def vl_set(ws: Workspace, call: Call[SetOptions]) -> None:
    """Sort the numeric variables into $vlcategorical, $vlcontinuous, $vluncertain and $vlother.

    Examples:
        sysuse households
        vl set
        vl move (age) vlcontinuous
    """
    ws.data.check_whole("vl set")
    options, lists = call.options, _lists(ws)
    names = [name for name in call.variables if not ws.data[name].is_string]
    if not options.clear and any(set(names) & set(lists.get(own, ())) for own in _SYSTEM):
        raise StataError(110, "one or more already classified variables specified")
    _classify(ws, {name: _kind(ws.data[name], options) for name in names})
    vl_dir(ws, call)


@command("vl move", syntax=Syntax(Anything("(varlist) | list  system_list")))
def vl_move(ws: Workspace, call: Call[Options]) -> None:
    """Move variables to another of the lists of vl set."""
    if len(call.main) != 2 or call.main[1].text not in _SYSTEM:
        raise invalid_syntax(f"expected (varlist) or a list, then one of {', '.join(_SYSTEM)}")
    _classify(ws, dict.fromkeys(_combined(ws, call.main.part(0, 1)), call.main[1].text))


@command("vl dir", "vl List", syntax=Syntax(Anything("[lists]", required=False)))
def vl_dir(ws: Workspace, call: Call[Options]) -> None:
    """Show the lists and their variables.

    Examples:
        sysuse households
        vl create own = (age schooling kids)
        vl dir
    """
    asked = call.main.words() if call.command.name != "vl set" else []
    lists = {name: _members(ws, name) for name in asked} or _lists(ws)
    rows: list[Row] = [[f"${name}", str(len(own)), " ".join(own)] for name, own in lists.items()]
    width = max([16, *(len(name) + 1 for name in lists)])
    columns = [stub(width, "<"), Column(8), Column(50, "<", before=3)]
    heading: list[Row] = [BORDER, ["Macro", "# Vars", "Variables"], Rule()]
    ws.out.line()
    ws.out.emit(Table(columns, [*rows, BORDER], heading=heading))


@command("vl drop", syntax=Syntax(Anything("lists | (varlist)")))
def vl_drop(ws: Workspace, call: Call[Options]) -> None:
    """Drop lists, or take variables out of all of them.

    Examples:
        sysuse households
        vl create own = (age schooling kids)
        vl drop (kids)
    """
    if call.main[0].kind == "(":
        gone = _combined(ws, call.main)
        _store(ws, {name: [v for v in own if v not in gone] for name, own in _lists(ws).items()})
        return
    for name in call.main.words():
        if f"vlf_{name}" not in ws.data.characteristics:
            _members(ws, name)
    _forget(ws, call.main.words())


@command("vl clear", syntax=Syntax())
def vl_clear(ws: Workspace, call: Call[Options]) -> None:
    """Drop all the lists.

    Examples:
        sysuse households
        vl create own = (age schooling kids)
        vl clear
    """
    _forget(ws, [*_lists(ws), *_stored(ws, "vlf_")])


@command("vl rebuild", syntax=Syntax())
def vl_rebuild(ws: Workspace, call: Call[Options]) -> None:
    """Set the globals from the lists that were saved with the dataset, less what was dropped.

    Examples:
        sysuse households
        vl create own = (age schooling kids)
        drop kids
        vl rebuild
    """
    _store(ws, {name: [v for v in own if v in ws.data] for name, own in _lists(ws).items()})


def _kind(variable: Variable, options: SetOptions) -> str:
    values = variable.numbers()
    values = np.unique(values[~np.isnan(values)])
    if len(values) < 2:
        return "vlother"
    if options.dummy and values.tolist() == [0, 1]:
        return "vldummy"
    if values[0] < 0 or values[-1] >= 2**31 or (values % 1).any():
        return "vlcontinuous"
    if len(values) <= options.categorical:
        return "vlcategorical"
    return "vluncertain" if len(values) <= options.uncertain else "vlcontinuous"


def _classify(ws: Workspace, kinds: Mapping[str, str]) -> None:
    lists = _lists(ws)
    every = {name: own for own in _SYSTEM for name in lists.get(own, ())} | dict(kinds)
    used = _SYSTEM if "vldummy" in every.values() or "vldummy" in lists else _SYSTEM[1:]
    _store(ws, {own: [name for name in every if every[name] == own] for own in used})


def _stored(ws: Workspace, key: str) -> dict[str, str]:
    notes = ws.data.characteristics
    return {name.removeprefix(key): text for name, text in notes.items() if name.startswith(key)}


def _lists(ws: Workspace) -> dict[str, list[str]]:
    return {name: text.strip("()").split() for name, text in _stored(ws, _KEY).items()}


def _members(ws: Workspace, name: str) -> list[str]:
    if name not in (lists := _lists(ws)):
        raise StataError(111, f"vl list {name} not found", hint="put variables in parentheses")
    return lists[name]


def _definition(ws: Workspace, typed: Items) -> tuple[str, list[str]]:
    name, rest = typed.partition("=")
    if not (rest and is_name(name.text) and len(name.text) < 29) or name.text in _SYSTEM:
        raise invalid_syntax("expected name = (varlist)")
    return name.text, _combined(ws, rest)


def _combined(ws: Workspace, typed: Items) -> list[str]:
    members: list[str] = []
    for sign, part in re.findall(r"\s*([-+]?)\s*(\([^()]*\)|\w+|\S)", typed.text):
        own = variable_names(ws.data, part[1:-1]) if part[0] == "(" else _members(ws, part)
        members = [name for name in members if name not in own] if sign == "-" else members + own
    return list(dict.fromkeys(members))


def _store(ws: Workspace, changed: Mapping[str, list[str]]) -> None:
    """The parentheses keep an empty list from being an empty characteristic, which is none."""
    notes = {_KEY + name: f"({' '.join(own)})" for name, own in changed.items()}
    ws.data = ws.data.edited(characteristics={**ws.data.characteristics, **notes})
    lists = {name: " ".join(own) for name, own in _lists(ws).items()}

    def spelt(word: re.Match[str]) -> str:
        return f"({lists[word[0]]})" if word[0] in lists else word[0]

    terms = {name: re.sub(r"\w+\b(?!\.)", spelt, own) for name, own in _stored(ws, "vlf_").items()}
    for name, text in {**lists, **terms}.items():
        set_global(ws, name, text)


def _forget(ws: Workspace, names: list[str]) -> None:
    gone = {key + name for name in names for key in (_KEY, "vlf_")}
    notes = {key: text for key, text in ws.data.characteristics.items() if key not in gone}
    ws.data = ws.data.edited(characteristics=notes)
    for name in names:
        set_global(ws, name, "")
