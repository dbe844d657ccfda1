"""The options of outreg2."""

from collections.abc import Sequence

from stataish.commands.publishing.tables.reading import comma_parts, texts
from stataish.language.items import Items
from stataish.runtime import Options, Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    read_numlist,
    real,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument, Option

_KINDS = ("f", "fc", "g", "gc", "e")


def _with_commas(spellings: str, help: str) -> Option[list[str] | None]:
    return custom(spellings, help, "a, b, ...", lambda items, _: comma_parts(items))


def _decimals(spellings: str, what: str) -> Option[list[int] | None]:
    def convert(items: Items, ws: Workspace) -> list[int]:
        found = read_numlist(items.text)
        if not all(own in range(16) for own in found):
            raise BadArgument("whole numbers from 0 to 15")
        return list(map(int, found))

    return custom(spellings, f"decimals of {what}", "numlist", convert)


def _kinds(spellings: str, what: str) -> Option[list[str] | None]:
    def convert(items: Items, ws: Workspace) -> list[str]:
        if not set(items.words()) <= set(_KINDS):
            raise BadArgument("one of " + ", ".join(_KINDS))
        return items.words()

    return custom(spellings, f"the kind of format of {what}", "|".join(_KINDS), convert)


def _words(spellings: str, help: str) -> Option[list[str] | None]:
    """Blanks or commas part them."""
    return custom(
        spellings, help, "list", lambda x, _: [w for own in x.split(",") for w in own.words()]
    )


class OutregOptions(Options):
    rightmost_wins = True

    replace = flag("replace", "start a new table")
    append = flag("APpend", "add columns; the default")
    word = flag("word", "also write .rtf")
    excel = flag("excel|xml", "also write .xlsx")
    tex = texts("tex", "also write .tex: a document, or with frag a table").or_bare(list[str]())
    dta = flag("dta", "also write the table's texts as a dataset, name_dta.dta")
    text_ = flag("text", "write .txt, which is always done")
    see = flag("SEEout", "show the table")
    noescape = flag("noescape", "write labels as they are, for markup of your own")
    label = texts(
        "LABel", "use labels; insert adds them to the names", "insert upper lower proper"
    ).or_bare(list[str]())
    title = _with_commas("TItle", "a title")
    ctitle = _with_commas("CTitle", "the column's title")
    cttop = _with_commas("CTTop", "more above it")
    ctbot = _with_commas("CTBot", "more below it")
    nodepvar = flag("noDEPvar", "leave out the dependent variable's name")
    addnote = _with_commas("ADDNote", "more notes")
    nonotes = flag("noNOTes", "leave out the usual notes")
    addstat = _with_commas("ADDStat", "rows of a label and a number")
    addtext = _with_commas("ADDText", "rows of a label and a text")
    e = texts("e", "show these results of e(), or all its scalars")
    stats = _words("STats", "of coef, se, tstat, pval, ci, ci_low, ci_high, beta, aster and blank")
    se = flag("se", "show standard errors; the default")
    nose = flag("nose", "show the coefficients alone")
    tstat = flag("TSTAT", "show t or z statistics")
    pvalue = flag("Pvalue", "show p-values")
    ci = flag("ci", "show confidence intervals")
    beta = flag("BEta", "show standardized coefficients")
    level = real("LEVel", "the confidence level", 10, 99.99)
    eform = flag("EForm", "exponentiate the coefficients")
    mfx = flag("mfx|Margin", "show the marginal effects of mfx")
    first = flag("first", "add the first stages of models with instruments")
    dec = _decimals("DEC", "everything")
    bdec = _decimals("BDec", "the coefficients, row by row")
    sdec, tdec = _decimals("SDec", "standard errors"), _decimals("TDec", "t statistics")
    pdec, cdec = _decimals("PDec", "p-values"), _decimals("CDec", "intervals")
    rdec, adec = _decimals("RDec", "R-squared"), _decimals("ADec", "each added statistic")
    fmt, bfmt = _kinds("FMT", "everything"), _kinds("BFmt", "the coefficients")
    sfmt, tfmt = _kinds("SFmt", "standard errors"), _kinds("TFmt", "t statistics")
    pfmt, cfmt = _kinds("PFmt", "p-values"), _kinds("CFmt", "intervals")
    rfmt, afmt = _kinds("RFmt", "R-squared"), _kinds("AFmt", "each added statistic")
    auto = integer("AUTO", "digits that count, where no decimals are given", 1, 9).otherwise(3)
    less = integer("less", "so many fewer for the second statistic", 0, 8).otherwise(0)
    decmark = text("DECMark", "the decimal mark").otherwise(".")
    alpha = _words("ALPHA", "the levels of the marks")
    symbol = _with_commas("SYMbol", "the marks")
    asterisk = _words("ASTERisk", "the statistics that carry them").or_bare(["coef"])
    noaster = flag("noASter", "no marks")
    two_stars = flag("2aster", "mark only the 1% and 5% levels")
    plus = flag("10pct", "likewise, with + for the 10% level")
    noparen = flag("noPAren", "no parentheses")
    paren = _words("PAREN", "the statistics in parentheses")
    bracket = _words("BRacket", "those in square brackets").or_bare(list[str]())
    sideway = flag("SIDEway", "put the second statistic beside the first")
    keep = texts("KEEP", "show only these coefficients, and the constant")
    drop = texts("DROP", "leave out these coefficients")
    sortvar = texts("SORTvar", "put these coefficients first")
    nocons = flag("noCONs|noCONStant", "leave out the constant")
    noobs = flag("noOBs", "leave out the number of observations")
    nor2 = flag("nor2", "leave out R-squared")
    noni = flag("noni", "leave out the number of panels")
    adjr2 = flag("ADJr2", "show adjusted R-squared")
    onecol = flag("ONEcol|LONG", "put the equations in one column")
    sum = choice(
        "sum", "summarize the data or the model's variables", "log", "detail", "regress"
    ).or_bare("regress")
    eqkeep = texts("EQKeep", "show only these equations, or with sum() these statistics")
    eqdrop = texts("EQDrop", "leave out these")
    unheeded = flag("noOMIT|noBASE|noLABel|r2|coefastr|3aster|skip|quote|wide", "no effect")
    slow = text("slow", "no effect")
    cross = unsupported("cross|stnum|ststr|groupvar|sortcol|eqmatch|equationsA|matrix|addvar")

    def formats(self, letter: str, fewer: int = 0) -> Sequence[str]:
        """By row, for the statistic whose options start with this letter."""
        others = (self.sdec or self.tdec or self.pdec or self.cdec) if letter in "stpc" else None
        decimals = getattr(self, f"{letter}dec") or others or self.dec
        kinds = getattr(self, f"{letter}fmt") or self.fmt
        if not decimals and not kinds:
            return [f"c{max(self.auto - fewer, 1)}"]
        decimals, kinds = decimals or [3], kinds or ["fc"]
        rows = range(max(len(decimals), len(kinds)))
        return [
            f"%20.{decimals[min(n, len(decimals) - 1)]}{kinds[min(n, len(kinds) - 1)]}"
            for n in rows
        ]

    def respelled(self, number: str) -> str:
        """With a comma as the decimal mark, points part the thousands."""
        marks = {".": self.decmark, ",": "." if self.decmark == "," else ","}
        return number if number == "." else number.translate(str.maketrans(marks))
