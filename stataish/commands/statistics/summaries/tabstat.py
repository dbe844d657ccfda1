"""tabstat."""

from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.data.categories import Categories
from stataish.data.formats import parse_format
from stataish.data.matrix import Matrix
from stataish.data.pooled_statistics import summary_of
from stataish.design.sample import Sample
from stataish.errors import StataError, did_you_mean
from stataish.language.items import Items
from stataish.language.spelling import spelling
from stataish.render.table import BORDER, Cell, Column, Row, Rule, Table, stub
from stataish.runtime import Call, Options, Results, Syntax, Varlist, Workspace, command
from stataish.runtime.option_kinds import choice, custom, display_format, flag, integer, variable

# What is typed, and the title that it has in the table.
_TITLES = {
    **{"MEan": "Mean", "COunt": "N", "n": "N", "SUm": "Sum", "MAx": "Max", "MIn": "Min"},
    **{"Range": "Range", "sd": "SD", "SDev": "SD", "Variance": "Variance", "cv": "CV"},
    **{"SEmean": "se(mean)", "SKewness": "Skewness", "Kurtosis": "Kurtosis", "iqr": "IQR"},
    **{"MEDian": "p50", "q": "p25 p50 p75"},
    **{f"p{percent}": f"p{percent}" for percent in (1, 5, 10, 25, 50, 75, 90, 95, 99)},
}


def _read_statistics(typed: Items, _: Workspace) -> list[str]:
    titles = []
    for word in typed.text.replace(",", " ").split():
        known = next((name for name in _TITLES if spelling(name).accepts(word.lower())), None)
        if known is None:
            hint = did_you_mean(word, map(str.lower, _TITLES))
            raise StataError(198, f"unknown statistic: {word}", hint=hint)
        titles += _TITLES[known].split()
    return titles


class TabstatOptions(Options):
    by = variable("by", "show the statistics for each value of this variable")
    statistics = custom(
        "Statistics|STATS", "what to show; the mean by default", "names", _read_statistics
    )
    columns = choice("Columns", "what goes across", "Variables", "Statistics", "STATS", "VARS")
    format = display_format("Format", "the format; alone, each variable's own").or_bare("own")
    casewise = flag("CASEwise", "use only observations complete in every variable")
    nototal = flag("NOTotal", "leave out the overall statistics")
    missing = flag("Missing", "count missing values of by() as groups")
    noseparator = flag("NOSEParator", "no lines between groups")
    longstub = flag("LOngstub", "name the statistic or variable in each row")
    labelwidth = integer("LAbelwidth", "most room for group labels", 8, 32).otherwise(16)
    varwidth = integer("VArwidth", "room for variable names", 8, 32).otherwise(12)
    save = flag("SAVE", "store the statistics in r()")


@command(
    "tabstat",
    syntax=Syntax(
        Varlist("varlist", least=1, numeric=True),
        if_in=True,
        weights=("aweight", "fweight"),
        options=TabstatOptions,
        by="each",
    ),
)
def tabstat(ws: Workspace, call: Call[TabstatOptions]) -> None:
    """Show chosen statistics of variables in one table, overall or by group.

    The statistics are mean, count or n, sum, max, min, range, sd, variance, cv, semean, skewness,
    kurtosis, median, p1, p5, p10, p25, p50, p75, p90, p95, p99, iqr, and q for the quartiles.

    Stores:
        r(StatTotal)  with save, the overall statistics, a column for each variable
        r(Stat1)  with save, those of the first group, and so on
        r(name1)  with save, the first group's label, and so on

    Examples:
        sysuse households
        tabstat age schooling, statistics(mean sd n) by(region)
    """
    options, names, sample = call.options, call.variables, call.sample
    if options.nototal and not options.by:
        ws.out.line("nothing to display")
        return
    needed = [options.by] if options.by and not options.missing else []
    sample = sample.complete([*needed, *(names if options.casewise else [])]).not_empty()
    titles = options.statistics or ["Mean"]
    labels: list[str] = []
    blocks: list[Floats] = []
    if options.by:
        by = ws.data[options.by]
        groups = Categories.of(by, sample.rows, ws.data.labels_of(by))
        labels, blocks = groups.texts(2045), list(_statistics(sample, names, titles, groups))
    stored: dict[str, str | Matrix] = {}
    for number, (label, block) in enumerate(zip(labels, blocks, strict=True), 1):
        stored |= {f"name{number}": label, f"Stat{number}": Matrix.of(block, titles, names)}
    if not options.nototal:
        labels.append("Total")
        blocks.append(_statistics(sample, names, titles, None)[0])
        stored["StatTotal"] = Matrix.of(blocks[-1], titles, names)
    ws.r = Results.of(stored if options.save else {})
    _show(ws, options, names, labels, np.array(blocks))


def _statistics(
    sample: Sample, names: list[str], titles: list[str], groups: Categories | None
) -> Floats:
    """Indexed by group, statistic and variable."""
    codes, count = (None, 1) if groups is None else (groups.codes, len(groups))
    asked = ["semean" if title == "se(mean)" else title.lower() for title in titles]
    summaries = (
        summary_of(sample.values(name), sample.weights, sample.weight_kind, codes, count)
        for name in names
    )
    return np.array([[summary.named(each) for each in asked] for summary in summaries]).T


def _fitting(value: float, display_format: str) -> str:
    """A number too wide for its column turns to e-notation."""
    shape = parse_format(display_format)
    text, room = shape.text(value), max(shape.width, 9)
    if len(text) <= room or shape.kind != "f":
        return text
    return replace(shape, kind="e", width=room, decimals=0).text(value)


def _show(
    ws: Workspace, options: TabstatOptions, names: list[str], labels: list[str], values: Floats
) -> None:
    titles = options.statistics or ["Mean"]
    formats = [ws.data[n].format if options.format == "own" else options.format for n in names]
    if any(parse_format(each).kind == "s" for each in formats if each):
        raise StataError(120, "invalid %format", hint="statistics need a numeric format")
    texts = [
        [[_fitting(v, f or "%9.0g") for v, f in zip(row, formats, strict=True)] for row in block]
        for block in values.tolist()
    ]
    width = max(9, *(len(text) for block in texts for row in block for text in row))
    if options.format and options.format != "own":
        width = max(width, parse_format(options.format).width)
    down, across, inner = titles, [ws.data.shortened(name, width - 1) for name in names], "Stats"
    if options.columns.startswith("s") if options.columns else len(names) == 1:
        texts = [[list(row) for row in zip(*block, strict=True)] for block in texts]
        down, across, inner = (
            [ws.data.shortened(n, options.varwidth) for n in names],
            titles,
            "Variable",
        )

    stubs, corner = [stub(8 if inner == "Stats" else options.varwidth)], [inner]
    ws.out.line()
    if options.by:
        labels = [label[: options.labelwidth] for label in labels]
        outer = stub(max(8, min(len(options.by), options.labelwidth), *map(len, labels)))
        if options.longstub or options.given("varwidth"):
            stubs.insert(0, replace(outer, align="<", bar=False))
        else:
            stubs, corner = [outer], []
            lead = "Summary statistics: " if inner == "Stats" else "Summary for variables: "
            ws.out.line(lead + (", ".join(titles) if inner == "Stats" else " ".join(names)))
            label = ws.data[options.by].label
            ws.out.line(f"Group variable: {options.by} " + (f"({label})" if label else ""))
            ws.out.line()
        corner.insert(0, ws.data.shortened(options.by, outer.width))

    def rows(shown: slice) -> list[Row]:
        body: list[Row] = []
        for place, (label, block) in enumerate(zip(labels, texts, strict=True)):
            is_total = place == len(labels) - 1 and not options.nototal
            if not place or is_total or (len(down) > 1 and not options.noseparator):
                body.append(Rule())
            for line, (name, row) in enumerate(zip(down, block, strict=True)):
                left: list[str | Cell] = ["" if line else label] if options.by else []
                body.append([*[*left, name][: len(stubs)], *row[shown]])
        return [*body, BORDER]

    count = max((ws.settings.linesize - Table(stubs, []).width) // (width + 1), 1)
    for start in range(0, len(across), count):
        shown = slice(start, start + count)
        columns = [*stubs, *[Column(width, before=1)] * len(across[shown])]
        if start:
            ws.out.line()
        ws.out.emit(Table(columns, rows(shown), heading=[[*corner, *across[shown]]]))
