"""Showing areg and xtreg."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stataish.commands.models.panel.report import group_counts, group_sizes
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.estimators.panel.linear import THETA_QUANTILES
from stataish.inference.distributions import f_tail
from stataish.modelling import Report, ReportOptions
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.reports.rows import Section
from stataish.render.table import Rule, Table
from stataish.runtime.option_kinds import flag


def _show_effects_test(report: Report[Any], subject: str, key: str) -> None:
    if not np.isnan(f := report.e.scalar(key)):
        df = report.e.scalar("df_a"), report.e.scalar("df_r")
        test = f"F test {subject}: F({df[0]:.0f}, {df[1]:.0f}) = {f:.2f}"
        report.ws.out.line(f"{test:<60} Prob > F = {f_tail(*df, f):.4f}")


class AregReport(Report[ReportOptions]):
    def header(self) -> Header:
        e, shown = self.e, {"R-squared": "r2", "Adj R-squared": "r2_a", "Root MSE": "rmse"}
        right = [
            observations(e),
            ("No. of categories", with_commas(e.scalar("k_absorb"))),
            *model_test(e),
        ]
        right += [(label, formatted(e.scalar(key), "%7.4f")) for label, key in shown.items()]
        return Header([e.macro("title"), f"Absorbed variable: {e.macro('absvar')}"], right)

    def show_footer(self) -> None:
        _show_effects_test(self, "of absorbed indicators", "F_absorb")


class XtregReportOptions(ReportOptions):
    theta = flag("THeta", "with re, show the share of the panel means that GLS subtracts")


class XtregReport(Report[XtregReportOptions]):
    def show(self) -> None:
        if self.options.theta and "thta_min" not in self.e:
            raise StataError(198, "option theta is allowed only with re")
        super().show()

    def header(self) -> Header:
        e, parts = self.e, {"Within": "r2_w", "Between": "r2_b", "Overall": "r2_o"}
        left = [e.macro("title"), f"Group variable: {e.macro('ivar')}", "", "R-squared:"]
        left += [
            f"     {label:7} = {formatted(e.scalar(key), '%6.4f')}" for label, key in parts.items()
        ]
        left = left if "r2_o" in e else left[:2]
        bottom = {
            "fe": f"corr(u_i, Xb) = {formatted(e.scalar('corr'), '%7.4f')}",
            "fd": "",
            "be": f"sd(u_i + avg(e_i.)) = {formatted(e.scalar('rmse'))}",
        }
        sizes = group_sizes(e, 17)
        # After fe, e(df_m) is not the number of coefficients tested.
        tested = e.updated(df_m=e.scalar("df_b")) if "df_b" in e and "N_reps" not in e else e
        third = ("Replications", with_commas(e.scalar("N_reps"))) if "N_reps" in e else ("", "")
        right = [*group_counts(e), third, *sizes, ("", ""), *model_test(tested)]
        return Header(
            left,
            right,
            bottom.get(e.macro("model"), "corr(u_i, X) = 0 (assumed)"),
            label_width=17,
            value_width=10,
        )

    def show_header(self, table_width: int) -> None:
        e, out = self.e, self.ws.out
        out.emit(self.header().table())
        if self.options.theta and "theta" in e:
            out.line(f"theta        = {formatted(e.scalar('theta'), '%10.0g')}")
        elif self.options.theta:
            shown = (formatted(e.scalar(key), "%6.4f") for key in THETA_QUANTILES)
            out.line(f"\n{'-' * 19} theta {'-' * 20}")
            out.line("  min      5%       median        95%      max")
            out.line("{:>6}{:>9}{:>11}{:>11}{:>9}".format(*shown))
        out.line()

    def table(self, sections: Sequence[Section]) -> Table:
        """The variance components continue it."""
        table = super().table(sections)
        if "sigma_u" not in self.e:
            return table
        return replace(table, rows=[*table.rows[:-1], Rule()])

    def show_footer(self) -> None:
        if "sigma_u" not in self.e:
            return
        for name in ("sigma_u", "sigma_e", "rho"):
            note = "   (fraction of variance due to u_i)" * (name == "rho")
            self.ws.out.line(f"{name:>12} | {formatted(self.e.scalar(name), '%10.0g'):>10}{note}")
        self.ws.out.line("-" * 78)
        _show_effects_test(self, "that all u_i=0", "F_f")
