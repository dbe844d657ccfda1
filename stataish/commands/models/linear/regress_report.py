"""Showing a linear regression."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.models.linear.report import LinearReport, LinearReportOptions, fit_lines
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.modelling.reports.header import Header, Statistic, model_test, observations, signed
from stataish.modelling.reports.rows import Section
from stataish.render.table import Cell, Column, Row, Rule, Table, stub
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Estimates

_LARGEST_F = 99999


class RegressReportOptions(LinearReportOptions):
    beta = flag("Beta", "show standardized coefficients in place of the intervals")


class RegressReport(LinearReport[RegressReportOptions]):
    def header(self) -> Header:
        e, test = self.e, model_test(self.e)
        if e.scalar("F") > _LARGEST_F:
            test[0] = test[0][0], f">{_LARGEST_F:.2f}"
        right = [
            observations(e),
            *test,
            *fit_lines(e, adjusted="vcetype" not in e or "N_reps" in e),
        ]
        return Header([e.macro("title")], right, label_width=17, value_width=10)

    def show_header(self, table_width: int) -> None:
        if "vcetype" in self.e:
            super().show_header(table_width)
        else:
            self.ws.out.emit(analysis_of_variance(self.e, self.header().right))
            self.ws.out.line()

    def table(self, sections: Sequence[Section]) -> Table:
        if not self.options.beta:
            return super().table(sections)
        for other in ("eform", "noci", "legend"):
            self.options.at_most_one("beta", other)
        if "N_clust" in self.e:
            raise StataError(184, "options vce(cluster) and beta may not be combined")
        # Beta takes the place of the interval's upper end.
        pairs = zip(sections[0].rows, self.e.hidden.matrix("beta").numbers()[0], strict=True)
        table = super().table([Section([replace(row, high=beta) for row, beta in pairs])])
        *above, titles = table.heading
        assert not isinstance(titles, Rule)
        rows: list[Row] = [
            row
            if isinstance(row, Rule) or len(row) < len(table.columns)
            else [*row[:-2], "", row[-1]]
            for row in table.rows
        ]
        return replace(table, rows=rows, heading=[*above, [*titles[:-1], "", "Beta"]])


def analysis_of_variance(
    e: Estimates, right: Sequence[Statistic], widths: tuple[int, int, int] = (3, 16, 10)
) -> Table:
    """``widths`` are those of the gap before the statistics, their labels and their values."""
    model, residual, df_m, df_r = map(e.scalar, ("mss", "rss", "df_m", "df_r"))
    rule: list[str | Cell] = [Cell("-" * 13 + "+" + "-" * 34, span=4, before=0, after=0)]
    left: list[list[str | Cell]] = [
        ["Source", Cell("SS", after=3), "df", Cell("MS", after=3)],
        rule,
        _source("Model", model, df_m),
        _source("Residual", residual, df_r),
        rule,
        _source("Total", model + residual, df_m + df_r),
    ]
    columns = [stub(), Column(12), Column(10), Column(12)]
    columns += [Column(widths[1], "<", before=widths[0]), Column(1), Column(widths[2])]
    pairs = zip(left, right, strict=True)
    return Table(columns, [[*cells, label, *signed(value)] for cells, (label, value) in pairs])


def _source(name: str, squares: float, df: float) -> list[str | Cell]:
    mean = squares / df if df > 0 else np.nan
    return [name, formatted(squares, "%11.0g"), with_commas(df), formatted(mean, "%11.0g")]
