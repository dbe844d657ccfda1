"""What the reports of regress and ivregress share."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from stataish.data.formats import formatted
from stataish.modelling import Estimates, Report, ReportOptions
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Statistic
from stataish.modelling.reports.rows import Estimate
from stataish.runtime.option_kinds import text


class LinearReportOptions(ReportOptions):
    eform = text("EForm", "show exp(b) under this heading")
    depname = text("DEPname", "show this name for the dependent variable")


Shown = TypeVar("Shown", bound=LinearReportOptions, covariant=True)


class LinearReport(Report[Shown]):
    def headings(self) -> Headings:
        corner = self.options.depname or self.e.macro("depvar")
        estimate = self.options.eform or "Coefficient"
        return replace(super().headings(), corner=corner, estimate=estimate)

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [row.exponential() for row in rows] if self.options.eform else rows


def fit_lines(e: Estimates, adjusted: bool) -> list[Statistic]:
    r2 = e.scalar("r2")
    is_shown = r2 >= 0 or e.command == "regress"
    return [
        ("R-squared", formatted(r2 if is_shown else np.nan, "%7.4f")),
        *[("Adj R-squared", formatted(e.scalar("r2_a"), "%7.4f"))] * adjusted,
        ("Root MSE", formatted(e.scalar("rmse"), "%7.0g")),
    ]
