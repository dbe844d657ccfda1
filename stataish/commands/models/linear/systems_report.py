"""Showing a system of linear equations."""

import numpy as np

from stataish.data.formats import formatted, with_commas
from stataish.inference.distributions import chi2_tail
from stataish.modelling import Report, ReportOptions
from stataish.modelling.reports.header import WIDTH
from stataish.render.table import BORDER, Column, Row, Table
from stataish.runtime.option_kinds import flag

_TITLES = {
    "sure": "Seemingly unrelated regression",
    "3sls": "Three-stage least-squares regression",
    "2sls": "Two-stage least-squares regression",
    "ols": "Multivariate regression",
    "mvreg": "Multivariate regression",
}


class SystemReportOptions(ReportOptions):
    nofooter = flag("noFooter", "hide the lists of endogenous and exogenous variables")


class SystemReport(Report[SystemReportOptions]):
    def show_header(self, table_width: int) -> None:
        e, method = self.e, self.e.macro("method")
        test = "F" if "small" in e else "chi2"
        shown = {
            "df_m": "%6.0f",
            "rmse_": "%9.0g",
            "r2_": "%7.4f",
            f"{test}_": "%9.2f",
            "p_": "%6.4f",
        }
        rows: list[Row] = [
            [
                self.ws.data.shortened(name, 12),
                with_commas(e.scalar("N")),
                *(formatted(e.scalar(f"{key}{number}"), form) for key, form in shown.items()),
            ]
            for number, name in enumerate(e.macro("eqnames").split(), 1)
        ]
        titles = ["Equation", "Obs", "Params", "RMSE", '"R-squared"', test, f"P>{test}"]
        columns = [Column(12, "<"), *map(Column, (12, 8, 12, 13, 12, 9))]
        self.ws.out.line(_TITLES[method.removeprefix("i")] + ", iterated" * (method[0] == "i"))
        self.ws.out.emit(Table(columns, [BORDER, *rows, BORDER], heading=[BORDER, titles]))
        self.ws.out.line()

    def show_footer(self) -> None:
        e, out = self.e, self.ws.out
        if e.command == "reg3" and not self.options.nofooter:
            out.hanging("Endogenous: ", e.macro("endog"), WIDTH)
            out.hanging("Exogenous:  ", e.macro("exog"), WIDTH)
        if "chi2_bp" not in e:
            return
        sigma, names = e.matrix("Sigma").numbers(), e.macro("eqnames").split()
        correlations = sigma / np.sqrt(np.outer(sigma.diagonal(), sigma.diagonal()))
        rows = [
            [name, *(f"{value:.4f}" for value in correlations[place, : place + 1])]
            for place, name in enumerate(names)
        ]
        width = max(7, *map(len, names))
        out.line("\nCorrelation matrix of residuals:\n")
        columns = [Column(width), *[Column(width + 2)] * len(names)]
        out.emit(Table(columns, rows, heading=[["", *names]]))
        chi2, df = e.scalar("chi2_bp"), e.scalar("df_bp")
        test = f"chi2({df:.0f}) = {chi2:9.3f}, Pr = {chi2_tail(df, chi2):.4f}"
        out.line(f"\nBreusch\N{EN DASH}Pagan test of independence: {test}")
