"""Making, choosing, joining and inspecting collections."""

from dataclasses import replace
from fnmatch import fnmatchcase

from stataish.commands.publishing.tables.collecting.collection import (
    Collection,
    Collections,
    collection_named,
)
from stataish.commands.publishing.tables.collecting.options import NameOptions
from stataish.commands.publishing.tables.collecting.tags import Dimension
from stataish.data.names import check_name
from stataish.errors import invalid_syntax
from stataish.render.table import BORDER, Column, Table
from stataish.runtime import Anything, Call, Options, Results, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, flag


class ReplaceOptions(Options):
    replace = flag("replace", "replace a collection of that name")


@command("collect clear")
def clear(ws: Workspace, call: Call[Options]) -> None:
    """Forget every collection.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect clear
    """
    ws.state(Collections).clear_all()


@command("collect create", syntax=Syntax(Anything("name"), options=ReplaceOptions))
def create(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Start an empty collection, and make it the current one.

    Examples:
        sysuse households
        collect create ages
        collect r(mean): summarize age
        collect copy ages more
        collect rename more others
        collect combine both = ages others
        collect set ages
        collect drop others
        collect dir
        collect dims
        collect levelsof result
    """
    collections = ws.state(Collections)
    collections.check_new(check_name(call.main.text), call.options.replace)
    collections.set(Collection(call.main.text))
    ws.out.line(f"(current collection is {collections.current})")


@command("collect set", syntax=Syntax(Anything("name")))
def set_current(ws: Workspace, call: Call[Options]) -> None:
    """Make a collection the current one."""
    ws.state(Collections).set(collection_named(ws, call.main.text))


_TWO_NAMES = Syntax(Anything("name newname"), options=ReplaceOptions)


@command("collect copy", syntax=_TWO_NAMES)
def copy(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Copy a collection, and make the copy the current one."""
    ws.state(Collections).set(_copy(ws, call))
    ws.out.line(f"(current collection is {call.main[1].text})")


@command("collect rename", syntax=_TWO_NAMES)
def rename(ws: Workspace, call: Call[ReplaceOptions]) -> None:
    """Give a collection another name."""
    collections, old, new = ws.state(Collections), call.main[0].text, _copy(ws, call)
    del collections.named[old]
    collections.named[new.name] = new
    collections.current = new.name if collections.current == old else collections.current


def _copy(ws: Workspace, call: Call[ReplaceOptions]) -> Collection:
    if len(call.main) != 2:
        raise invalid_syntax("expected two names")
    old, new = call.main.words()
    ws.state(Collections).check_new(check_name(new), call.options.replace)
    return replace(collection_named(ws, old).copy(), name=new)


@command("collect drop", syntax=Syntax(Anything("names")))
def drop(ws: Workspace, call: Call[Options]) -> None:
    """Forget some collections."""
    collections, dropped = ws.state(Collections), set[str]()
    for typed in call.main.words():
        found = [name for name in collections.named if fnmatchcase(name, typed)]
        dropped.update(found or [collections[typed].name])
    for name in dropped:
        del collections.named[name]
    if collections.current in dropped:
        collections.set(collections.named.get("default") or Collection())


class CombineOptions(ReplaceOptions):
    layout = choice("layout", "whose layout is kept", "left", "right").otherwise("left")
    style = choice("style", "whose styles are kept", "left", "right").otherwise("left")
    label = choice("label", "whose labels win", "left", "right").otherwise("left")
    warn = flag("warn|nowarn", "no effect")


@command("collect combine", syntax=Syntax(Anything("newname = names"), options=CombineOptions))
def combine(ws: Workspace, call: Call[CombineOptions]) -> None:
    """Join collections. The dimension collection says where each result came from."""
    options, (name, names) = call.options, call.main.partition("=")
    if not names:
        raise invalid_syntax("type collect combine newname = names")
    ws.state(Collections).check_new(check_name(name.text), options.replace)
    parts = [collection_named(ws, own).copy() for own in names.words()]
    sides = {"left": parts, "right": parts[::-1]}
    joined = Collection(name.text, commands=max(own.commands for own in parts))
    joined.styles = replace(
        sides[options.style][0].styles, layout=sides[options.layout][0].styles.layout
    )
    for own in parts:
        joined.items += [replace(x, tags={**x.tags, "collection": own.name}) for x in own.items]
        joined.models |= {f"{model} of {own.name}": e for model, e in own.models.items()}
        for dimension, levels in list(own.styles.automatic.items()):
            if known := joined.styles.automatic.get(dimension):
                joined.styles.automatic[dimension] = list(dict.fromkeys([*known, *levels]))
    for own in sides[options.label]:
        joined.titles = own.titles | joined.titles
        for dimension, labels in own.labels.items():
            joined.label(dimension, labels)
    ws.state(Collections).set(joined)
    ws.out.line(f"(current collection is {joined.name})")


@command("collect dir")
def directory(ws: Workspace, call: Call[Options]) -> None:
    """List the collections.

    Stores:
        s(collections), s(current)  their names, and that of the current one
    """
    collections = ws.state(Collections)
    ws.out.line(f"\nCollections in memory\nCurrent: {collections.current}")
    _counts(ws, ("Name", "No. items"), {n: len(own.items) for n, own in collections.named.items()})
    ws.s = Results.of(collections=" ".join(collections.named), current=collections.current)


@command("collect dims", syntax=Syntax(options=NameOptions))
def dims(ws: Workspace, call: Call[NameOptions]) -> None:
    """List the dimensions of a collection.

    Stores:
        s(dimnames), s(dimsizes)  their names, and their numbers of levels
    """
    collection = collection_named(ws, call.options.name)
    sizes = {name: len(_every_level(collection, name)) for name in collection.dimensions()}
    ws.out.line(f"\nCollection dimensions\nCollection: {collection.name}")
    _counts(ws, ("Dimension", "No. levels"), sizes)
    counts = " ".join(map(str, sizes.values()))
    ws.s = Results.of(collection=collection.name, dimnames=" ".join(sizes), dimsizes=counts)


@command("collect levelsof", syntax=Syntax(Anything("dimension"), options=NameOptions))
def levelsof(ws: Workspace, call: Call[NameOptions]) -> None:
    """List the levels of a dimension.

    Stores:
        s(levels)  the levels
    """
    collection = collection_named(ws, call.options.name)
    levels = _every_level(collection, collection.check(call.main.text))
    listed = " ".join(f'`"{own}"\'' if " " in own else own for own in levels)
    ws.out.line(f"\nCollection: {collection.name}\n Dimension: {call.main.text}")
    ws.out.hanging("    Levels: ", listed, ws.settings.linesize)
    ws.s = Results.of(collection=collection.name, dimname=call.main.text, levels=listed)


def _every_level(collection: Collection, name: str) -> list[str]:
    plain = replace(collection, styles=replace(collection.styles, automatic={}))
    return plain.levels(Dimension(name))


def _counts(ws: Workspace, titles: tuple[str, str], counts: dict[str, int]) -> None:
    rows = [[name, str(count)] for name, count in counts.items()]
    columns = [Column(max(map(len, ["Dimension", *counts])) + 2), Column(10, before=3)]
    ws.out.emit(Table(columns, [BORDER, *rows, BORDER], heading=[BORDER, titles]))
