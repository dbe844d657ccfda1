"""A matrix as the ruled table of matlist, which estat commands show too."""

from itertools import groupby

from stataish.data.formats import formatted, parse_format
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.errors import StataError
from stataish.render.matrix import Shorten
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, boxed, stub
from stataish.runtime.option_kinds import choice, display_format, flag, integer, text, unsupported
from stataish.runtime.options import Options


class MatlistOptions(Options):
    format = display_format("FORmat", "how to show the elements").otherwise("%9.0g")
    title = text("TITle", "text to put above")
    rowtitle = text("ROWtitle", "text to put above the row names").otherwise("")
    twidth = integer("TWidth", "room for the row names", 1, 80).otherwise(12)
    left = integer("LEFt", "indent the table by # blanks", 0, 80).otherwise(0)
    border = choice("BORder", "lines around the table", "All", "Rows", "Top", "Bottom", "None")
    names = choice("NAMes", "which names to show", "Rows", "Columns", "All", "None")
    nonames = flag("NONAMes", "show no names")
    nohalf = flag("NOHAlf", "show all of a symmetric matrix")
    noblank = flag("NOBlank", "omit the blank line above")
    nodotz = flag("nodotz", "show .z as a blank")
    underscore = flag("UNDerscore", "show underscores in names as blanks")
    lines = unsupported("LINes")
    tindent = unsupported("TINDent")
    showcoleq = unsupported("SHOWcoleq")
    colorcoleq = unsupported("COLORcoleq")
    keepcoleq = unsupported("KEEPcoleq")
    aligncolnames = unsupported("ALIGNcolnames")
    linesize = unsupported("LINESIze")
    cspec = unsupported("CSPec")
    rspec = unsupported("RSPec")


def ruled_panels(
    matrix: Matrix, options: MatlistOptions, linesize: int, shorten: Shorten = abbreviate
) -> list[Table]:
    """As many as the columns need to fit the line."""
    if parse_format(options.format).kind == "s":
        raise StataError(120, "invalid %format", hint="a matrix needs a numeric format")
    half = matrix.is_symmetric and matrix.rows == matrix.columns and not options.nohalf
    cells = [
        [formatted(value, options.format) for value in (row[: place + 1] if half else row)]
        for place, row in enumerate(matrix.values.tolist())
    ]
    if options.nodotz:
        cells = [["" if cell == ".z" else cell for cell in row] for row in cells]
    width = max(parse_format(options.format).width, *(len(cell) for row in cells for cell in row))
    count = max((linesize - options.twidth - options.left - 2) // (width + 2), 1)
    starts = range(0, len(matrix.columns), count)
    panels = [
        _panel(matrix, cells, slice(at, at + count), width, options, shorten) for at in starts
    ]
    return [boxed(panel) for panel in panels] if options.border == "all" else panels


def _panel(
    matrix: Matrix,
    cells: list[list[str]],
    shown: slice,
    width: int,
    options: MatlistOptions,
    shorten: Shorten,
) -> Table:
    def label(name: str, room: int = options.twidth) -> str:
        return shorten(name.replace("_", " ") if options.underscore else name, room)

    names = "none" if options.nonames else options.names or "all"
    first = int(names not in ("rows", "all"))  # 1 drops the column of row names
    across = matrix.columns[shown]
    heading: list[Row] = [BORDER] if options.border in ("rows", "top") else []
    if names in ("columns", "all"):
        runs = [(name, len(list(run))) for name, run in groupby(s.equation for s in across)]
        if any(name for name, _ in runs):
            heading.append([Cell(""), *(Cell(name, "<", span) for name, span in runs)][first:])
        heading += [[options.rowtitle, *(label(s.name, width) for s in across)][first:], Rule()]
    rows: list[Row] = []
    equation = ""
    for stripe, row in zip(matrix.rows, cells, strict=True):
        if row[shown] and stripe.equation != equation and not first:
            equation = stripe.equation
            rows += [Rule()] if rows else []
            rows.append([Cell(label(equation), "<")])
        if row[shown]:
            rows.append([label(stripe.name), *row[shown]][first:])
    rows += [BORDER] if options.border in ("rows", "bottom") else []
    columns = [stub(options.twidth), *[Column(width, before=1, after=1)] * len(across)]
    return Table(columns[first:], rows, heading=heading, indent=options.left)
