"""outreg2. Its .txt file holds the table so far, so a later run can add columns."""

import csv
import io
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stataish.commands.postestimation.estimates.names import named_estimates
from stataish.commands.tables.exporting import Export
from stataish.commands.tables.models import outcome_title, with_effects, with_first_stages
from stataish.commands.tables.reading import read_pairs, texts
from stataish.errors import StataError, not_supported
from stataish.files.text import decode
from stataish.render.documents.document import Document, fitted
from stataish.render.documents.latex import Latex
from stataish.render.table import BORDER, Cell, Column, Row
from stataish.reports.comparison.layout import Layout, Selection, Statistic, Titled
from stataish.reports.comparison.table import Comparison
from stataish.runtime.call import Call
from stataish.runtime.option_kinds import custom, flag, integer, real, text, unsupported
from stataish.runtime.options import BadArgument, Option, Options
from stataish.runtime.registry import command
from stataish.runtime.results import Estimates
from stataish.runtime.syntax import Anything, Syntax
from stataish.runtime.workspace import Workspace

_CORNER = "VARIABLES"
_STATISTICS = {"coef": "b", "se": "se", "tstat": "t", "pval": "p", "ci": "ci"}
_SECOND = {"se": "Standard errors", "t": "t- or z-statistics", "p": "p-values", "ci": "Intervals"}


def _with_commas(spellings: str, help: str) -> Option[list[str] | None]:
    return custom(spellings, help, "a, b, ...", lambda x, _: [own.value for own in x.split(",")])


def _decimals(spellings: str, what: str) -> Option[int | None]:
    return integer(spellings, f"decimals of {what}", 0, 15)


class OutregOptions(Options):
    replace = flag("replace", "start a new table")
    append = flag("APpend", "add columns; the default")
    word = flag("word", "also write .rtf")
    excel = flag("excel", "also write .xlsx")
    tex = texts("tex", "also write .tex: a document, or with frag a table").or_bare(list[str]())
    text_ = flag("text", "write .txt, which is always done")
    see = flag("SEEout", "show the table")
    noescape = flag("noescape", "write labels as they are, for markup of your own")
    label = flag("LABel", "use variable and value labels")
    title = text("TItle", "a title")
    ctitle = _with_commas("CTitle", "the column's title")
    addnote = _with_commas("ADDNote", "more notes")
    nonotes = flag("noNOTes", "leave out the usual notes")
    addstat = _with_commas("ADDStat", "rows of a label and a number")
    addtext = _with_commas("ADDText", "rows of a label and a text")
    e = texts("e", "show these results of e()")
    stats = texts("STats", "of coef, se, tstat, pval and ci")
    se = flag("se", "show standard errors; the default")
    tstat = flag("TSTAT", "show t or z statistics")
    pvalue = flag("Pvalue", "show p-values")
    ci = flag("ci", "show confidence intervals")
    level = real("LEVel", "the confidence level", 10, 99.99)
    eform = flag("EForm", "exponentiate the coefficients")
    mfx = flag("mfx|Margin", "show the marginal effects of mfx")
    first = flag("first", "add the first stages of models with instruments")
    dec = _decimals("DEC", "everything")
    bdec = _decimals("BDec", "coefficients")
    sdec = _decimals("SDec|TDec|PDec|CDec", "the second statistic")
    rdec = _decimals("RDec", "R-squared")
    adec = _decimals("ADec", "added statistics")
    auto = integer("AUTO", "digits that count, where no decimals are given", 1, 9).otherwise(3)
    alpha = _with_commas("ALPHA", "the levels of the marks")
    symbol = _with_commas("SYMbol", "the marks")
    noaster = flag("noASter", "no marks")
    noparen = flag("noPAren", "no parentheses")
    bracket = texts("BRacket", "square brackets").or_bare(list[str]())
    sideway = flag("SIDEway", "put the second statistic beside the first")
    keep = texts("KEEP", "show only these coefficients, and the constant")
    drop = texts("DROP", "leave out these coefficients")
    sortvar = texts("SORTvar", "put these coefficients first")
    nocons = flag("noCONs", "leave out the constant")
    noobs = flag("noOBs", "leave out the number of observations")
    nor2 = flag("nor2", "leave out R-squared")
    noni = flag("noni", "leave out the number of panels")
    adjr2 = flag("ADJr2", "show adjusted R-squared")
    onecol = flag("ONEcol|LONG", "put the equations in one column")
    sum = unsupported("sum", "use estpost summarize and esttab")


_SYNTAX = Syntax(Anything("[names] [[estimates]]", False), using="required", options=OutregOptions)


@command("outreg2", syntax=_SYNTAX)
def outreg2(ws: Workspace, call: Call[OutregOptions]) -> None:
    """Add the current estimates, or those named in brackets, as columns of a table in a file.

    Examples:
        sysuse households
        probit works schooling
        outreg2 using results.doc, replace ctitle(Short)
        probit works schooling kids
        outreg2 using results.doc, ctitle(Long) addstat(Log likelihood, e(ll)) see
    """
    options, stem = call.options, _stem(call.using)
    options.at_most_one("replace", "append")
    listed = [word for item in call.main if item.kind == "[" for word in item.inside.words()]
    kept = [chunk.text for chunk in call.main.chunks() if chunk[0].kind != "["]
    record = ws.path(f"{stem}.txt")
    sheet = _Sheet.read(record) if record.is_file() and not options.replace else _Sheet()
    try:
        for e in named_estimates(ws, listed).values():
            sheet.add(_comparison(ws, e, options, kept))
    except BadArgument as expected:
        raise StataError(198, "invalid syntax", hint=f"expected {expected}") from None
    document = sheet.document()
    latex = Latex(page=not any(word.startswith("fr") for word in options.tex or ()))
    for suffix in _suffixes(call.using, options):
        export = Export(replace=True, latex=latex, escapes=not options.noescape)
        ws.out.line(export.write(ws, document, stem + suffix))
    ws.out.line(Export("tab", replace=True).write(ws, document, f"{stem}.txt"))
    if options.see:
        Export().show(ws, document)


def _stem(name: str) -> str:
    return name.removesuffix(Path(name).suffix)


def _suffixes(name: str, options: OutregOptions) -> list[str]:
    typed = Path(name).suffix
    asked = (
        [".rtf"] * options.word + [".xlsx"] * options.excel + [".tex"] * (options.tex is not None)
    )
    own = ".xlsx" if typed.lower() in (".xls", ".xml") else typed
    return [suffix for suffix in dict.fromkeys([own, *asked]) if suffix not in ("", ".txt")]


def _comparison(ws: Workspace, e: Estimates, options: OutregOptions, kept: list[str]) -> Comparison:
    def style(decimals: int | None) -> list[str]:
        chosen = options.dec if decimals is None else decimals
        return [f"c{options.auto}" if chosen is None else f"%20.{chosen}fc"]

    options.at_most_one("se", "tstat", "pvalue", "ci", "stats")
    second = "tstat" * options.tstat or "pval" * options.pvalue or "ci" * options.ci or "se"
    if unknown := set(options.stats or ()) - set(_STATISTICS):
        raise not_supported(f"stats({min(unknown)})")
    brackets = (
        ("", "") if options.noparen else ("(", ")") if options.bracket is None else ("[", "]")
    )
    cells = [
        Statistic("b", style(options.bdec), starred=not options.noaster)
        if name == "coef"
        else Statistic(_STATISTICS[name], style(options.sdec), brackets=brackets)
        for name in options.stats or ("coef", second)
    ]
    stars, foot = _stars(options), [("N", "Observations", ["c3"])] * (not options.noobs)
    fit = ("r2_a", "Adjusted R-squared") if options.adjr2 else ("r2", "R-squared")
    foot += [(*fit, style(options.rdec) if options.given("rdec", "dec") else ["3"])] * (
        not options.nor2
    )
    foot += [("N_g", f"Number of {e.macro('ivar')}", ["c3"])] * (not options.noni)
    foot += [(name, name, style(options.adec)) for name in options.e or ()]
    current, ws.e = ws.e, e
    added: dict[str, float | str] = {
        label: ws.number(typed) for label, typed in read_pairs(options.addstat or []).items()
    }
    ws.e, added = current, added | read_pairs(options.addtext or [])
    foot += [(f" {label}", label, style(options.adec)) for label in added]
    title = " ".join(options.ctitle or [outcome_title(ws, e, options.label)])
    robust = "Robust " * ("vcetype" in e and e.macro("vcetype") == "Robust")
    said = [robust + _SECOND[own.name].lower() for own in cells if own.name != "b"]
    notes = [
        f"{', '.join(said).capitalize()} in {'brackets' if '[' in brackets else 'parentheses'}"
    ]
    notes = notes * bool(said and brackets[0])
    notes += [", ".join(f"{mark} p<{level:g}" for mark, level in stars)] * bool(stars)
    e = with_effects(e) if options.mfx or "dfdx" in e else e
    e = with_first_stages(ws, e) if options.first else e
    e = e.updated({f" {label}": value for label, value in added.items()})
    keep = [*kept, *(options.keep or ())]
    layout = Layout(
        [cells] if options.sideway else [[own] for own in cells],
        [Statistic(name, own, label) for name, label, own in foot if name in e],
        Selection(
            keep=[*keep, "_cons"] if keep else (),
            drop=options.drop or (),
            order=options.sortvar or (),
            hidden=("(base)", "(omitted)", "(empty)"),
            constant=not options.nocons,
            unstack=not options.onecol,
            lenient=True,
        ),
        stars,
        options.level or ws.settings.level,
        eform=[options.eform],
        labelled=options.label,
        constant="Constant",
        lines=False,
        title=options.title or "",
        notes=[*notes * (not options.nonotes), *(options.addnote or ())],
        numbered=False,
    )
    return Comparison(ws.data, [Titled(e, title)], layout)


def _stars(options: OutregOptions) -> list[tuple[str, float]]:
    try:
        levels = sorted(map(float, options.alpha or ["0.01", "0.05", "0.1"]))
    except ValueError:
        raise BadArgument("numbers in alpha()") from None
    symbols = options.symbol or ["*" * count for count in range(len(levels), 0, -1)]
    if len(symbols) != len(levels):
        raise BadArgument("as many symbols as levels")
    return [] if options.noaster else list(zip(symbols, levels, strict=True))


Key = tuple[str, int, int]  # a label, how many earlier rows have it, and the line under it


@dataclass
class _Sheet:
    """The table so far, as text."""

    title: str = ""
    titles: list[str] = field(default_factory=list)
    body: dict[Key, list[str]] = field(default_factory=dict)
    foot: dict[Key, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @staticmethod
    def read(path: Path) -> "_Sheet":
        rows = list(csv.reader(io.StringIO(decode(path.read_bytes())), delimiter="\t"))
        rows = [
            [own[1:] if own[:2] in ("'=", "'+", "'-", "'@") else own for own in x] for x in rows
        ]
        start = next((place for place, row in enumerate(rows) if row[:1] == [_CORNER]), None)
        table = [row for row in rows[(start or 0) + 1 :] if len(row) > 1]
        gap = next((n for n, row in reversed(list(enumerate(table))) if not any(row)), None)
        if start is None or gap is None or any(len(row) != len(rows[start]) for row in table):
            hint = "add the option replace to start a new table"
            raise StataError(610, f"file {path.name} is not a table of outreg2", hint=hint)
        notes = [row[0] for row in rows[start:] if len(row) == 1]
        body, foot = dict(_keyed(table[:gap])), dict(_keyed(table[gap + 1 :]))
        return _Sheet(rows[0][0] * (start > 1), rows[start][1:], body, foot, notes)

    def add(self, comparison: Comparison) -> None:
        document, before = comparison.document(), len(self.titles)
        width, heading = len(document.table.columns) - 1, document.texts(document.table.heading)
        titles = [" ".join(dict.fromkeys(filter(None, own))) for own in zip(*heading, strict=True)]
        self.titles += titles[1:] or [""] * width
        for part, rows in ((self.body, comparison.body()), (self.foot, comparison.foot())):
            for key, cells in _keyed(document.texts(list(rows))):
                part.setdefault(key, [""] * before).extend(cells)
            for cells in part.values():
                cells += [""] * (before + width - len(cells))
        self.title = document.title or self.title
        self.notes = list(dict.fromkeys([*self.notes, *document.notes]))

    def document(self) -> Document:
        count, labels = len(self.titles), list(dict.fromkeys(key[:2] for key in self.body))
        heading: list[Row] = [
            BORDER,
            ["", *(f"({number})" for number in range(1, count + 1))],
            [_CORNER, *self.titles],
        ]
        order = sorted(self.body, key=lambda x: (x[0] == "Constant", labels.index(x[:2]), x[2]))
        body: list[Row] = [[key[0] * (not key[2]), *map(_cell, self.body[key])] for key in order]
        foot: list[Row] = [[key[0], *cells] for key, cells in self.foot.items()]
        columns = [Column(12, "<"), *[Column(10, before=1, after=3)] * count]
        table = fitted(heading, [BORDER, *body, [], *foot, BORDER], columns)
        return Document(table, self.title, self.notes)


def _keyed(rows: Sequence[list[str]]) -> Iterator[tuple[Key, list[str]]]:
    seen: Counter[str] = Counter()
    key = ("", 0, -1)
    for label, *cells in rows:
        seen[label] += 1
        key = (label, seen[label], 0) if label else (key[0], key[1], key[2] + 1)
        yield key, cells


def _cell(text: str) -> Cell:
    number = text.rstrip("*+")
    return Cell(number, raised=text[len(number) :])
