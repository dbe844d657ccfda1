"""frlink and frget: reading one frame's variables from another."""

from dataclasses import replace

from stataish.data.dataset import Dataset
from stataish.data.formats import counted
from stataish.data.reshaping.links import Link, is_link
from stataish.data.reshaping.rows import picked
from stataish.design.terms import variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.runtime import Anything, Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import name, text, variable

_ONE_LINK = Syntax(Varlist("linkvar", 1, 1))


class LinkOptions(Options):
    frame = text("frame", "the other frame, and its keys", "name [varlist]").required()
    generate = name("GENerate", "the link variable; by default named as the frame")


@command("frlink", syntax=Syntax(Anything("1:1|m:1 varlist"), options=LinkOptions))
def frlink(ws: Workspace, call: Call[LinkOptions]) -> None:
    """Add a variable that holds the number of the matching observation in another frame.

    Stores:
        r(unmatched)  the number of observations without a match

    Examples:
        sysuse households
        frame put village age, into(villages)
        frame villages: collapse typical = age, by(village)
        frlink m:1 village, frame(villages)
    """
    kind, *keys = call.main.words()
    if kind not in ("1:1", "m:1") or not keys:
        raise invalid_syntax("type frlink 1:1 or frlink m:1, and the variables to match on")
    frame, *other_keys = call.options.frame.split() or [""]
    other = ws.dataset(frame)
    own = variable_names(ws.data, " ".join(keys))
    theirs = variable_names(other, " ".join(other_keys or own))
    if len(own) != len(theirs):
        raise invalid_syntax("name as many variables in frame() as before the comma")
    new = ws.data.check_new(call.options.generate or frame)
    ws.data = ws.data.add(
        Link(kind, frame, tuple(own), tuple(theirs)).variable(new, ws.data, other)
    )
    _report(ws, new)


class RebuildOptions(Options):
    frame = name("frame", "the other frame, if it has been renamed")


@command("frlink rebuild", syntax=replace(_ONE_LINK, options=RebuildOptions))
def rebuild(ws: Workspace, call: Call[RebuildOptions]) -> None:
    """Match the observations again, after either frame has changed.

    Examples:
        sysuse households
        frame put village age, into(villages)
        frame villages: collapse age, by(village)
        frlink m:1 village, frame(villages)
        frame villages: drop in 1
        frlink rebuild villages
        frlink dir
        frlink describe villages
    """
    old = ws.data[call.variables[0]]
    link = Link.of(old)
    link = replace(link, frame=call.options.frame or link.frame)
    ws.data = ws.data.put(link.variable(old.name, ws.data, ws.dataset(link.frame)))
    _report(ws, old.name)


@command("frlink dir")
def directory(ws: Workspace, call: Call[Options]) -> None:
    """List the link variables of the current frame.

    Stores:
        r(n_vars), r(vars)  their number and names
    """
    links = [own.name for own in ws.data if is_link(own)]
    ws.out.line(f"  ({counted(len(links), 'frlink variable')} found)")
    for link in links:
        _describe(ws, link)
    ws.r = Results.of(n_vars=len(links), vars=" ".join(links))


@command("frlink Describe", syntax=_ONE_LINK)
def describe(ws: Workspace, call: Call[Options]) -> None:
    """Show how a link was made."""
    _describe(ws, call.variables[0])


class GetOptions(Options):
    link = variable("from", "the link variable").required()
    prefix = text("PREfix", "put this before each name")
    suffix = text("SUFfix", "put this after each name")
    exclude = text("EXCLude", "leave these out", "varlist")


@command("frget", syntax=Syntax(Anything("varlist | newvar = varname ..."), options=GetOptions))
def frget(ws: Workspace, call: Call[GetOptions]) -> None:
    """Copy variables from a linked frame, with their labels.

    Stores:
        r(k)                     the number copied
        r(newlist), r(srclist)   their names here and there

    Examples:
        sysuse households
        frame put village age, into(villages)
        frame villages: collapse typical = age, by(village)
        frlink m:1 village, frame(villages)
        frget typical, from(villages)
    """
    options, data = call.options, ws.data
    link = Link.of(data[options.link])
    other = ws.dataset(link.frame)
    rows = link.rows(data[options.link], data, other)
    left_out = variable_names(other, options.exclude) if options.exclude else []
    sources = {
        f"{options.prefix or ''}{new}{options.suffix or ''}": old
        for new, old in _wanted(call.main, other, link)
        if old not in left_out
    }
    labels = dict(data.value_labels)
    for new, old in sources.items():
        copied = replace(picked(other[old], rows), name=new)
        if texts := other.labels_of(copied):
            label = copied.value_label
            while labels.setdefault(label, texts) != texts:  # the name means something else here
                label = f"{label[:31]}1" if len(label) < 32 else f"_{label[:-1]}"
            copied = replace(copied, value_label=label)
        data = data.add(copied)
        if missing := int(copied.is_missing().sum()):
            ws.out.line(f"({counted(missing, 'missing value')} generated)")
    ws.data = replace(data, value_labels=labels)
    ws.out.line(f"({counted(len(sources), 'variable')} copied from linked frame)")
    ws.r = Results.of(k=len(sources), newlist=" ".join(sources), srclist=" ".join(sources.values()))


def _wanted(typed: Items, other: Dataset, link: Link) -> list[tuple[str, str]]:
    """New and old names. A wildcard passes over the keys, which are here already."""
    words = typed.text.replace("=", " = ").split()
    pairs = []
    while words:
        if words[1:2] == ["="]:
            if len(words) < 3:
                raise StataError(100, "varname required")
            pairs.append((words[0], other[words[2]].name))
            del words[:3]
            continue
        pattern = words.pop(0)
        names = variable_names(other, pattern)
        pairs += [(old, old) for old in names if old == pattern or old not in link.other_keys]
    return pairs


def _report(ws: Workspace, link: str) -> None:
    unmatched = int(ws.data[link].is_missing().sum())
    count = counted(unmatched, "observation") if unmatched else "all observations"
    ws.out.line(f"  ({count} in frame {ws.shelf.current} {'un' * bool(unmatched)}matched)")
    ws.r = Results.of(unmatched=unmatched)


def _describe(ws: Workspace, name: str) -> None:
    link = Link.of(ws.data[name])
    frame = " ".join([link.frame, *(link.other_keys if link.other_keys != link.own_keys else ())])
    made = f"frlink {link.kind} {' '.join(link.own_keys)}, frame({frame}) generate({name})"
    ws.out.line(f"  {name} was made by {made}")
