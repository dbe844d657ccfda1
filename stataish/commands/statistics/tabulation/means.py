"""Tables whose cells describe another variable: tabulate with summarize()."""

from collections.abc import Sequence
from textwrap import wrap

import numpy as np

from stataish.arrays import Integers
from stataish.commands.statistics.summaries.summarize_tables import count_text
from stataish.commands.statistics.tabulation.layout import emit_twoway, oneway_table
from stataish.commands.statistics.tabulation.options import MeansOptions
from stataish.data.categories import Categories
from stataish.data.formats import formatted, parse_format
from stataish.data.pooled_statistics import summary_of
from stataish.data.statistics import Summary
from stataish.data.variable import Variable
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.runtime import Results, Workspace

# By option: the column heading of a one-way table, and the words in a two-way table's title.
_NAMES = {
    "means": ("Mean", "Means"),
    "standard": ("Std. dev.", "Standard Deviations"),
    "freq": ("Freq.", "Frequencies"),
    "obs": ("Obs", "Number of Observations"),
}


def tabulate_means(
    ws: Workspace,
    sample: Sample,
    sides: Sequence[Categories],
    variable: Variable,
    options: MeansOptions,
) -> None:
    shown = _chosen(options, weighted=sample.weights is not None)
    values, subject = sample.values(variable.name), variable.label or variable.name

    def describe(codes: Integers | None = None, groups: int = 1) -> list[list[str]]:
        summary = summary_of(values, sample.weights, sample.weight_kind, codes, groups)
        return [_texts(summary, statistic, variable.format) for statistic in shown]

    rows = sides[0]
    by_row, overall = describe(rows.codes, len(rows)), describe()
    ws.out.line()
    if len(sides) == 1:
        cells = [*zip(*by_row, strict=True), *zip(*overall, strict=True)]
        headings = [_NAMES[statistic][0] for statistic in shown]
        ws.out.emit(oneway_table(rows, [12] * len(shown), headings, cells, f"Summary of {subject}"))
    else:
        columns, width = sides[1], len(sides[1])
        by_cell = describe(rows.codes * width + columns.codes, len(rows) * width)
        by_column = describe(columns.codes, width)
        grids = [
            [[*inner[r * width : (r + 1) * width], end] for r, end in enumerate(right)]
            + [bottom + corner]
            for inner, right, bottom, corner in zip(
                by_cell, by_row, by_column, overall, strict=True
            )
        ]
        for line in wrap(_title(shown, subject), ws.settings.linesize):
            ws.out.line(line.center(min(11 * width + 23, ws.settings.linesize)).rstrip())
        emit_twoway(ws, rows, columns, grids, options.wrap)
    ws.r = Results()


def _chosen(options: MeansOptions, weighted: bool) -> list[str]:
    for statistic in _NAMES:
        options.at_most_one(statistic, f"no{statistic}")
    wanted = options.given(*_NAMES) or [name for name in _NAMES if weighted or name != "obs"]
    chosen = [name for name in wanted if not options.given(f"no{name}")]
    if not chosen:
        raise StataError(198, "nothing to display", hint="the options leave out every statistic")
    return chosen


def _texts(summary: Summary, statistic: str, variable_format: str) -> list[str]:
    if statistic in ("freq", "obs"):
        counts = summary.sum_of_weights if statistic == "freq" else summary.rows
        return [count_text(count) for count in counts.tolist()]
    own = parse_format(variable_format)
    display_format = variable_format if own.kind in "ef" else "%10.0g" + "c" * own.commas
    # These tables give a lone observation no spread, where summarize calls it missing.
    values = summary.mean if statistic == "means" else np.where(summary.rows == 1, 0.0, summary.sd)
    return [formatted(value, display_format) for value in values]


def _title(shown: Sequence[str], subject: str) -> str:
    *first, last = (_NAMES[statistic][1] for statistic in shown)
    return f"{', '.join(first)} and {last} of {subject}" if first else f"{last} of {subject}"
