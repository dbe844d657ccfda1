"""Showing xtivreg."""

import numpy as np

from stataish.commands.models.panel.xtreg_report import XtregReport
from stataish.modelling.reports.coefficients import Headings, coefficient_table
from stataish.modelling.reports.header import WIDTH
from stataish.modelling.reports.rows import by_equation, estimates_of


class XtivregReport(XtregReport):
    def show(self) -> None:
        e, level = self.e, self.options.confidence(self.ws)
        for number, name in enumerate(e.macro("instd").split(), 1):
            if f"first{number}" in e.hidden:
                stage = e.hidden.matrix(f"first{number}")
                b, variances = stage.numbers()
                rows = estimates_of(stage.columns, b, np.diag(variances), level, e.scalar("df_r"))
                headings = Headings(name, vcetype="Robust" * (e.macro("vcetype") == "Robust"))
                self.ws.out.line(f"First-stage regression of {name}")
                self.ws.out.emit(
                    coefficient_table(self.ws, by_equation(rows), headings, self.options)
                )
                self.ws.out.line()
        super().show()

    def show_footer(self) -> None:
        XtregReport(
            self.ws, self.e.updated(df_r=self.e.scalar("df_rz")), self.options
        ).show_footer()
        out, width = self.ws.out, self.ws.settings.linesize
        if "F_f" in self.e:
            out.line("-" * WIDTH)
        out.hanging("Endogenous: ", self.e.macro("instd"), width)
        out.hanging("Exogenous:  ", self.e.macro("insts"), width)
