"""table, as it is since Stata 17."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, product

from stataish.arrays import Floats
from stataish.commands.publishing.tables.collecting.collect import Wanted
from stataish.commands.publishing.tables.collecting.collection import Collection, Item, crossed
from stataish.commands.publishing.tables.collecting.options import (
    FormatOptions,
    MakerOptions,
    StarOptions,
)
from stataish.commands.publishing.tables.collecting.styles import Styles, of_results
from stataish.commands.publishing.tables.collecting.tags import HIDDEN, Dimension, Tags, read_terms
from stataish.commands.publishing.tables.describing.classic import ClassicOptions, classic_table
from stataish.commands.publishing.tables.describing.statistics import (
    COUNTS,
    OF_FACTORS,
    RATIOS,
    SUMMARIES,
    Cells,
    as_factors,
    categories_of,
    columns_of,
    declare,
    is_in,
    local_sample,
    statistic_label,
    statistic_named,
)
from stataish.commands.publishing.tables.reading import listed, read_listed
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms, variable_names
from stataish.errors import StataError, invalid_syntax
from stataish.language.arguments import parse_items
from stataish.language.items import Items
from stataish.records import dataclass
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.call import Context
from stataish.runtime.option_kinds import custom, flag, text, unsupported
from stataish.runtime.options import BadArgument

# The dimensions that are not variables, in the order in which a layout is completed with them.
_KEYWORDS = ("command", "coleq", "colname", "roweq", "rowname", "result", "var", "across")
_NEW_SINCE = 17


class _RatioOptions(Options):
    across = text("ACross", "the variables over which the shares add up")
    total = flag("TOTal", "over all cells; the default")


@dataclass(frozen=True)
class _Statistic:
    name: str
    terms: Sequence[Term] = ()
    across: str = ""


def _statistic(items: Items, ws: Workspace) -> _Statistic:
    typed = read_listed(_RatioOptions)(items, ws)
    name = statistic_named(typed.items[0].text, COUNTS, RATIOS, OF_FACTORS, SUMMARIES)
    terms = resolve_terms(ws.data, typed.items.part(1).text) if len(typed.items) > 1 else []
    if not is_in(name, RATIOS) and (typed.options.given() or bool(terms) == is_in(name, COUNTS)):
        raise BadArgument(name + " varlist" * (not is_in(name, COUNTS)))
    terms = list(map(as_factors, terms)) if is_in(name, OF_FACTORS) else terms
    return _Statistic(name, terms, typed.options.across or "")


class TableOptions(MakerOptions, FormatOptions, ClassicOptions):
    statistic = custom(
        "STATistic", "what the cells hold", "name [varlist] [, across()]", _statistic
    ).repeated()
    command = text("COMmand", "run this in each cell", "[results:] command").repeated()
    totals = text("TOTals", "only these margins", "a b#c ...")
    nototals = flag("noTOTals", "no margins")
    listwise = flag("LISTwise", "use only rows in which no variable is missing")
    zerocounts = flag("ZEROcounts", "show zeros for the counts of empty cells")
    cidelimiter = text("CIDELimiter", "between the ends of an interval")
    stars = listed("stars", "marks for p-values", StarOptions, '_r_p # "mark" ... [, attach()]')
    append = flag("append", "add to the collection")
    noisily = flag("NOIsily", "show the output of the commands")
    markvar = unsupported("markvar|showcounts")


_SYNTAX = Syntax(
    Anything("(rows) [(columns) [(tables)]]", required=False),
    if_in=True,
    weights=("fweight", "aweight", "pweight", "iweight"),
    options=TableOptions,
    by="each",
)


@command("table", syntax=_SYNTAX)
def table(ws: Workspace, call: Call[TableOptions]) -> None:
    """Tabulate frequencies, summary statistics or the results of commands, as the collection Table.

    Each side is a variable, or in parentheses several, among which result, var, colname and command
    may stand. Under a version before 17, or with an option that only the old command has, such as
    contents() or by(), it is the old table.

    Examples:
        sysuse households
        table region works
        table region, statistic(mean age schooling) statistic(frequency) nformat(%5.1f mean)
        table (colname result) (region), command(_r_b _r_se: probit works kids) nformat(%6.3f)
        table region works, contents(mean age sd age) format(%5.1f) row
    """
    options = call.options
    old = options.given(*ClassicOptions.declared.keys() - {"missing"})
    if old or (ws.frame.version or _NEW_SINCE) < _NEW_SINCE:
        if new := set(options.given()) - {*old, "missing", "replace", "name"}:
            hint = "the options of the old table and of the new cannot be mixed"
            raise StataError(198, f"option {min(new)} not allowed", hint=hint)
        classic_table(ws, call, options.name or "table" if options.replace else "")
        return
    options.at_most_one("totals", "nototals")
    earlier = options.earlier(ws, "Table", options.append)
    maker = _Maker(ws, call, earlier or Collection(options.name or "Table", styles=_usual()))
    maker.fill()
    maker.lay_out()
    options.finish(ws, maker.collection)


def _usual() -> Styles:
    styles = Styles(factor_titles="label", column_duplicates="center", extra_space=1)
    counts = of_results("frequency", "sumw", "count", "fvfrequency", "fvrawfrequency")
    styles.restyle(counts, nformat="%15.0gc")
    for name, style in (("percent", "%9.2f"), ("proportion", "%9.4f")):
        styles.restyle(of_results(*(x + name for x in ("", "raw", "fv", "fvraw"))), nformat=style)
    styles.unshown = {"(base)", "(empty)"}
    return styles


@dataclass(frozen=True)
class _Maker:
    ws: Workspace
    call: Call[TableOptions]
    collection: Collection

    def fill(self) -> None:
        collection, start = self.collection, len(self.collection.items)
        categories = [categories_of(self._sample, name) for name in self._names]
        levels = [declare(collection, own) for own in categories]
        automatic = collection.styles.automatic.setdefault("result", [])
        automatic += [own.name for own in self._statistics]
        collection.label(
            "result", {own.name: statistic_label(own.name) for own in self._statistics}
        )
        for cells in self._margins(Cells(self._sample, categories)):
            tags = [
                {
                    name: own[place]
                    for name, own, place in zip(self._names, levels, key, strict=True)
                }
                for key in cells.keys
            ]
            collection.add(self.ws.data, self._items(cells, tags))
            if self.call.options.zerocounts:
                collection.add(self.ws.data, self._zeros(cells, levels))
            for number, own in enumerate(tags if self.call.options.command else ()):
                self._run(self._sample.keeping(cells.codes == number), own)
        hidden = dict.fromkeys(_KEYWORDS, HIDDEN)
        used = {name: hidden[name] for x in collection.items for name in x.tags.keys() & hidden}
        collection.items[start:] = [
            replace(x, tags={**used, **x.tags}) for x in collection.items[start:]
        ]

    def lay_out(self) -> None:
        options, styles, sides = self.call.options, self.collection.styles, self._sides
        results = Dimension("result", styles.automatic["result"])
        shown = [item for item in self.collection.items if results.has(item.tags["result"])]
        typed = {name for side in sides for name in side}
        lacking = [name for name in _KEYWORDS if name not in typed and _varies(name, shown)]
        is_one_sided = not (sides[0] and sides[1])
        lacking = lacking or ["result"] * (is_one_sided and "result" not in typed)
        sides[bool(sides[0] and not sides[1])].extend(lacking)
        styles.layout = [crossed(side) for side in sides]
        options.apply_formats(self.collection)
        if options.cidelimiter is not None:
            styles.restyle([], cidelimiter=options.cidelimiter)
        if options.stars:
            try:
                styles.stars = options.stars.options.applied(
                    self.ws, options.stars.items, styles.stars
                )
            except BadArgument as expected:
                raise invalid_syntax(f"expected {expected}") from None

    @cached_property
    def _sides(self) -> list[list[str]]:
        def names(word: str) -> list[str]:
            is_keyword = word in (*_KEYWORDS, "statcmd", "stars")
            return [word] if is_keyword else variable_names(self.ws.data, word)

        sides: list[list[str]] = []
        for chunk in self.call.main.chunks():
            groups = [item.inside.words() for item in chunk if item.kind == "("]
            if groups and len(groups) < len(chunk):
                groups = [x.inside.words() if x.kind == "(" else [x.text] for x in chunk]
            sides += [[name for word in own for name in names(word)] for own in groups]
            sides += [] if groups else [[name] for name in names(chunk.text)]
        if len(sides) > 3:
            raise StataError(103, "too many variables specified", hint="group them in parentheses")
        listed = [name for side in sides for name in side]
        if len(set(listed)) < len(listed):
            raise invalid_syntax("a variable may stand only once in the layout")
        if unsupported_names := {"statcmd", "stars"} & set(listed):
            raise invalid_syntax(f"{min(unsupported_names)} is not supported in a layout")
        return [*sides, *([] for _ in range(3 - len(sides)))]

    @cached_property
    def _names(self) -> list[str]:
        return [name for side in self._sides for name in side if name not in _KEYWORDS]

    @cached_property
    def _sample(self) -> Sample:
        options = self.call.options
        terms = [term for own in options.statistic for term in own.terms] * options.listwise
        return local_sample(self.call, [*self._names * (not options.missing), *terms])

    @cached_property
    def _statistics(self) -> Sequence[_Statistic]:
        options, is_weighted = self.call.options, self._sample.weight_kind not in ("", "fweight")
        usual = [_Statistic("sumw" if is_weighted else "frequency")] * (not options.command)
        return options.statistic or usual

    @cached_property
    def _columns(self) -> list[tuple[_Statistic, str, Floats | None]]:
        found: list[tuple[_Statistic, str, Floats | None]] = []
        for own in self._statistics:
            found += [(own, *x) for term in own.terms for x in columns_of(self._sample, term)]
            found += [(own, HIDDEN, None)] * (not own.terms)
        return found

    def _places(self, typed: str) -> Iterator[set[int]]:
        """Of the table's variables in each term of ``a b#c``."""
        for term in read_terms(typed):
            names = [self.ws.data[own.name].name for own in term if own.name != "_cons"]
            if unknown := set(names) - set(self._names):
                raise StataError(198, f"{min(unknown)} is not one of the table's variables")
            yield set(map(self._names.index, names))

    def _margins(self, cells: Cells) -> Iterator[Cells]:
        options, every = self.call.options, range(len(self._names))
        totalled = [own for size in range(len(every) + 1) for own in combinations(every, size)]
        if options.totals or options.nototals:
            kept = [set(every), *self._places(options.totals or "")]
            totalled = [own for own in totalled if set(every) - set(own) in kept]
        return map(cells.without, totalled)

    def _items(self, cells: Cells, tags: Sequence[Tags]) -> Iterator[Item]:
        for statistic, name, values in self._columns:
            own = {"result": statistic.name, "var": name}
            if is_in(statistic.name, RATIOS):
                across = sorted(set().union(*self._places(statistic.across)))
                numbers = cells.share(statistic.name, values, across or range(len(self._names)))
                own["across"] = "#".join(self._names[place] for place in across) or "Total"
            else:
                numbers = cells.statistic(statistic.name, values)
            yield from (Item({**x, **own}, n) for x, n in zip(tags, numbers.tolist(), strict=True))

    def _zeros(self, cells: Cells, levels: Sequence[Sequence[str]]) -> Iterator[Item]:
        places = (range(len(own)) if own else [-1] for own in cells.categories)
        for key in set(product(*places)) - set(cells.keys):
            tags = {n: own[place] for n, own, place in zip(self._names, levels, key, strict=True)}
            for statistic, name, _ in self._columns:
                if statistic.name in (
                    "frequency",
                    "sumw",
                    "count",
                    "fvfrequency",
                    "fvrawfrequency",
                ):
                    yield Item({**tags, "result": statistic.name, "var": name}, 0.0)

    def _run(self, sample: Sample, tags: Tags) -> None:
        """A command that fails leaves its cell empty, unless it fails on the whole sample."""
        ws, collection, options = self.ws, self.collection, self.call.options
        if sample.weighting:
            raise StataError(101, "weights not allowed with command()", hint="put them inside it")
        for number, typed in enumerate(options.command, 1):
            first, line = _results_and_command(typed)
            wanted, e, start = Wanted.read(first), ws.e, len(collection.items)
            collection.label("command", {str(number): line.strip()})
            try:
                with ws.out.volume(quiet=ws.out.quiet or not options.noisily):
                    own = {**tags, "command": str(number)}
                    wanted.run(ws, collection, line, own, Context(within=sample.mask))
            except StataError as error:
                if error.code not in (420, 430, 2000, 2001) or sample.size == self._sample.size:
                    raise
                ws.out.line(f"note: a cell is empty: {error.message}")
                continue
            scalars = (
                x.tags["result"] for x in collection.items[start:] if "colname" not in x.tags
            )
            usual = ["_r_b"] if ws.e is not e else list(scalars)
            collection.styles.automatic["result"] += usual * (not first)


def _results_and_command(typed: str) -> tuple[Items, str]:
    """A colon may also be that of a prefix, such as svy."""
    first, rest = parse_items(typed).partition(":")
    is_named = re.match(r"_r_|[er]\(|\w+ *=", first.text)
    return (first, rest.text) if rest and is_named else (Items(), typed)


def _varies(name: str, items: Sequence[Item]) -> bool:
    """Whether a table needs this dimension. Equations matter only within one command's results."""
    within = {"coleq": ["cmdset"], "across": ["result"]}.get(name, [])
    levels: dict[object, set[str]] = {}
    for item in (item for item in items if item.tags.get(name, HIDDEN) != HIDDEN):
        levels.setdefault(tuple(item.tags.get(own) for own in within), set()).add(item.tags[name])
    return any(len(own) > 1 for own in levels.values())
