"""The options of esttab and estout."""

from itertools import zip_longest

from stataish.commands.publishing.tables.estout.cells import StatsOptions, cell_lines, star_levels
from stataish.commands.publishing.tables.estout.titles import (
    CoefficientLabels,
    EquationTitles,
    GroupTitles,
    ModelTitles,
    SecondLabels,
    TitleOptions,
)
from stataish.commands.publishing.tables.estout.transform import TransformOptions
from stataish.commands.publishing.tables.reading import listed, pairs, quoted_words, styles, texts
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import choice, custom, flag, integer, numlist, real, text


def _substitutions(items: Items, ws: Workspace) -> list[tuple[str, str]]:
    typed = quoted_words(items)
    return list(zip_longest(typed[::2], typed[1::2], fillvalue=""))


class _Relaxed(Options):
    relax = flag("Relax", "allow names that match nothing")


class _Labels(Options):
    labels = texts("Labels", "what stands for yes and no")


class _Reference(Options):
    label = text("Label", "what the row holds")
    nolabel = flag("noLabel", "leave it empty")
    below = flag("Below", "put the row under the coefficient")


class FileOptions(Options):
    replace = flag("Replace", "overwrite the file")
    append = flag("Append", "add to the file")
    noescape = flag("noescape", "write labels as they are, for markup of your own")


class _FormatOptions(FileOptions):
    style = choice("STYle", "the format", "fixed", "tab", "tex", "html", "smcl", "mmd")
    fixed = flag("FIXed", "plain text")
    smcl = flag("SMcl", "likewise")
    tab = flag("tab", "text with tabs")
    csv = flag("csv", "CSV for Excel; with plain, for other programs")
    scsv = flag("SCsv", "likewise with semicolons")
    rtf = flag("rtf", "rich text, for Word")
    html = flag("HTMl", "HTML")
    markdown = flag("MARKDown|md|mmd", "Markdown")
    tex = flag("tex", "LaTeX")
    booktabs = flag("BOOKTabs", "LaTeX with the rules of booktabs")
    type = flag("TYpe", "show the table as well as write it")
    fragment = flag("Fragment", "the rows alone")
    nofloat = flag("nofloat", "in LaTeX, no table environment")
    float = flag("float", "in LaTeX, a table environment if there is a title; the default")
    longtable = flag("LONGtable", "in LaTeX, a longtable")
    page = texts("page", "in LaTeX, a whole document with these packages").or_bare(list[str]())
    standalone = texts("STANDalone", "likewise").or_bare(list[str]())
    alignment = text("ALIGNment", "in LaTeX, the columns' specifier")
    width = text("width", "in LaTeX, the table's width")
    prehead = texts("PREHead", "lines in place of the opening")
    posthead = texts("POSTHead", "lines in place of the rule under the heading")
    prefoot = texts("PREFoot", "lines in place of the rule above the scalars")
    postfoot = texts("POSTFoot", "lines in place of the closing")
    hlinechar = text("HLinechar", "what @hline is made of in those lines")
    begin = texts("BEGin", "what each row starts with", "text")
    delimiter = texts("DELimiter", "what stands between cells", "text")
    end = texts("end", "what each row ends with", "text")
    topfile = text("TOPfile", "a file whose text goes above the table", "filename")
    bottomfile = text("BOTtomfile", "and below it", "filename")
    substitute = custom(
        "SUBstitute", "replace text in the finished table", "old new ...", _substitutions
    )
    outfilenoteoff = flag("outfilenoteoff", "do not say that the file was written")
    unheeded = flag(
        "NOIsily|asis|noasis|SHOWTabs|noSHOWTabs|SMCLTags|noSMCLTags|SMCLRules|noSMCLRules"
        "|SMCLMidrules|noSMCLMidrules|SMCLEqrules|noSMCLEqrules|noRTFENCode",
        "no effect",
    )
    fonttbl = text("fonttbl", "no effect")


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
    transform = listed(
        "TRansform", "a function of the coefficients", TransformOptions, "[names] f(@) f'(@) ..."
    )
    dropped = text("DROPPED", "what stands for an omitted coefficient").or_bare("(dropped)")
    margin = text("Margin", "show the marginal effects of mfx or dprobit").or_bare("u")
    discrete = texts("DIscrete", "the mark of a discrete change, and its note", "mark note")
    nodiscrete = flag("noDIscrete", "neither")
    first = flag("first", "add the first stages of models with instruments")
    star = custom("STAR|STARLevels", "mark p-values", "symbol level ...", star_levels).or_bare(())
    nostar = flag("noSTAR", "no marks")
    starkeep = texts("STARKeep", "mark only these coefficients")
    stardrop = texts("STARDRop", "do not mark these")
    stardetach = flag("STARDetach", "put the marks in a column of their own")
    dmarker = text("DMarker", "the decimal mark").otherwise(".")
    msign = text("MSign", "the minus sign").otherwise("-")
    nolz = flag("nolz", "no zero before the decimal mark")
    staraux = flag("staraux", "put the marks on the second statistic")

    r2 = styles("r2", "show R-squared").or_bare(list[str]())
    ar2 = styles("ar2", "show adjusted R-squared").or_bare(list[str]())
    pr2 = styles("pr2", "show pseudo R-squared").or_bare(list[str]())
    aic = styles("aic", "show Akaike's criterion").or_bare(list[str]())
    bic = styles("bic", "show the Bayesian criterion").or_bare(list[str]())
    scalars = texts("SCAlars", "show results of e()", '"name label" ...')
    sfmt = styles("sfmt", "formats of scalars()")
    stats = listed("Stats", "all the foot's rows", StatsOptions, "names [, fmt() labels()]")
    noobs = flag("noOBS", "leave out the number of observations")
    obs = flag("obs", "show it; the default")
    obslast = flag("obslast", "put the number of observations last")

    keep = listed("Keep", "show only these coefficients", _Relaxed)
    drop = listed("Drop", "leave out these coefficients", _Relaxed)
    order = texts("Order", "put these coefficients first")
    rename = pairs("REName", "rename coefficients, so that they share a row", "old new ...")
    indicate = listed("Indicate", 'yes or no in place of "label = names"', _Labels)
    refcat = listed("REFcat", "a row above a coefficient: name text ...", _Reference)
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
    coeflabels = listed(
        "COEFlabels|VARLabels", "labels for coefficients", CoefficientLabels, "name label ..."
    )
    labcol2 = listed("LABCOL2", "a second column of labels", SecondLabels)
    extracols = numlist("EXTRAcols", "blank columns before these")
    interaction = text("INTERACTion", "what joins the labels of an interaction").otherwise(" # ")
    title = text("TItle", "a title")
    mtitles = texts("MTItles|MTitles", "the models' titles; alone, their names").or_bare(
        list[str]()
    )
    mlabels = listed("MLabels", "the models' titles, or none", ModelTitles)
    nomtitles = flag("noMTItles|noMTitles", "no titles for the models")
    depvars = flag("DEPvars", "dependent variables as titles")
    nodepvars = flag("noDEPvars", "names as titles")
    numbers = texts("NUMbers", "number the models", "left right").or_bare(["(", ")"])
    nonumbers = flag("noNUMbers", "do not")
    mgroups = listed("MGRoups", "titles over several models, with pattern()", GroupTitles)
    collabels = listed("COLLabels", "titles for the statistics' columns, or none", TitleOptions)
    eqlabels = listed("EQLabels", "titles for the equations, or none", EquationTitles)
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
    modelwidth = numlist("MODELwidth", "the width of each column")
    abbrev = flag("ABbrev", "shorten labels and titles to those widths; the default in plain text")
    noabbrev = flag("noABbrev", "widen the columns instead")
    wrap = flag("wrap", "likewise; long labels are not broken into lines")
    unasked = flag(
        "noLEgend|noTYpe|noFragment|noUNStack|nowide|noONEcell|noCOMpress|noplain|noeform|noMargin"
        "|nowrap|noReplace|noAppend|noSTARDetach|noDROPPED|noBRackets|noabs|lz",
        "the defaults",
    )
