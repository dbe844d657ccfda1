"""newey and prais: regression on a time series."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from stataish.arrays import Array, Floats, Integers
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.predictions import PlainPredictor
from stataish.commands.models.linear.regress_report import analysis_of_variance
from stataish.commands.models.linear.report import fit_lines
from stataish.data.formats import formatted
from stataish.data.matrix import Stripe
from stataish.data.timeseries import declaration_in_force, time_delta
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import Design
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.estimators.linear.regression import fit_regression
from stataish.estimators.linear.transformed import Autoregression
from stataish.inference.autocorrelation import Hac
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.reports.header import Header, model_test, observations
from stataish.modelling.reports.rows import DERIVED, Estimate, Section
from stataish.modelling.single_equation import Chosen, EquationOptions
from stataish.modelling.variances import Variance, Vce
from stataish.runtime import command
from stataish.runtime.option_kinds import choice, flag, integer, real, unsupported


def predecessors(sample: Sample) -> Integers:
    """The place in the sample of each row's previous period, or -1."""
    panel, time = declaration_in_force(sample.data, panels=False)
    times = sample.values(time)
    panels = sample.values(panel) if panel else np.zeros(sample.size)
    order, previous = np.lexsort([times, panels]), np.full(sample.size, -1)
    follows = (np.diff(times[order]) == time_delta(sample.data)) & (np.diff(panels[order]) == 0)
    previous[order[1:][follows]] = order[:-1][follows]
    return previous


class SeriesModel(SingleEquationModel[Chosen]):
    predictor, names_equation = PlainPredictor, False

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        self.ws.data.check_whole(self.call.command.name)
        if self.method:
            raise StataError(198, "the rows of a time series may not be resampled or reweighted")
        declared = declaration_in_force(self.ws.data, panels=False)
        return super().complete_sample([*needed, *filter(None, declared)])

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        return super().build(sample, [*columns, Column.named(self.depvar)], data)

    @property
    def outcome(self) -> Floats:
        return self.design.variables([Column.named(self.depvar)])[:, 0]

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        return linear.with_f_probability(super().estimates(fit, variance))

    def model_test(self, e: Estimates, size: float) -> dict[str, Entry]:
        chi2, df = self.wald_test(e)
        residual_df = e.scalar("N_clust") - 1 if self.vce.cluster else size - self.equation.size
        return linear.f_test(chi2 / df if df else np.nan, df, residual_df)


class NeweyOptions(EquationOptions):
    lag = integer("lag", "the longest lag at which errors may be correlated", 0)
    force = flag("force", "allow gaps in time, and panels")

    def chosen_vce(self, allowed: tuple[str, ...], weight_kind: str) -> Vce:
        if typed := self.given("vce", "robust", "cluster"):
            raise StataError(198, f"option {typed[0]} not allowed")
        if self.lag is None:
            raise StataError(198, "option lag() required")
        hac = Hac("bartlett", self.lag, within_panels=True)
        return Vce("hac", hac=hac) if self.lag else Vce("robust")


class NeweyReport(Report[ReportOptions]):
    def header(self) -> Header:
        left = [self.e.macro("title"), f"Maximum lag = {self.e.scalar('lag'):.0f}"]
        return Header(left, [observations(self.e), *model_test(self.e)], "", 17, 10)


@command("newey", syntax=model_syntax(USAGE, NeweyOptions, ("aweight",)))
class Newey(SeriesModel[NeweyOptions]):
    """Fit a linear regression with Newey and West's standard errors.

    Examples:
        sysuse households
        tsset id
        newey earnings schooling kids, lag(2) force
    """

    report = NeweyReport

    def fit(self, rows: Rows, search: Search) -> Fit:
        has_gaps = (predecessors(self.design.sample) < 0).sum() > 1
        if self.options.lag and has_gaps and not self.options.force:
            hint = "with force, a missing period is a residual of zero, and panels are allowed"
            raise StataError(198, "the time variable is not regularly spaced", hint=hint)
        if rows.observations <= self.equation.size:
            raise StataError(2001, "insufficient observations")
        fit = fit_regression(rows, self.equation, self.outcome, rows.observations, True)
        return replace(fit, statistics={})

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        name = "Newey\N{EN DASH}West"
        return {
            **self.model_test(e, e.scalar("N")),
            "lag": self.options.lag,
            "vcetype": name,
            "title": f"Regression with {name} standard errors",
        }


class PraisOptions(EquationOptions):
    rhotype = choice(
        "RHOtype", "how rho is estimated", "REGress", "freg", "TSCorr", "dw", "THeil", "NAGar"
    ).otherwise("regress")
    corc = flag("CORC", "drop the first row, as Cochrane and Orcutt do")
    twostep = flag("TWOstep", "stop after the first estimate of rho")
    iterate = integer("ITERate", "the most iterations", 1).otherwise(300)
    tolerance = real("TOLerance", "stop when rho changes by less", 0).otherwise(1e-6)
    nolog = flag("noLOg", "hide the iterations")
    ssesearch = unsupported("SSEsearch")


class PraisReport(Report[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        right = [observations(e), *model_test(e), *fit_lines(e, adjusted="vcetype" not in e)]
        return Header(["Linear regression"], right, label_width=17, value_width=10)

    def show_header(self, table_width: int) -> None:
        self.ws.out.line(self.e.macro("title") + "\n")
        if "vcetype" in self.e:
            super().show_header(table_width)
        else:
            self.ws.out.emit(analysis_of_variance(self.e, self.header().right))
            self.ws.out.line()

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        rho = Estimate.of(Stripe("rho", DERIVED), self.e.scalar("rho"), np.nan, 95)
        return [Section(rows), Section([replace(rho, remark=" ")])]

    def show_footer(self) -> None:
        for when, key in (("(original)", "dw_0"), ("(transformed)", "dw")):
            value = formatted(self.e.scalar(key), "%8.6f")
            self.ws.out.line(f"Durbin\N{EN DASH}Watson statistic {when:<13} = {value}")


@command("prais", syntax=model_syntax(USAGE, PraisOptions, ()))
class Prais(SeriesModel[PraisOptions]):
    """Fit a linear regression whose errors follow a first-order autoregression.

    Stores:
        e(rho)  the errors' autocorrelation
        e(dw_0), e(dw)  Durbin and Watson's statistic before and after the transformation

    Examples:
        sysuse firms
        xtset firm year
        prais sales workers capital
    """

    report, vce_kinds = PraisReport, ("ols", "robust", "cluster")

    def fit(self, rows: Rows, search: Search) -> Fit:
        options, previous = self.options, predecessors(self.design.sample)
        errors = Autoregression(previous, options.corc, options.rhotype)
        if gaps := int((previous < 0).sum()) - 1:
            self.ws.out.line(f"Number of gaps in sample = {gaps}")
            self.ws.out.line("note: computations for rho restarted at each gap.\n")
        fit = first = errors.fit(rows, self.equation, self.outcome, None)
        log = [0.0]
        for _ in range(1 if options.twostep else options.iterate):
            log.append(errors.rho(fit.matrices["residuals"], self.equation.size))
            fit = errors.fit(rows, self.equation, self.outcome, log[-1])
            if is_done := options.twostep or abs(log[-1] - log[-2]) < options.tolerance:
                break
        for number, rho in enumerate([] if options.nolog else log):
            self.ws.out.line(f"Iteration {number}:  rho = {rho:.4f}")
        found = {"rho": log[-1], "dw_0": first.statistics["dw"], "N_gaps": gaps}
        return fit.with_statistics(**found, ic=len(log) - 1, converged=is_done)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        found, options = fit.statistics, self.options
        test = self.model_test(e, found["N"])
        df = self.equation.size - (CONSTANT in self.columns)
        if df and not self.vce.is_robust:
            test["F"] = found["mss"] / df / found["rmse"] ** 2
        name = "Cochrane\N{EN DASH}Orcutt" if options.corc else "Prais\N{EN DASH}Winsten"
        method = "twostep" if options.twostep else "iterated"
        return {
            **test,
            "N": found["N"],
            "title": f"{name} AR(1) regression with {method} estimates",
            "method": method,
            "rhotype": options.rhotype,
            "tranmeth": "corc" if options.corc else "prais",
        }
