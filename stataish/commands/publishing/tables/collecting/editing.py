"""Changing the tags and the labels of a collection's results."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from stataish.commands.publishing.tables.collecting.collection import collection_named
from stataish.commands.publishing.tables.collecting.options import NameOptions
from stataish.commands.publishing.tables.collecting.styles import Composite
from stataish.commands.publishing.tables.collecting.tags import (
    Tags,
    read_tags,
    read_terms,
    selects,
)
from stataish.commands.publishing.tables.reading import quoted_words
from stataish.data.names import check_name
from stataish.errors import StataError, invalid_syntax
from stataish.language.items import Items
from stataish.language.tokens import tokens
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import flag, text


class LabelOptions(NameOptions):
    modify = flag("modify", "change labels that exist, as is done anyway")
    replace = flag("replace", "forget the dimension's other labels")


@command(
    "collect label levels",
    syntax=Syntax(Anything('dimension level "label" ...'), options=LabelOptions),
)
def label_levels(ws: Workspace, call: Call[LabelOptions]) -> None:
    """Label the levels of a dimension.

    Examples:
        sysuse households
        collect _r_b _r_se: probit works kids
        collect label levels cmdset 1 "Probit"
        collect label dim cmdset "Model"
        collect label list cmdset
        collect layout (colname#result) (cmdset)
        collect label drop cmdset
    """
    (dimension, *listed), labels = quoted_words(call.main), _labels(ws, call)
    if len(listed) % 2:
        raise invalid_syntax("expected pairs of a level and a label")
    kept = {} if call.options.replace else labels.get(dimension, {})
    labels[dimension] = kept | dict(zip(listed[::2], listed[1::2], strict=True))


@command("collect label dim", syntax=Syntax(Anything('dimension "label"'), options=LabelOptions))
def label_dim(ws: Workspace, call: Call[LabelOptions]) -> None:
    """Label a dimension."""
    collection_named(ws, call.options.name).titles[call.main[0].text] = call.main.part(1).value


@command("collect label drop", syntax=Syntax(Anything("dimension"), options=NameOptions))
def label_drop(ws: Workspace, call: Call[NameOptions]) -> None:
    """Forget the labels of a dimension and of its levels."""
    collection = collection_named(ws, call.options.name)
    collection.labels.pop(call.main.text, None)
    collection.titles.pop(call.main.text, None)


class ListOptions(NameOptions):
    all = flag("all", "levels without a label too")


@command("collect label list", syntax=Syntax(Anything("dimension"), options=ListOptions))
def label_list(ws: Workspace, call: Call[ListOptions]) -> None:
    """Show the labels of a dimension and of its levels."""
    collection = collection_named(ws, call.options.name)
    name = collection.check(call.main.text)
    labels = collection.labels.get(name, {})
    levels = sorted({item.tags[name] for item in collection.items if name in item.tags})
    ws.out.line(f"\n  Collection: {collection.name}\n   Dimension: {name}")
    ws.out.line(f"       Label: {collection.titles.get(name, '')}".rstrip() + "\nLevel labels:")
    for level in (own for own in levels if call.options.all or own in labels):
        ws.out.line(f"{level:>12}  {labels.get(level, '')}".rstrip())


def _labels(ws: Workspace, call: Call[NameOptions]) -> dict[str, dict[str, str]]:
    return collection_named(ws, call.options.name).labels


class RetagOptions(NameOptions):
    fortags = text("FORtags", "only the results that have these tags")


@command("collect recode", syntax=Syntax(Anything("dimension old = new ..."), options=RetagOptions))
def recode(ws: Workspace, call: Call[RetagOptions]) -> None:
    """Give levels of a dimension new names, so that results share a row or a column.

    Examples:
        sysuse households
        collect _r_b: probit works kids
        collect _r_b: probit works age
        collect recode colname kids = x age = x
        collect addtags sample[all], fortags(cmdset[1 2])
        collect remap cmdset = model
        collect layout (colname) (sample#model#result)
    """
    collection = collection_named(ws, call.options.name)
    name, new = collection.check(call.main[0].text), dict(read_renaming(call.main.part(1)))
    _retag(ws, call, "recoded", lambda x: {**x, name: new[x[name]]} if x.get(name) in new else x)
    if automatic := collection.styles.automatic.get(name):
        both = (level for own in automatic for level in (own, new.get(own, own)))
        collection.styles.automatic[name] = list(dict.fromkeys(both))


@command(
    "collect remap", syntax=Syntax(Anything("old[levels] = new[levels]"), options=RetagOptions)
)
def remap(ws: Workspace, call: Call[RetagOptions]) -> None:
    """Move levels from one dimension to another."""
    sides = [read_terms(own.text) for own in call.main.split("=")]
    if [[len(term) for term in terms] for terms in sides] != [[1], [1]]:
        raise invalid_syntax("type collect remap old = new, or old[levels] = new[levels]")
    old, new = (terms[0][0] for terms in sides)
    if len(new.levels) not in (0, 1, len(old.levels)):
        raise invalid_syntax("expected one new level, or one for each old level")
    collection = collection_named(ws, call.options.name)
    collection.check(old.name)
    levels = dict(zip(old.levels, new.levels, strict=False))

    def moved(tags: Tags) -> Tags:
        if old.name not in tags or not old.has(level := tags[old.name]):
            return tags
        rest = {name: own for name, own in tags.items() if name != old.name or name == "result"}
        return {**rest, new.name: levels.get(level, new.levels[0] if new.levels else level)}

    _retag(ws, call, "remapped", moved)


class AddOptions(RetagOptions):
    replace = flag("replace", "overwrite the tags that results have in these dimensions")


@command("collect addtags", syntax=Syntax(Anything("dimension[level] ..."), options=AddOptions))
def addtags(ws: Workspace, call: Call[AddOptions]) -> None:
    """Give results more tags."""
    new = read_tags(call.main.text)
    _retag(ws, call, "changed", lambda x: {**x, **new} if call.options.replace else {**new, **x})


def _retag(ws: Workspace, call: Call[RetagOptions], done: str, new: Callable[[Tags], Tags]) -> None:
    collection = collection_named(ws, call.options.name)
    terms, before = read_terms(call.options.fortags or ""), collection.items
    collection.items = [
        replace(x, tags=new(x.tags)) if selects(terms, x.tags) else x for x in before
    ]
    count = sum(a.tags != b.tags for a, b in zip(before, collection.items, strict=True))
    ws.out.line(f"({count} items {done} in collection {collection.name})")


def read_renaming(typed: Items) -> Iterator[tuple[str, str]]:
    """``old = new old = new ...``"""
    found = list(tokens(typed.text, " ="))
    if len(found) % 3 or any(own.typed != "=" for own in found[1::3]):
        raise invalid_syntax("expected old = new")
    return ((old.value, new.value) for old, new in zip(found[::3], found[2::3], strict=True))


class JoinOptions(Options):
    delimiter = text("DELIMiter", "what stands between the results").otherwise(" ")
    trim = flag("trim|notrim|override|nooverride", "no effect: the results are always trimmed")

    def composite(self, typed: Items) -> tuple[str, Composite]:
        name, results = typed.partition("=")
        if not results:
            raise invalid_syntax("expected name = results")
        return check_name(name.text), Composite(results.words(), self.delimiter)


class CompositeOptions(JoinOptions, NameOptions):
    replace = flag("replace", "overwrite a composite result of that name")


@command(
    "collect composite define", syntax=Syntax(Anything("name = results"), options=CompositeOptions)
)
def composite_define(ws: Workspace, call: Call[CompositeOptions]) -> None:
    """Make one result of several, so that they share a cell.

    Examples:
        sysuse households
        table region, statistic(min age) statistic(max age)
        collect composite define span = min max, delimiter("-")
        collect layout (region) (result[span])
        collect composite drop span
    """
    composites = collection_named(ws, call.options.name).styles.composites
    name, composite = call.options.composite(call.main)
    if name in composites and not call.options.replace:
        raise StataError(110, f"result {name} already defined", hint="add the option replace")
    composites[name] = composite


@command("collect composite drop", syntax=Syntax(Anything("name"), options=NameOptions))
def composite_drop(ws: Workspace, call: Call[NameOptions]) -> None:
    """Forget a composite result."""
    if not collection_named(ws, call.options.name).styles.composites.pop(call.main.text, None):
        raise StataError(111, f"composite result {call.main.text} not found")
