"""dtable: the table that describes a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from stataish.commands.publishing.tables.collecting.collection import Collection, Item, crossed
from stataish.commands.publishing.tables.collecting.editing import JoinOptions
from stataish.commands.publishing.tables.collecting.options import FormatOptions, MakerOptions
from stataish.commands.publishing.tables.collecting.styles import Composite, Styles, of_results
from stataish.commands.publishing.tables.collecting.styling import ALIGNMENTS
from stataish.commands.publishing.tables.collecting.tags import HIDDEN, TOTAL, Dimension
from stataish.commands.publishing.tables.describing.group_tests import (
    CONTINUOUS_TESTS,
    FACTOR_TESTS,
    p_value,
)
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
from stataish.commands.publishing.tables.reading import Listed, listed, texts
from stataish.data.categories import Categories
from stataish.design.sample import Sample
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.modelling.survey.request import Request
from stataish.records import dataclass
from stataish.runtime import Call, Options, Syntax, Varlist, Workspace, command
from stataish.runtime.dispatcher import bind
from stataish.runtime.option_kinds import choice, custom, flag, nested, text

_STATISTICS, _TEST, _SAMPLE = "_dtable_stats", "_dtable_test", "_N"


class _By(Options):
    tests, notests = flag("TESTs", "test each variable across the groups"), flag("noTESTs", "not")
    nototals, totals = flag("noTOTals", "no column of totals"), flag("TOTals", "the default")
    notestnotes = flag("noTESTNOTEs", "do not name the tests")
    testnotes = flag("TESTNOTEs", "name them; the default")
    missing = flag("Missing", "count missing values as a group")


class _Continuous(Options):
    statistics = texts("STATistics", "by default mean and sd")
    test = choice("test", "the test across groups", *CONTINUOUS_TESTS, "none")


class _Factor(Options):
    statistics = texts("STATistics", "by default fvfrequency and fvpercent")
    test = choice("test", "the test across groups", *FACTOR_TESTS, "none")


class _Sample(Options):
    statistics = texts("STATistics", "of frequency, sumw, percent and proportion")
    place = choice("place", "a row, or in the columns' titles", "items", "inlabels", "seplabels")


class _Columns(Options):
    summary, total = text("SUMmary", "that column's title"), text("TOTal", "likewise")
    test, by = text("test", "likewise"), choice("by", "the title over the groups", "label", "hide")


class DtableOptions(MakerOptions, FormatOptions):
    by = listed("by", "a column for each group", _By, "varname [, tests nototals missing]")
    continuous = listed(
        "CONTinuous", "continuous variables", _Continuous, "[varlist] [, statistics() test()]"
    ).repeated()
    factor = listed("FACTor", "factors", _Factor, "[varlist] [, statistics() test()]").repeated()
    sample = listed(
        "SAMPle", "the row of sizes", _Sample, '["label"] [, statistics() place()]'
    ).or_bare(None)
    nosample = flag("noSAMPle", "leave it out")
    define = listed("define", "join statistics in one", JoinOptions, "name = statistics").repeated()
    column = nested("COLumn", "the columns' titles", _Columns)
    halign = choice("halign", "the alignment of the cells", *ALIGNMENTS)
    listwise = flag("LISTwise", "use only rows in which no variable is missing")
    nolistwise = flag("noLISTwise", "use each variable's own rows; the default")
    novarlabel, varlabel = flag("noVARLABel", "use names"), flag("VARLABel", "use labels")
    nofvlabel, fvlabel = flag("noFVLABel", "use factors' values"), flag("FVLABel", "use labels")
    svy = flag("svy", "use the weights and the design of svyset")
    subpop = custom(
        "SUBpop", "with svy, describe only these rows", "[varname] [if]", lambda x, _: x.text
    )


_SYNTAX = Syntax(
    Varlist(),
    if_in=True,
    weights=("fweight", "aweight", "pweight", "iweight"),
    options=DtableOptions,
)


@command("dtable", syntax=_SYNTAX)
def dtable(ws: Workspace, call: Call[DtableOptions]) -> None:
    """Describe continuous variables and factors, as the collection DTable.

    Examples:
        sysuse households
        dtable age schooling i.region, by(works, tests)
        dtable, continuous(age, statistics(median iqr)) factor(kids) nformat(%5.1f median iqr)
    """
    options = call.options
    options.earlier(ws, "DTable", extends=False)
    maker = _Maker(ws, call, Collection(options.name or "DTable", styles=_usual()))
    maker.make()
    options.finish(ws, maker.collection)


def _usual() -> Styles:
    styles = Styles(factor_titles="label", column_duplicates="center")
    styles.restyle([[Dimension("border_block")]], right=False)
    styles.restyle([[Dimension("cell_type", ["column-header"])]], align="^")
    styles.restyle([], nformat="%21.3fc")
    counts = of_results("frequency", "sumw", "count", "fvfrequency", "fvrawfrequency")
    styles.restyle(counts, nformat="%21.0fc")
    kinds = ("", "raw", "fv", "fvraw")
    styles.restyle(of_results(*(x + "percent" for x in kinds)), nformat="%21.1fc", sformat="(%s%%)")
    styles.restyle(of_results("sd", *(x + "proportion" for x in kinds)), sformat="(%s)")
    styles.restyle(of_results(*CONTINUOUS_TESTS, *FACTOR_TESTS), minimum=(0.001, ""))
    styles.automatic["result"] = [_STATISTICS, _TEST]
    return styles


@dataclass(frozen=True)
class _Described:
    term: Term
    statistics: Sequence[str]
    test: str


@dataclass(frozen=True)
class _Maker:
    ws: Workspace
    call: Call[DtableOptions]
    collection: Collection

    def make(self) -> None:
        options, collection, styles = self.call.options, self.collection, self.collection.styles
        styles.composites |= self._defined
        shown: dict[str, Sequence[str]] = {}  # by level of var
        collection.add(self.ws.data, [*self._sizes(shown), *self._summaries(shown), *self._tests()])
        styles.composites[_STATISTICS] = Composite((), by_variable=shown)
        styles.composites[_TEST] = Composite([*CONTINUOUS_TESTS, *FACTOR_TESTS])
        columns, by = options.column or _Columns(), self._by_name
        collection.label("result", {_STATISTICS: columns.summary or "Summary", _TEST: "Test"})
        styles.layout = crossed(["var"]), crossed([*[by] * bool(by), "result"]), ()
        if by:
            styles.automatic[by].append(_TEST)
            collection.labels[by] |= {
                TOTAL: columns.total or "Total",
                _TEST: columns.test or "Test",
            }
            styles.titles[by], styles.levels["result", ""] = columns.by or "label", "hide"
            self._label_with_sizes(by)
        styles.levels["var", ""] = "value" if options.novarlabel else "label"
        styles.levels["var", _SAMPLE] = "label"
        styles.factor_levels = "value" if options.nofvlabel else "label"
        if options.halign:
            styles.restyle([[Dimension("cell_type", ["item"])]], align=ALIGNMENTS[options.halign])
        options.apply_formats(collection)

    @cached_property
    def _defined(self) -> dict[str, Composite]:
        return dict(own.options.composite(own.items) for own in self.call.options.define)

    @cached_property
    def _described(self) -> list[_Described]:
        options, data, found = self.call.options, self.ws.data, dict[str, _Described]()
        usual = {
            False: _Described(Term(()), ["mean", "sd"], "regress"),
            True: _Described(Term(()), ["fvfrequency", "fvpercent"], "pearson"),
        }
        typed: list[tuple[bool, Listed[_Continuous] | Listed[_Factor]]] = [
            *((False, own) for own in options.continuous),
            *((True, own) for own in options.factor),
        ]

        def asked(own: _Continuous | _Factor, base: _Described) -> _Described:
            return _Described(base.term, own.statistics or base.statistics, own.test or base.test)

        for is_factor, own in (pair for pair in typed if not pair[1].items):
            usual[is_factor] = asked(own.options, usual[is_factor])
        for term in self.call.terms if self.call.main else ():
            is_factor = any(own.categorical for own in term.factors)
            found[str(term)] = replace(usual[is_factor], term=term)
        for is_factor, own in (pair for pair in typed if pair[1].items):
            for term in resolve_terms(data, own.items.text):
                term = as_factors(term) if is_factor else term
                earlier = found.get(str(term)) or replace(usual[is_factor], term=term)
                found[str(term)] = asked(own.options, earlier)
        return list(found.values())

    @cached_property
    def _by_name(self) -> str:
        by = self.call.options.by
        return self.ws.data[by.items.text].name if by else ""

    @cached_property
    def _sample(self) -> Sample:
        options = self.call.options
        by = [self._by_name] * bool(options.by and not options.by.options.missing)
        needed: list[str | Term] = [*by, *(x.term for x in self._described * options.listwise)]
        sample = local_sample(self.call, needed)
        if self._survey is None:
            return sample
        return Sample.of(
            sample.data, sample.mask & self._survey.members, self._survey.weighting
        ).not_empty()

    @cached_property
    def _survey(self) -> Request | None:
        call, options = self.call, self.call.options
        if not (options.svy or options.subpop):
            return None
        if call.arguments.weight:
            raise StataError(101, "weights not allowed with the option svy")
        prefix = bind(self.ws, f"svy, subpop({options.subpop or ''}): mean")
        return Request.of(prefix, "", call.selected)

    @cached_property
    def _groups(self) -> Categories | None:
        return categories_of(self._sample, self._by_name) if self._by_name else None

    @cached_property
    def _columns(self) -> list[tuple[Cells, list[dict[str, str]]]]:
        """The groups and then the total, each with the tags of its cells."""
        by, whole = self.call.options.by, Cells(self._sample, [None])
        if not (by and self._groups):
            return [(whole, [{}])]
        *tags, total = ({self._by_name: own} for own in declare(self.collection, self._groups))
        return [
            (Cells(self._sample, [self._groups]), tags),
            *[(whole, [total])] * (not by.options.nototals),
        ]

    def _named(
        self, typed: Sequence[str], *families: dict[str, str]
    ) -> tuple[list[str], list[str]]:
        """The results that a cell shows, and the statistics that they need."""
        shown = [own if own in self._defined else statistic_named(own, *families) for own in typed]
        parts = (self._defined[own].results if own in self._defined else [own] for own in shown)
        needed = list(dict.fromkeys(statistic_named(x, *families) for own in parts for x in own))
        self.collection.label("result", {name: statistic_label(name) for name in needed})
        return shown, needed

    def _sizes(self, shown: dict[str, Sequence[str]]) -> Iterator[Item]:
        options, is_weighted = self.call.options, self._sample.weight_kind not in ("", "fweight")
        usual = ["sumw" if is_weighted else "frequency", *["percent"] * bool(self._groups)]
        typed = options.sample and options.sample.options.statistics
        shown[_SAMPLE], needed = self._named(typed or usual, COUNTS, RATIOS)
        self.collection.label(
            "var", {_SAMPLE: (options.sample and options.sample.items.value) or "N"}
        )
        for cells, tags in self._columns:
            for name in needed * (not options.nosample):
                is_share = is_in(name, RATIOS)
                numbers = cells.share(name, None, [0]) if is_share else cells.statistic(name)
                for own, number in zip(tags, numbers.tolist(), strict=True):
                    yield Item({**own, "var": _SAMPLE, "result": name}, number)

    def _summaries(self, shown: dict[str, Sequence[str]]) -> Iterator[Item]:
        for own in self._described:
            is_factor = any(factor.categorical for factor in own.term.factors)
            results, needed = self._named(own.statistics, OF_FACTORS if is_factor else SUMMARIES)
            for level, values in columns_of(self._sample, own.term):
                shown[level] = results
                for cells, tags in self._columns:
                    for name in needed:
                        pairs = zip(tags, cells.statistic(name, values).tolist(), strict=True)
                        yield from (Item({**x, "var": level, "result": name}, n) for x, n in pairs)

    def _tests(self) -> Iterator[Item]:
        by, used = self.call.options.by, dict[str, list[str]]()
        if not (by and by.options.tests and self._groups):
            return
        for own in (own for own in self._described if own.test != "none"):
            used.setdefault(own.test, []).append("#".join(x.source for x in own.term.factors))
            columns = list(columns_of(self._sample, own.term))
            p = p_value(
                self.ws, own.test, self._sample, self._groups, [x for _, x in columns], self._survey
            )
            yield from (
                Item({self._by_name: _TEST, "var": level, "result": own.test}, p)
                for level, _ in columns[:1]
            )
        for test, names in () if by.options.notestnotes else used.items():
            listed = (
                " and ".join(names)
                if len(names) < 3
                else f"{', '.join(names[:-1])}, and {names[-1]}"
            )
            text = f"using test {test} across levels of {self._by_name} for {listed}."
            self.ws.out.hanging("note: ", text, self.ws.settings.linesize)

    def _label_with_sizes(self, by: str) -> None:
        """Move the row of sizes into the columns' titles, if that is asked for."""
        collection, sample = self.collection, self.call.options.sample
        if not sample or sample.options.place in (None, "items"):
            return
        self.call.options.apply_formats(collection)
        sizes = [item for item in collection.items if item.tags["var"] == _SAMPLE]
        collection.items = [item for item in collection.items if item.tags["var"] != _SAMPLE]
        texts: dict[str, list[str]] = {}
        for item in sizes:
            own = collection.styles.cell(item.tags, "item").text(item.value)
            texts.setdefault(item.tags[by], []).append(own)
        sized = {level: " ".join(own) for level, own in texts.items()}
        if sample.options.place == "inlabels":
            collection.labels[by] |= {
                x: f"{collection.labels[by][x]} {own}" for x, own in sized.items()
            }
            return
        collection.items = [
            replace(x, tags={**x.tags, "_dtable_sample_dim": sized.get(x.tags[by], HIDDEN)})
            for x in collection.items
        ]
        collection.styles.layout = (
            crossed(["var"]),
            crossed([by, "_dtable_sample_dim", "result"]),
            (),
        )
