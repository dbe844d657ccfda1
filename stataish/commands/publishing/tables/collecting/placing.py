"""Which item of a collection stands in which cell."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from itertools import product

from stataish.commands.publishing.tables.collecting.collection import Collection, Item
from stataish.commands.publishing.tables.collecting.headers import Key
from stataish.commands.publishing.tables.collecting.styles import Styles
from stataish.commands.publishing.tables.collecting.tags import Dimension, Term
from stataish.records import dataclass


@dataclass(frozen=True)
class Marked(Item):
    marks: str = ""


@dataclass(frozen=True, order=True)
class Place:
    """A row, a column or a table."""

    rank: tuple[int, ...]
    key: Key


@dataclass
class Placed:
    tables: dict[Place, dict[tuple[Place, Place], Item]] = field(default_factory=dict)
    lacking: set[str] = field(default_factory=set)  # dimensions that would part rival items


def placed(collection: Collection) -> Placed:
    """A cell that several items fit stays empty."""
    styles = collection.styles
    items = list(_with_derived(collection))
    finders = [_finder(collection, terms, items) for terms in styles.layout]
    rivals: dict[tuple[Place, ...], list[Item]] = defaultdict(list)
    for item in items if any(styles.layout) else ():
        for places in product(*(find(item) for find in finders)):
            rivals[places].append(item)
    found = Placed()
    for (row, column, table), own in sorted(rivals.items(), key=lambda pair: pair[0][2]):
        for name, levels in styles.automatic.items() if len(own) > 1 else ():
            own = [x for x in own if Dimension(name, levels).has(x.tags.get(name, ""))] or own
        if len(own) == 1:
            found.tables.setdefault(table, {})[row, column] = own[0]
        else:
            found.lacking |= {name for name, _ in own[0].tags.items() ^ own[1].tags.items()}
    return found


def _finder(
    collection: Collection, terms: Sequence[Term], items: Sequence[Item]
) -> Callable[[Item], list[Place]]:
    ranked = [
        [(own.name, {x: n for n, x in enumerate(collection.levels(own, items))}) for own in term]
        for term in terms or [[]]
    ]

    def find(item: Item) -> list[Place]:
        return [
            Place(
                (number, *(ranks[item.tags[name]] for name, ranks in term)),
                tuple((name, item.tags[name]) for name, _ in term),
            )
            for number, term in enumerate(ranked)
            if all(item.tags.get(name) in ranks for name, ranks in term)
        ]

    return find


def _with_derived(collection: Collection) -> Iterator[Item]:
    """The items that may be shown, with their stars, and the composite results."""
    styles = collection.styles
    shown = [item for item in collection.items if item.remark not in styles.unshown]
    if not (styles.stars.levels or styles.composites):
        yield from shown
        return
    families: dict[frozenset[tuple[str, str]], dict[str, Item]] = defaultdict(dict)
    for item in shown:
        family = families[frozenset(tag for tag in item.tags.items() if tag[0] != "result")]
        if item.tags["result"] in family:
            yield item
        family.setdefault(item.tags["result"], item)
    for family in families.values():
        _add_stars(styles, family)
        _add_composites(styles, family)
        yield from family.values()


def _add_stars(styles: Styles, family: dict[str, Item]) -> None:
    stars = styles.stars
    for p in (family[name] for name in stars.results if name in family):
        if isinstance(p.value, float) and (marks := stars.marks(p.value)):
            family["stars"] = Item({**p.tags, "result": "stars"}, marks)
            for name in (name for name in stars.attach if name in family):
                own = family[name]
                family[name] = Marked(own.tags, own.value, own.remark, stars.lead + marks)


def _add_composites(styles: Styles, family: dict[str, Item]) -> None:
    variable = next(iter(family.values())).tags.get("var", "")
    for name, composite in styles.composites.items():
        results = composite.by_variable.get(variable, composite.results)
        if parts := [family[own] for own in results if own in family]:
            texts = (
                styles.cell(own.tags, "item").text(own.value) + getattr(own, "marks", "")
                for own in parts
            )
            tags = {**parts[0].tags, "result": name}
            family[name] = Item(tags, composite.delimiter.join(texts))
