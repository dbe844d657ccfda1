"""coefplot's options. Each may stand with a model, a plot, a subgraph or the whole graph."""

from typing import NamedTuple

from stataish.commands.publishing.graphs.estimates.intervals import IntervalOptions
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.plotting.axes import TickOptions
from stataish.plotting.cosmetic import Suboptions, numbered, repeated, split_suboptions
from stataish.plotting.options import GraphOptions, PanelOptions
from stataish.plotting.plots.plot import RANGE_TYPES, LookOptions, LookSuboptions
from stataish.plotting.styles import lines_of
from stataish.runtime import Workspace
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    integer,
    read_numlist,
    real,
    text,
    unsupported,
)
from stataish.runtime.options import BadArgument, Option


class LabelOptions(TickOptions):
    wrap = integer("Wrap", "break labels after # characters", 1)
    truncate = integer("Truncate", "cut them there", 1)
    nobreak = flag("NOBreak", "keep words whole")
    interaction = text("Interaction", "what joins the parts of an interaction")
    regex = flag("Regex", "the names are regular expressions")
    asheadings = flag("ASHEADings", "write the equations' labels above their coefficients")
    gap = real("Gap", "the room before a heading or an equation", 0, 100).or_bare(1.0)
    nogap = flag("NOGap", "leave no such room")


class Pairs(NamedTuple):
    """``names = text ...[, suboptions]``"""

    pairs: list[tuple[list[str], str]]
    options: LabelOptions


class Texts(NamedTuple):
    texts: list[str]
    options: LabelOptions


def _read_pairs(items: Items, ws: Workspace) -> Pairs:
    main, rest = split_suboptions(items)
    first, *others = main.split("=")
    names, pairs = first.words(), []
    if not others:  # the equal signs may be left out
        pairs = [
            ([n.value], lines_of(own)) for n, own in zip(*[iter(first.chunks())] * 2, strict=False)
        ]
        names = names[2 * len(pairs) :]
    for own in others:
        value = own.part(0, 1) if own[0].kind == "string" else own.chunks()[0]
        pairs.append((names, lines_of(value)))
        names = own.part(len(value)).words()
    if names:
        raise StataError(198, 'expected pairs of name = "text"')
    return Pairs(pairs, LabelOptions.parse(rest, ws))


def _read_texts(items: Items, ws: Workspace) -> Texts:
    main, rest = split_suboptions(items)
    return Texts([lines_of(own) for own in main.chunks()], LabelOptions.parse(rest, ws))


def _read_factors(items: Items, ws: Workspace) -> Pairs:
    return (
        _read_pairs(items, ws)
        if "=" in items.text
        else Pairs([(["*:*"], items.text)], LabelOptions())
    )


def _read_levels(items: Items, _: Workspace) -> list[float]:
    if not all(0 < level < 100 for level in read_numlist(items.text)):
        raise BadArgument("numbers between 0 and 100")
    return read_numlist(items.text)


class SortOptions(Suboptions):
    descending = flag("Descending", "from the largest to the smallest")
    key = choice("by", "what to sort by", "b", "se", "t", "tabs", "p", "ll", "ul").otherwise("b")


def _read_sort(items: Items, ws: Workspace) -> tuple[list[float], SortOptions]:
    main, rest = split_suboptions(items)
    numbers = read_numlist(main.text.replace(":", " ")) if main else []
    return numbers, SortOptions.parse(rest, ws)


def _pairs(spellings: str, help: str) -> Option[Pairs]:
    own = custom(spellings, help, 'names = "text" ...', _read_pairs)
    return own.otherwise(Pairs([], LabelOptions()))


def _texts(spellings: str, help: str) -> Option[Texts]:
    return custom(spellings, help, "texts", _read_texts).otherwise(Texts([], LabelOptions()))


def _names(spellings: str, help: str) -> Option[list[str] | None]:
    return custom(spellings, help, "names", lambda items, _: items.words())


def _typed(spellings: str, help: str, argument: str = "matrix") -> Option[Items | None]:
    return custom(spellings, help, argument, lambda items, _: items)


class SeriesOptions(LookOptions):
    keep = _names("Keep", "show only these coefficients, or equations as eq:")
    drop = _names("Drop", "leave out these")
    baselevels = flag("BASElevels", "show base levels")
    omitted = flag("OMITted", "show omitted coefficients")
    b = _typed("b", "take the estimates from this matrix of e()")
    v = _typed("v", "take their variances from this")
    se = _typed("se", "take their standard errors from this")
    df = _typed("df", "the degrees of freedom", "#|matrix")
    ci = _typed("ci", "levels, or the matrices that hold the intervals", "#|matrix|(low high) ...")
    aux = _typed("aux", "more numbers, for @aux1 and so on", "matrices")
    levels = custom("Levels", "the confidence levels", "numlist", _read_levels)
    noci = flag("noci", "leave out the intervals")
    at = _typed("at", "where the estimates stand on a numeric axis", "_coef|#|matrix").or_bare(
        Items()
    )
    eform = _names("eform", "exponentiate all coefficients, or these").or_bare(["*:*"])
    rescale = custom("REScale", "multiply them", "#|names = # ...", _read_factors)
    transform = _pairs("TRANSform", "apply an expression in @ to them")
    rename = _pairs("REName", "give coefficients other names")
    eqrename = _pairs("EQREName", "give equations other names")
    asequation = text("ASEQuation", "put the coefficients in this equation").or_bare("")
    swapnames = flag("SWAPnames", "swap the names of equations and coefficients")
    condition = text("if", "draw only where this holds, as @pval < .05", "exp")
    label = custom(
        "LABel", "the name in the legend", "text", lambda own, _: lines_of(split_suboptions(own)[0])
    )
    nokey = flag("NOKEY", "leave it out of the legend")
    key = text("key", "ci shows the interval in the legend").or_bare("")
    offset = real("OFFset", "move the series along the coefficients' axis")
    mlabel = custom(
        "MLabel", "write the estimate, or this", "exp", lambda own, _: own.text
    ).or_bare("@b")
    format = display_format("Format|MLABFormat", "the format of those numbers")
    cionly = flag("CIONLY", "draw only the intervals")
    citop = flag("CITOP", "draw the intervals over the estimates")
    recastci = choice("RECASTCI|CIRECast", "draw the intervals as this", *RANGE_TYPES)
    ciopts = repeated("CIOpts", "the look of the intervals", "suboptions", IntervalOptions.parse)
    plotopts = repeated("PLOTOPts", "the look of the estimates", "suboptions", LookSuboptions.parse)
    weight = unsupported("Weight")


class CoefplotOptions(SeriesOptions, GraphOptions):
    vertical = flag("VERTical", "put the coefficients on the x axis")
    horizontal = flag("HORizontal", "put them on the y axis, as by default")
    order = _names("ORDER", "put these coefficients first; a dot leaves a gap")
    sort = custom("sort", "order them by size", "[#][, descending by()]", _read_sort).or_bare(
        (list[float](), SortOptions())
    )
    relocate = _pairs("RELOCate", "put coefficients at these places")
    nolabels = flag("NOLABels", "show names, not labels")
    coeflabels = _pairs("COEFLabels", "other labels, and how labels look")
    headings = _pairs("HEADings", "a heading before these coefficients")
    groups = _pairs("GROUPs", "a label beside these coefficients")
    eqlabels = _texts("EQLabels", "other labels for the equations")
    noeqlabels = flag("NOEQLABels", "show no labels for them")
    eqstrict = flag("EQSTRict", "keep equations of different names apart")
    plotlabels = _texts("PLOTLabels", "the plots' names in the legend")
    series = numbered("p#", "options for the #th plot", SeriesOptions)
    nooffsets = flag("NOOFFsets", "draw all series at the same places")
    bylabel = custom(
        "BYLABel", "a subgraph's heading", "text", lambda own, _: lines_of(split_suboptions(own)[0])
    )
    bylabels = _texts("bylabels", "the headings of all subgraphs")
    byopts = repeated("BYOPts", "options as within by()", "suboptions", PanelOptions.parse)
    bycoefs = flag("BYCoefs", "a subgraph for each coefficient")
    norecycle = flag("NORECycle", "each subgraph's plots have looks of their own")
    generate = unsupported("GENerate", "the numbers are in r(table) after each model")
