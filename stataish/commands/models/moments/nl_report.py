"""Showing nonlinear least squares."""

from stataish.commands.models.linear.regress_report import analysis_of_variance
from stataish.commands.models.moments.model import HeldReport
from stataish.data.formats import formatted
from stataish.modelling import ReportOptions
from stataish.modelling.reports.header import Header, observations
from stataish.modelling.variances import variance_notes


class NlReport(HeldReport[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        right = [
            observations(e),
            ("R-squared", formatted(e.scalar("r2"), "%6.4f")),
            ("Adj R-squared", formatted(e.scalar("r2_a"), "%6.4f")),
            ("Root MSE", formatted(e.scalar("rmse"), "%9.0g")),
            ("Res. dev.", formatted(e.scalar("dev"), "%9.0g")),
        ]
        return Header([e.macro("title"), e.macro("title2")], right, label_width=14, value_width=10)

    def show_header(self, table_width: int) -> None:
        out, e = self.ws.out, self.e
        if "vcetype" in e:
            super().show_header(table_width)
            return
        out.emit(analysis_of_variance(e, [("", ""), *self.header().right], (4, 14, 11)))
        out.line()
        for title in (e.hidden.macro("heading"), e.macro("title2")):
            if title:
                out.line(title)

    def show_footer(self) -> None:
        if constant := self.e.hidden.macro("constant"):
            self.ws.out.line(
                f"Note: Parameter {constant} is used as a constant term during estimation."
            )
        for line in variance_notes(self.e):
            self.ws.out.line(line)
