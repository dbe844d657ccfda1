"""The options of esttab and estout."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from stataish.commands.publishing.tables.estout.cells import cell_lines, scalar_rows, star_levels
from stataish.commands.publishing.tables.reading import pairs, read_pairs, styles, texts
from stataish.errors import not_supported
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, integer, real, text, unsupported
from stataish.runtime.options import Option

Inner = TypeVar("Inner", bound=Options)


@dataclass(frozen=True)
class Listed(Generic[Inner]):
    """``word word ... [, suboptions]``"""

    words: list[str]
    options: Inner


def _listed(spellings: str, help: str, kind: type[Inner]) -> Option[Listed[Inner] | None]:
    def convert(items: Items, ws: Workspace) -> Listed[Inner]:
        listed, rest = items.partition(",")
        return Listed(listed.words(), kind.parse(rest or Items(), ws))

    return custom(spellings, help, "list [, suboptions]", convert)


def _labels(items: Items, ws: Workspace) -> dict[str, str]:
    listed, rest = items.partition(",")
    if rest:
        raise not_supported(f"{rest[0].text} among the labels of coefficients")
    return read_pairs(listed.words())


class _Relaxed(Options):
    relax = flag("Relax", "allow names that match nothing")


class _Labels(Options):
    labels = texts("Labels", "what stands for yes and no")


class _Reference(Options):
    label = text("Label", "what the row holds")
    nolabel = flag("noLabel", "leave it empty")


class _Titles(Options):
    none = flag("none", "no titles")


class _Spanning(_Titles):
    # The LaTeX for spanning, which do-files give here, is what the writer makes by itself.
    span = flag("span", "span the group's columns")
    prefix = text("PRefix", r"\multicolumn{@span}{c}{")
    suffix = text("SUFfix", "}")
    erepeat = text("ERepeat", r"\cmidrule(lr){@span}")

    @property
    def is_usual(self) -> bool:
        rule = (self.erepeat or r"\cline").startswith((r"\cmidrule", r"\cline"))
        return (
            rule
            and self.prefix in (None, r"\multicolumn{@span}{c}{")
            and self.suffix in (None, "}")
        )


class _Groups(_Spanning):
    pattern = texts("PATtern", "1 where a group starts, else 0")


class _Models(_Spanning):
    titles = flag("TItles", "the titles that were stored with the models")
    depvars = flag("DEPvars", "the dependent variables")
    numbers = flag("NUMbers", "number the models")


class _Columns(_Spanning):
    lhs = text("lhs", "a title for the column of labels")


class FileOptions(Options):
    replace = flag("Replace", "overwrite the file")
    append = flag("Append", "add to the file")
    noescape = flag("noescape", "write labels as they are, for markup of your own")


class _FormatOptions(FileOptions):
    style = choice("STYle", "the format", "fixed", "tab", "tex", "html", "smcl")
    fixed = flag("FIXed", "plain text")
    tab = flag("tab", "text with tabs")
    csv = flag("csv", "CSV for Excel; with plain, for other programs")
    scsv = flag("SCsv", "likewise with semicolons")
    rtf = flag("rtf", "rich text, for Word")
    html = flag("HTMl", "HTML")
    markdown = flag("MARKDown|md|mmd", "Markdown")
    tex = flag("tex", "LaTeX")
    booktabs = flag("BOOKTabs", "LaTeX with the rules of booktabs")
    type = flag("TYpe", "show the table as well as write it")
    fragment = flag("Fragment", "in LaTeX, the rows alone")
    nofloat = flag("nofloat", "in LaTeX, no table environment")
    float = flag("float", "in LaTeX, a table environment if there is a title; the default")
    longtable = flag("LONGtable", "in LaTeX, a longtable")
    page = flag("page|STANDalone", "in LaTeX, a whole document")
    alignment = text("ALIGNment", "in LaTeX, the columns' specifier")
    width = text("width", "in LaTeX, the table's width")
    prehead = texts("PREHead", "in LaTeX, lines in place of the opening")
    posthead = texts("POSTHead", "in LaTeX, lines in place of the rule under the heading")
    prefoot = texts("PREFoot", "in LaTeX, lines in place of the rule above the scalars")
    postfoot = texts("POSTFoot", "in LaTeX, lines in place of the closing")
    substitute = pairs("SUBstitute", "replace text in the finished table", "old new ...")


class TableOptions(_FormatOptions):
    rightmost_wins = True

    b = styles("b", "format of the coefficients: decimals, a format, or a3").or_bare(["a3"])
    se = styles("se", "show standard errors").or_bare(list[str]())
    t = styles("t|z", "show t or z statistics; the default").or_bare(list[str]())
    p = styles("p", "show p-values").or_bare(list[str]())
    ci = styles("ci", "show confidence intervals").or_bare(list[str]())
    beta = styles("beta", "after regress, show standardized coefficients").or_bare(["3"])
    main = texts("main", "a row vector of e() in place of the coefficients", "name [format]")
    aux = texts("aux", "a row vector of e() in place of the t statistics", "name [format]")
    not_ = flag("not", "show the coefficients alone")
    nose = flag("nose|nop|noci", "leave out what is not asked for anyway")
    abs = flag("abs", "show absolute t statistics")
    cells = custom("Cells", "the statistics of each coefficient", "b(star) se(par) ...", cell_lines)
    wide = flag("wide", "put the second statistic beside the first")
    onecell = flag("ONEcell", "put both in one cell")
    incelldelimiter = text("INCELLdelimiter", "what stands between statistics in one cell")
    noparentheses = flag("noPArentheses", "no parentheses round the second statistic")
    parentheses = flag("PArentheses", "parentheses round it; the default")
    brackets = flag("BRackets", "square brackets round it")
    level = real("LEVel", "the confidence level", 10, 99.99)
    eform = texts("eform", "exponentiate; a list of 1 and 0 picks models").or_bare(["1"])
    margin = flag("Margin", "show the marginal effects of mfx or dprobit")
    first = flag("first", "add the first stages of models with instruments")
    star = custom("STAR|STARLevels", "mark p-values", "symbol level ...", star_levels).or_bare(())
    nostar = flag("noSTAR", "no marks")
    staraux = flag("staraux", "put the marks on the second statistic")

    r2 = styles("r2", "show R-squared").or_bare(list[str]())
    ar2 = styles("ar2", "show adjusted R-squared").or_bare(list[str]())
    pr2 = styles("pr2", "show pseudo R-squared").or_bare(list[str]())
    aic = styles("aic", "show Akaike's criterion").or_bare(list[str]())
    bic = styles("bic", "show the Bayesian criterion").or_bare(list[str]())
    scalars = texts("SCAlars", "show results of e()", '"name label" ...')
    sfmt = styles("sfmt", "formats of scalars()")
    stats = custom("Stats", "all the foot's rows", "names [, fmt() labels()]", scalar_rows)
    noobs = flag("noOBS", "leave out the number of observations")
    obslast = flag("obslast", "put the number of observations last")

    keep = _listed("Keep", "show only these coefficients", _Relaxed)
    drop = _listed("Drop", "leave out these coefficients", _Relaxed)
    order = texts("Order", "put these coefficients first")
    rename = pairs("REName", "rename coefficients, so that they share a row", "old new ...")
    indicate = _listed("Indicate", 'yes or no in place of "label = names"', _Labels)
    refcat = _listed("REFcat", "a row above a coefficient: name text ...", _Reference)
    noconstant = flag("noCONstant", "leave out the constant")
    constant = flag("CONstant", "show it; the default")
    nobaselevels = flag("noBASElevels", "leave out base levels")
    noomitted = flag("noOMITted", "leave out omitted coefficients")
    baselevels = flag("BASElevels", "show base levels; the default")
    omitted = flag("OMITted", "show omitted coefficients; the default")
    equations = text("EQuations", "line up equations by their numbers", "[name=]#[:#...], ...")
    unstack = flag("UNStack", "a column for each equation")

    label = flag("Label", "use variable and value labels")
    nolabel = flag("noLabel", "use names; the default")
    coeflabels = custom(
        "COEFlabels|VARLabels", "labels for coefficients", "name label ...", _labels
    )
    interaction = text("INTERACTion", "what joins the labels of an interaction").otherwise(" # ")
    title = text("TItle", "a title")
    mtitles = texts("MTItles|MTitles", "the models' titles; alone, their names").or_bare(
        list[str]()
    )
    mlabels = _listed("MLabels", "the models' titles, or none", _Models)
    nomtitles = flag("noMTItles|noMTitles", "no titles for the models")
    depvars = flag("DEPvars", "dependent variables as titles")
    nodepvars = flag("noDEPvars", "names as titles")
    numbers = flag("NUMbers", "number the models")
    nonumbers = flag("noNUMbers", "do not")
    mgroups = _listed("MGRoups", "titles over several models, with pattern()", _Groups)
    collabels = _listed("COLLabels", "titles for the statistics' columns, or none", _Columns)
    eqlabels = _listed("EQLabels", "titles for the equations, or none", _Titles)
    nonotes = flag("noNOTEs", "leave out the usual notes")
    notes = flag("NOTEs|LEgend", "explain the statistics and marks")
    note = text("NOTE", "a note in place of the first usual one")
    addnotes = texts("ADDNotes", "more notes")
    gaps = flag("GAPs", "a blank row between coefficients")
    nogaps = flag("noGAPs", "none")
    lines = flag("LInes", "draw rules; the default")
    nolines = flag("noLInes", "draw none")
    compress = flag("COMpress", "narrower columns")
    plain = flag("plain", "no marks, rules, notes, numbers or rounding")
    varwidth = integer("VARwidth", "the width of the labels", 0, 250)
    modelwidth = integer("MODELwidth", "the width of a column", 0, 250)
    abbrev = flag("ABbrev", "shorten labels and titles to those widths; the default in plain text")
    noabbrev = flag("noABbrev", "widen the columns instead")
    wrap = flag("wrap", "likewise; long labels are not broken into lines")
    transform = unsupported("TRansform", "use eform, or nlcom with post")
