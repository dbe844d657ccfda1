"""reghdfe."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.commands.models.linear.absorbed import AbsorbedOptions, AbsorbedRegression
from stataish.commands.models.linear.absorbed_options import HdfeOptions, ManyClusterOptions
from stataish.commands.models.linear.report import LinearReport, LinearReportOptions
from stataish.data.formats import formatted, with_commas
from stataish.design.columns import CONSTANT
from stataish.errors import StataError
from stataish.estimators.linear.regression import normal_log_likelihood
from stataish.modelling import USAGE, Entry, Estimates, Fit, Rows, Sample, Search, model_syntax
from stataish.modelling.absorbing import without_singletons
from stataish.modelling.model import names_of
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.variances import Variance
from stataish.render.output import Output
from stataish.runtime import command
from stataish.runtime.option_kinds import flag

WEIGHTS = ("aweight", "fweight", "pweight")


class ReghdfeReportOptions(LinearReportOptions):
    nofootnote = flag("noFOOTnote", "leave out the table of the absorbed effects")


class ReghdfeOptions(HdfeOptions, ManyClusterOptions, AbsorbedOptions, ReghdfeReportOptions):
    noabsorb = flag("NOAbsorb", "absorb only the constant, as without absorb()")


def cluster_lines(e: Estimates, width: int) -> list[str]:
    ways = e.macro("clustvar").split() if e.macro("vce") == "cluster" else []
    counts = (e.scalar(f"N_clust{n + 1}" if len(ways) > 1 else "N_clust") for n in range(len(ways)))
    return [
        f"Number of clusters ({name})".ljust(width) + f" = {with_commas(count):>10}"
        for name, count in zip(ways, counts, strict=True)
    ]


def show_absorbed(out: Output, e: Estimates) -> None:
    """The table of the effects' degrees of freedom."""
    names, rows = e.macro("absvars").split(), e.matrix("dof_table").numbers()
    if names == ["_cons"]:
        return
    width = max(12, *map(len, names))
    lines = ["", "Absorbed degrees of freedom:", "-" * (width + 41) + "+"]
    lines.append(f"{'Absorbed FE':>{width}} | Categories  - Redundant  = Num. Coefs |")
    lines.append("-" * (width + 1) + "+" + "-" * 39 + "|")
    for name, (groups, redundant, left, is_inexact, is_nested) in zip(names, rows, strict=True):
        mark = "*" if is_nested else "?" if is_inexact else " "
        lines.append(f"{name:>{width}} |{groups:10.0f}{redundant:12.0f}{left:12.0f}    {mark}|")
    lines.append(lines[2])
    lines += ["? = number of redundant parameters may be higher"] * bool(rows[:, 3].any())
    if rows[:, 4].any():
        lines.append("* = FE nested within cluster; treated as redundant for DoF computation")
    out.line("\n".join(lines))


def note_singletons(out: Output, before: Sample, after: Sample) -> int:
    if dropped := before.size - after.size:
        out.line(f"(dropped {dropped} singleton observations)")
    return dropped


class ReghdfeReport(LinearReport[ReghdfeReportOptions]):
    def header(self) -> Header:
        e = self.e
        fits = {"R-squared": "r2", "Adj R-squared": "r2_a", "Within R-sq.": "r2_within"}
        fits["Root MSE"] = "rmse"
        (_, f), p = model_test(e)
        right = [observations(e), (f"F({e.scalar('df_m'):4.0f},{e.scalar('df_r'):7.0f})", f), p]
        right += [(label, formatted(e.scalar(name), "%10.4f")) for label, name in fits.items()]
        left, counts = (
            [e.macro(name) for name in ("title", "title2", "title3")],
            cluster_lines(e, 28),
        )
        left += [""] * (len(right) - len(left) - len(counts)) + counts
        return Header(left[:-1], right, left[-1], label_width=15, value_width=10)

    def show_footer(self) -> None:
        if not self.options.nofootnote:
            show_absorbed(self.ws.out, self.e)


@command("reghdfe", syntax=model_syntax(USAGE, ReghdfeOptions, WEIGHTS))
class Reghdfe(AbsorbedRegression[ReghdfeOptions]):
    """Fit a linear regression with any number of sets of absorbed effects.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(r2), e(r2_a), e(r2_within), e(rmse)  the fit, with the effects and net of them
        e(df_a), e(df_a_nested), e(dof_table)  the degrees of freedom of the effects
        e(num_singletons)  the rows dropped for being alone in a group

    Examples:
        sysuse households
        reghdfe earnings schooling age, absorb(village region) vce(cluster village)
    """

    report, replay_options = ReghdfeReport, ReghdfeReportOptions

    def prepare(self) -> None:
        if "=" in self.call.main.text:
            raise StataError(198, "reghdfe takes no instruments", hint="use ivreghdfe")
        options = self.options
        options.at_most_one("absorb", "noabsorb")
        self.spares_nested = "clusters" in options.dof and bool(options.absorb)
        self.by_pairs = "pairwise" in options.dof
        super().prepare()
        if options.noconstant:
            if len(self.parameters) == 1:
                raise StataError(102, "independent variables required with the option noconstant")
            self.parameters.pop()
        self.ws.out.line(f"(MWFE estimator converged in {self.iterations} iterations)\n")

    def restrict(self, sample: Sample) -> Sample:
        rest = sample if self.options.keepsingletons else without_singletons(sample, self.terms)
        self.singletons = note_singletons(self.ws.out, sample, rest)
        return rest

    def fit(self, rows: Rows, search: Search) -> Fit:
        fit = super().fit(rows, search)
        if not self.options.noconstant:
            return fit
        assert fit.linearization
        linear = replace(fit.linearization, influence=fit.linearization.influence[:-1])
        return replace(
            fit,
            coefficients=fit.coefficients[:-1],
            variance=fit.variance[:-1],
            linearization=linear,
        )

    def variance(self, fit: Fit) -> Variance:
        """Several ways share one factor, that of the way with the fewest clusters."""
        if self.method or not self.vce.is_two_way:
            return super().variance(fit)
        assert fit.linearization
        found = super().variance(replace(fit, linearization=replace(fit.linearization, minus=0)))
        size, df = self.design.rows.observations, fit.statistics["df_r"]
        factor = (
            found.units / (found.units - 1) * (size - 1) / df if df and found.units > 1 else np.nan
        )
        return replace(found, covariance=found.covariance * factor)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found, ways, sets = super().results(fit, e), self.vce.ways, len(self.costs)
        size, weights = e.scalar("N"), self.design.sample.weights
        return {
            **found,
            **{f"clustvar{number}": name for number, name in enumerate(ways, 1)},
            **({"N_clust1": e.scalar("N_clust")} if len(ways) == 1 else {}),
            "N_clustervars": len(ways),
            "num_singletons": self.singletons,
            "drop_singletons": not self.options.keepsingletons,
            "N_full": size + self.singletons,
            "sumweights": size if weights is None else weights.sum(),
            "ic": self.iterations,
            "rank": min(e.scalar("rank"), self.equation.size - 1),
            "ll_0": normal_log_likelihood(fit.statistics["rss"] + fit.statistics["mss"], size),
            "report_constant": not self.options.noconstant,
            "indepvars": names_of([own for own in self.columns if own != CONSTANT]),
            "resid": self.options.residuals,
            "title": "HDFE Linear regression",
            "title2": f"Absorbing {sets} HDFE group{'s' * (sets > 1)}",
            "title3": "Statistics robust to heteroskedasticity" * self.vce.is_robust,
        }
