"""A matrix as the ruled table of matlist, which estat commands show too."""

import re
from collections.abc import Container
from dataclasses import replace
from itertools import groupby

from stataish.data.formats import formatted, parse_format
from stataish.data.matrix import Matrix
from stataish.data.names import abbreviate
from stataish.errors import StataError
from stataish.language.items import Items
from stataish.render.matrix import Shorten
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, boxed, stub
from stataish.runtime.option_kinds import (
    choice,
    custom,
    display_format,
    flag,
    integer,
    read_choice,
    text,
)
from stataish.runtime.options import Options


def _sides(typed: Items, _: object) -> str:
    """Lines at the left and right come only with all four."""
    kinds = ("All", "Rows", "COLumns", "Top", "Bottom", "Left", "RIght", "None")
    sides = {read_choice(word, *kinds) for word in typed.words()}
    across = "rows" if "rows" in sides or {"top", "bottom"} <= sides else ""
    if "all" in sides or (across and ("columns" in sides or {"left", "right"} <= sides)):
        return "all"
    return across or next(iter(sides & {"top", "bottom"}), "none")


class MatlistOptions(Options):
    format = display_format("FORmat", "how to show the elements").otherwise("%9.0g")
    title = text("TITle", "text to put above")
    rowtitle = text("ROWtitle", "text to put above the row names").otherwise("")
    twidth = integer("TWidth", "room for the row names", 1, 80).otherwise(12)
    left = integer("LEFt", "indent the table by # blanks", 0, 80).otherwise(0)
    border = custom("BORder", "lines around the table", "all|rows|top|bottom", _sides).or_bare(
        "all"
    )
    names = choice("NAMes", "which names to show", "Rows", "Columns", "All", "None")
    nonames = flag("NONAMes", "show no names")
    nohalf = flag("NOHAlf", "show all of a symmetric matrix")
    noblank = flag("NOBlank", "omit the blank line above")
    noheader = flag("NOHEADer", "accepted, as in matrix list; there is no header to leave out")
    nodotz = flag("nodotz", "show .z as a blank")
    underscore = flag("UNDerscore", "show underscores in names as blanks")
    lines = choice(
        "LINes",
        "where rules go",
        "Oneline",
        "Eq",
        "ROWTotal",
        "COLTotal",
        "RCTotal",
        "Rows",
        "COLumns",
        "CELls",
        "None",
    )
    tindent = integer("TINDent", "indent the title by # blanks", 0, 80).otherwise(0)
    headings = text(
        "SHOWcoleq|COLORcoleq|ALIGNcolnames", "accepted; headings have one layout", "how"
    ).repeated()
    keepcoleq = flag("KEEPcoleq", "accepted; panels are as wide as the line allows")
    linesize = integer("LINESIze", "the width of the line", 20, 255)
    cspec = text("CSPec", "& or | around each column, and its %fmt", "specification")
    rspec = text("RSPec", "& or - above and below the heading and each row", "specification")


def ruled_panels(
    matrix: Matrix, options: MatlistOptions, linesize: int, shorten: Shorten = abbreviate
) -> list[Table]:
    """As many as the columns need to fit the line."""
    if parse_format(options.format).kind == "s":
        raise StataError(120, "invalid %format", hint="a matrix needs a numeric format")
    half = matrix.is_symmetric and matrix.rows == matrix.columns and not options.nohalf
    formats = re.findall(r"%[\w.,~-]+", options.cspec or "")[1:] or [options.format] * len(
        matrix.columns
    )
    if len(formats) != len(matrix.columns):
        raise StataError(198, "cspec() needs a format for the row names and for each column")
    cells = [
        list(map(formatted, row[: place + 1] if half else row, formats))
        for place, row in enumerate(matrix.values.tolist())
    ]
    if options.nodotz:
        cells = [["" if cell == ".z" else cell for cell in row] for row in cells]
    width = max(parse_format(options.format).width, *(len(cell) for row in cells for cell in row))
    count = max(
        ((options.linesize or linesize) - options.twidth - options.left - 2) // (width + 2), 1
    )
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
        heading += [[options.rowtitle, *(label(s.name, width) for s in across)][first:]]
        heading += [Rule()] * (options.lines != "none")
    rows: list[Row] = []
    equation = ""
    ruled = _ruled_rows(options, len(matrix.rows))
    for place, (stripe, row) in enumerate(zip(matrix.rows, cells, strict=True)):
        rows += [Rule()] * (place in ruled and bool(rows))
        if row[shown] and stripe.equation != equation and not first:
            equation = stripe.equation
            rows += [Rule()] if rows else []
            rows.append([Cell(label(equation), "<")])
        if row[shown]:
            rows.append([label(stripe.name), *row[shown]][first:])
    rows += [BORDER] if options.border in ("rows", "bottom") else []
    columns = [stub(options.twidth), *[Column(width, before=1, after=1)] * len(across)]
    barred = {"columns": range(len(across)), "cells": range(len(across)), "none": range(0)}
    bars = {*barred.get(options.lines or "", [0])}
    if options.lines in ("coltotal", "rctotal") and shown.stop >= len(matrix.columns):
        bars.add(len(across) - 1)
    columns = [replace(column, bar=place in bars) for place, column in enumerate(columns)]
    return Table(columns[first:], rows, heading=heading, indent=options.left)


def _ruled_rows(options: MatlistOptions, count: int) -> Container[int]:
    """Those with a line above."""
    if options.rspec:
        marks = options.rspec.replace(" ", "")[-count - 1 :]
        return {place for place, mark in enumerate(marks) if mark in "-|"}
    if options.lines in ("rows", "cells"):
        return range(count)
    return [count - 1] if options.lines in ("rowtotal", "rctotal") else []
