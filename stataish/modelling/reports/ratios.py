"""Showing coefficients as odds ratios, rate ratios and the like."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import ClassVar

from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.report import Report, Shown
from stataish.modelling.reports.rows import Estimate
from stataish.records import dataclass


@dataclass(frozen=True)
class Ratio:
    heading: str  # "Odds ratio"
    baseline: str  # what the exponentiated constant estimates: "odds"


class RatioReport(Report[Shown], ABC):
    """Exponentiates the first equation, in the table and in r(table). e(b) stays as it is."""

    every_equation: ClassVar[bool] = False

    @abstractmethod
    def ratio(self) -> Ratio | None:
        """None for plain coefficients."""

    def headings(self) -> Headings:
        headings, ratio = super().headings(), self.ratio()
        return replace(headings, estimate=ratio.heading) if ratio else headings

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        if not self.ratio():
            return rows
        first = rows[0].stripe.equation
        if self.every_equation:
            return [row.exponential() for row in rows]
        return [row.exponential() if row.stripe.equation == first else row for row in rows]

    def show_footer(self) -> None:
        has_constant = any(stripe.name == "_cons" for stripe in self.e.b.columns)
        if (ratio := self.ratio()) and has_constant and not self.options.nocoef:
            self.ws.out.line(f"Note: _cons estimates baseline {ratio.baseline}.")
        super().show_footer()
