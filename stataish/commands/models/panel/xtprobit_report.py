"""Showing a random-effects or population-averaged model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stataish.commands.models.panel.setting import group_counts, group_sizes
from stataish.data.formats import formatted
from stataish.inference import jets
from stataish.inference.distributions import chi2_tail
from stataish.modelling import Report, ReportOptions
from stataish.modelling.reports.header import Header, likelihood_line, model_test
from stataish.modelling.reports.rows import Estimate, Section, by_equation

_GAP = ("", "")


class PanelReport(Report[ReportOptions]):
    @property
    def is_averaged(self) -> bool:
        return self.e.macro("model") == "pa"

    def header(self) -> Header:
        e = self.e
        left = [e.macro("title"), f"Group variable: {e.macro('ivar')}"]
        if self.is_averaged:
            left += ["Family: Binomial", "Link:   Probit", f"Correlation: {e.macro('corr')}"]
            right = [*group_counts(e), *group_sizes(e), *model_test(e)]
            return Header(left, right, "Scale parameter = 1")
        left += ["", "Random effects u_i ~ Gaussian", *[""] * 4]
        left.append(f"Integration method: {e.macro('intmethod')}")
        points = ("Integration pts.", formatted(e.scalar("n_quad")))
        right = [*group_counts(e), _GAP, *group_sizes(e), _GAP, points, _GAP, *model_test(e)]
        return Header(left, right, likelihood_line(e))

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        if self.is_averaged:
            return by_equation(rows)
        log_variance = replace(rows[-1], tested=False)
        sigma = log_variance.transformed("sigma_u", lambda value: jets.exp(value / 2))
        rho = log_variance.transformed("rho", jets.logistic)
        return by_equation([*rows[:-1], log_variance, sigma, rho])

    def show_above_table(self, table_width: int) -> None:
        if self.is_averaged and self.e.macro("vce") == "robust":
            note = f"(Std. err. adjusted for clustering on {self.e.macro('ivar')})"
            self.ws.out.line(note.rjust(table_width))
        else:
            super().show_above_table(table_width)

    def show_footer(self) -> None:
        if not np.isnan(chi2 := self.e.scalar("chi2_c")):
            # Under the hypothesis, half of all samples put the estimate on the boundary.
            p = chi2_tail(1, chi2) / 2 if chi2 > 0 else 1.0
            test = f"LR test of rho=0: chibar2(01) = {formatted(chi2, '%10.2f')}"
            self.ws.out.line(f"{test:<54} Prob >= chibar2 = {p:.3f}")
