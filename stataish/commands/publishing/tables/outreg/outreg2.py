"""outreg2."""

from functools import partial
from pathlib import Path

from stataish.commands.publishing.tables.exporting import Export
from stataish.commands.publishing.tables.models import (
    outcome_title,
    with_effects,
    with_first_stages,
)
from stataish.commands.publishing.tables.outreg.sheet import Sheet
from stataish.commands.publishing.tables.reading import read_pairs, texts
from stataish.data.matrix import Matrix
from stataish.data.statistics import Summary
from stataish.design.terms import variable_names
from stataish.errors import StataError, not_supported
from stataish.files.atomic import exclusive
from stataish.modelling.estimates.names import named_estimates
from stataish.modelling.reports.comparison.layout import Layout, Selection, Statistic, Titled
from stataish.modelling.reports.comparison.obstacles import warn_of_obstacles
from stataish.modelling.reports.comparison.table import Comparison
from stataish.render.documents.latex import Latex
from stataish.runtime import Anything, Call, Options, Syntax, Workspace, command
from stataish.runtime.option_kinds import choice, custom, flag, integer, real, text
from stataish.runtime.options import BadArgument, Option
from stataish.runtime.results import Estimates

_STATISTICS = {"coef": "b", "se": "se", "tstat": "t", "pval": "p", "ci": "ci"}
_SUMMARIES = ["N", "mean", "sd", "min", "max"]
_DETAILS = ["sum_w", "Var", "skewness", "kurtosis", "sum"]
_DETAILS += [f"p{percent}" for percent in (1, 5, 10, 25, 50, 75, 90, 95, 99)]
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
    nose = flag("nose", "show the coefficients alone")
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
    two_stars = flag("2aster", "mark only the 1% and 5% levels")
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
    sum = choice("sum", "summarize the variables, in place of a model", "log", "detail")
    eqkeep = texts("EQKeep", "with sum(), show only these statistics")
    eqdrop = texts("EQDrop", "with sum(), leave out these")


_SYNTAX = Syntax(
    Anything("[names] [[estimates]]", False), if_in=True, using="required", options=OutregOptions
)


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
    with exclusive(ws.path(f"{_stem(call.using)}.txt")):
        _add_columns(ws, call)


def _add_columns(ws: Workspace, call: Call[OutregOptions]) -> None:
    options, stem = call.options, _stem(call.using)
    options.at_most_one("replace", "append")
    listed = [word for item in call.main if item.kind == "[" for word in item.inside.words()]
    kept = [chunk.text for chunk in call.main.chunks() if chunk[0].kind != "["]
    record = ws.path(f"{stem}.txt")
    sheet = Sheet.read(record) if record.is_file() and not options.replace else Sheet()
    if not options.sum and (call.is_restricted or options.given("eqkeep", "eqdrop")):
        raise not_supported("if, in, eqkeep() or eqdrop() without sum()")
    models = {} if options.sum else named_estimates(ws, listed)
    try:
        if options.sum:
            sheet.add(_summaries(ws, call, kept), options.ctitle or [])
        for name, e in models.items():
            names = [name] * bool(listed and name != ".")
            titles = options.ctitle or [*names, outcome_title(ws, e, options.label)]
            sheet.add(_comparison(ws, e, options, kept), titles)
    except BadArgument as expected:
        raise StataError(198, "invalid syntax", hint=f"expected {expected}") from None
    document = sheet.document()
    latex = Latex(page=not any(word.startswith("fr") for word in options.tex or ()))
    for suffix in _suffixes(call.using, options):
        export = Export(replace=True, latex=latex, escapes=not options.noescape)
        ws.out.line(export.write(ws, stem + suffix, document))
    ws.out.line(Export("tab", replace=True, padded=True).write(ws, f"{stem}.txt", document))
    if options.see:
        Export().show(ws, document)
    warn_of_obstacles(ws.out, models.items())


def _stem(name: str) -> str:
    return name.removesuffix(Path(name).suffix)


def _suffixes(name: str, options: OutregOptions) -> list[str]:
    typed = Path(name).suffix
    asked = (
        [".rtf"] * options.word + [".xlsx"] * options.excel + [".tex"] * (options.tex is not None)
    )
    own = ".xlsx" if typed.lower() in (".xls", ".xml") else typed
    return [suffix for suffix in dict.fromkeys([own, *asked]) if suffix not in ("", ".txt")]


def _summaries(ws: Workspace, call: Call[OutregOptions], kept: list[str]) -> Comparison:
    options, sample = call.options, call.sample.not_empty()
    names = variable_names(ws.data, " ".join([*kept, *(options.keep or ())]) or "_all")
    dropped = variable_names(ws.data, " ".join(options.drop)) if options.drop else []
    names = [
        n for n in ws.data.names if n in names and n not in dropped and not ws.data[n].is_string
    ]
    known = _SUMMARIES + _DETAILS * (options.sum == "detail")
    if unknown := {*(options.eqkeep or ()), *(options.eqdrop or ())} - set(known):
        raise StataError(111, f"statistic {min(unknown)} not found", hint=f"use {' '.join(known)}")
    shown = [
        own
        for own in known
        if own in (options.eqkeep or known) and own not in (options.eqdrop or ())
    ]
    if not (names and shown):
        raise StataError(102, "there is nothing to summarize")
    spellings = {"N": "count", "sum_w": "count", "Var": "variance"}
    summaries = (Summary(sample.values(name)) for name in names)
    values = [[own.named(spellings.get(each, each))[0] for each in shown] for own in summaries]
    cells = [
        Statistic(str(place), ["c3"] if own == "N" else _style(options, options.bdec), own)
        for place, own in enumerate(shown)
    ]
    layout = Layout(
        [cells],
        selection=Selection(order=options.sortvar or ()),
        labelled=options.label,
        column_titles=shown,
        lines=False,
        title=options.title or "",
        notes=options.addnote or (),
        numbered=False,
    )
    return Comparison(ws.data, [Titled(Estimates(), matrix=Matrix.of(values, names))], layout)


def _style(options: OutregOptions, decimals: int | None) -> list[str]:
    chosen = options.dec if decimals is None else decimals
    return [f"c{options.auto}" if chosen is None else f"%20.{chosen}fc"]


def _comparison(ws: Workspace, e: Estimates, options: OutregOptions, kept: list[str]) -> Comparison:
    style = partial(_style, options)
    options.at_most_one("se", "tstat", "pvalue", "ci", "stats")
    second = "tstat" * options.tstat or "pval" * options.pvalue or "ci" * options.ci or "se"
    if unknown := set(options.stats or ()) - set(_STATISTICS):
        raise not_supported(f"stats({min(unknown)})")
    brackets = (
        ("", "") if options.noparen else ("(", ")") if options.bracket is None else ("[", "]")
    )
    names = options.stats or ["coef", *[second] * (not options.nose or second != "se")]
    cells = [
        Statistic("b", style(options.bdec), starred=not options.noaster)
        if name == "coef"
        else Statistic(_STATISTICS[name], style(options.sdec), brackets=brackets)
        for name in names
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
        column_titles=names * options.sideway,
        lines=False,
        title=options.title or "",
        notes=[*notes * (not options.nonotes), *(options.addnote or ())],
        numbered=False,
    )
    return Comparison(ws.data, [Titled(e)], layout)


def _stars(options: OutregOptions) -> list[tuple[str, float]]:
    options.at_most_one("alpha", "two_stars")
    try:
        usual = ["0.01", "0.05", *["0.1"] * (not options.two_stars)]
        levels = sorted(map(float, options.alpha or usual))
    except ValueError:
        raise BadArgument("numbers in alpha()") from None
    symbols = options.symbol or ["*" * count for count in range(len(levels), 0, -1)]
    if len(symbols) != len(levels):
        raise BadArgument("as many symbols as levels")
    return [] if options.noaster else list(zip(symbols, levels, strict=True))
