"""What the reports of panel models share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar, TypeVar

import numpy as np
from scipy.special import ndtr, ndtri

from stataish.data.formats import formatted, with_commas
from stataish.data.matrix import Stripe
from stataish.inference import jets
from stataish.inference.distributions import chi2_tail
from stataish.modelling import Estimates, ReportOptions
from stataish.modelling.reports.header import (
    WIDTH,
    Header,
    Statistic,
    likelihood_line,
    model_test,
    observations,
)
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.reports.replication import with_replication
from stataish.modelling.reports.rows import DERIVED, FREE, Estimate
from stataish.runtime.option_kinds import flag

GAP = ("", "")
_ODDS, _RATE = Ratio("Odds ratio", "odds"), Ratio("IRR", "incidence rate")
_RATIOS = {("binomial", "logit"): _ODDS, ("poisson", "log"): _RATE}


class OddsOptions(ReportOptions):
    odds = flag("or", "show odds ratios")


class RateOptions(ReportOptions):
    irr = flag("IRr", "show incidence-rate ratios")


class EformOptions(ReportOptions):
    eform = flag("EForm", "show exp(b)")


Shown = TypeVar("Shown", bound=ReportOptions, covariant=True)


class PanelReport(RatioReport[Shown]):
    """The header of a likelihood, and the test that the groups' effects have no variance."""

    decimals: ClassVar[int] = 3  # of that test's p-value
    widths: ClassVar[tuple[int, int]] = 16, 6  # of the header's labels and values

    def ratio(self) -> Ratio | None:
        typed, hidden = self.options.given(), self.e.hidden
        if "or" in typed or "irr" in typed:
            return _ODDS if "or" in typed else _RATE
        if "eform" not in typed:
            return None
        return _RATIOS.get((hidden.macro("family"), hidden.macro("link")), Ratio("exp(b)", ""))

    def header(self) -> Header:
        e, effect = self.e, self.e.macro("distrib")
        left = [e.macro("title"), f"Group variable: {e.macro('ivar')}", ""]
        left += [f"Random effects u_i ~ {effect}" * bool(effect)]
        right = [*group_counts(e), GAP, *group_sizes(e, self.widths[0]), GAP]
        if "n_quad" in e:
            left += [*[""] * 4, f"Integration method: {e.macro('intmethod')}"]
            right += [("Integration pts.", formatted(e.scalar("n_quad"))), GAP]
        return Header(left, [*right, *model_test(e)], likelihood_line(e), *self.widths)

    def shown_header(self) -> Header:
        """The count of replications takes a blank line's place, to keep the two sides level."""
        header = self.header()
        if self.e.macro("prefix") == "svy":
            self.ws.out.line(self.e.macro("title") + "\n")
        elif "N_reps" in self.e and GAP in header.right:
            right = list(header.right)
            right[right.index(GAP)] = ("Replications", with_commas(self.e.scalar("N_reps")))
            return replace(header, right=right)
        return with_replication(header, self.e)

    def show_header(self, table_width: int) -> None:
        self.ws.out.emit(self.shown_header().table())
        self.ws.out.line()

    def compared(self) -> str:
        return "of rho=0"

    def show_footer(self) -> None:
        e, out, ratio = self.e, self.ws.out, self.ratio()
        if ratio and ratio.baseline and not self.options.nocoef:
            has_effects = any(stripe.equation == FREE for stripe in e.b.columns)
            if has_effects:
                plural = "odds ratios" if ratio.baseline == "odds" else "incidence-rate ratios"
                out.line(f"Note: Estimates are transformed only in the first equation to {plural}.")
            if any(stripe.name == "_cons" for stripe in e.b.columns):
                given = " (conditional on zero random effects)" * has_effects
                out.hanging("Note: ", f"_cons estimates baseline {ratio.baseline}{given}.", 80)
        if not np.isnan(chi2 := e.scalar("chi2_c")):
            test = f"LR test {self.compared()}: chibar2(01) = {formatted(chi2, '%10.2f')} "
            chance = f"Prob >= chibar2 = {boundary_p(chi2):.{self.decimals}f}"
            out.line(test.ljust(WIDTH - len(chance)) + chance)

    def show_warnings(self) -> None:
        if "rough" in self.e.hidden:
            text = "The quadrature did not settle, so the estimates may be inaccurate. "
            self.ws.out.hanging("Note: ", f"{text}Raise intpoints(), or see quadchk.", WIDTH)
        super().show_warnings()


def boundary_p(chi2: float) -> float:
    """If a variance is zero, half of all samples put its estimate on the boundary."""
    return chi2_tail(1, chi2) / 2 if chi2 > 0 else 1.0


def positive(row: Estimate) -> Estimate:
    """A spread has no test, and its interval comes from the log scale."""
    with np.errstate(all="ignore"):
        factor = np.exp(np.divide(row.critical * row.error, row.value))
        low, high = float(row.value / factor), float(row.value * factor)
    return replace(row, low=low, high=high, statistic=np.nan, p=np.nan, tested=False)


def share_of_effect(e: Estimates, level: float) -> Estimate:
    """rho, from the last two coefficients, sd(u) and sd(e). Its interval comes from the probit."""
    of_u, of_e = jets.variables(e.b.numbers()[0, -2:])
    rho = of_u * of_u / (of_u * of_u + of_e * of_e)
    variance = e.covariance()[-2:].mapped(rho.first[None]).diagonal[0]
    row = Estimate.of(Stripe("rho", DERIVED), rho.value, variance, level, e.scalar("df_r"))
    with np.errstate(all="ignore"):
        middle = ndtri(row.value)
        reach = row.critical * row.error / jets.normal_density(middle)
    return replace(row, low=ndtr(middle - reach), high=ndtr(middle + reach), tested=False)


def group_counts(e: Estimates) -> list[Statistic]:
    return [observations(e), ("Number of groups", with_commas(e.scalar("N_g")))]


def group_sizes(e: Estimates, width: int = 16) -> Sequence[Statistic]:
    return [
        ("Obs per group:", ""),
        ("min".rjust(width), with_commas(e.scalar("g_min"))),
        ("avg".rjust(width), formatted(e.scalar("g_avg"), "%9.1fc")),
        ("max".rjust(width), with_commas(e.scalar("g_max"))),
    ]
