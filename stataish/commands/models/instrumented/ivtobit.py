"""ivtobit."""

from collections.abc import Mapping

from stataish.commands.models.censored.limits import LimitOptions, censoring_header
from stataish.commands.models.instrumented.model import USAGE, InstrumentedModel, TwoStepOptions
from stataish.commands.models.instrumented.predictions import IvtobitPredictor
from stataish.commands.models.instrumented.report import InstrumentedReport
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.estimators.instrumented.errors import Cholesky, Correlations, ErrorForm, Regression
from stataish.estimators.instrumented.maximum_likelihood import fit_ivtobit
from stataish.estimators.instrumented.two_step import fit_two_step_tobit
from stataish.inference import jets
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.reports.header import Header, model_test
from stataish.modelling.reports.rows import Estimate, Section
from stataish.render.table import Column, Table
from stataish.runtime import command

_CORRELATIONS_SINCE = 15  # the release of Stata that changed ivtobit's parameters and table


class IvtobitOptions(TwoStepOptions, LimitOptions):
    pass


class IvtobitReport(InstrumentedReport):
    @property
    def is_modern(self) -> bool:
        return self.e.hidden.scalar("version") >= _CORRELATIONS_SINCE

    def header(self) -> Header:
        return censoring_header(self.e, model_test(self.e)) if self.is_modern else super().header()

    def error_sections(self, free: Mapping[str, Estimate]) -> list[Section]:
        if self.is_modern:
            return super().error_sections(free)
        sections = [Section(list(free.values()))]
        if "alpha" in free:
            sections.append(
                Section([free[f"ln{name}"].transformed(name, jets.exp) for name in "sv"])
            )
        return sections

    def show_footer(self) -> None:
        if self.is_modern:
            super().show_footer()
            return
        has_alpha = any(stripe.name == "alpha" for stripe in self.e.b.columns[-3:])
        self.show_exogeneity_test(" (/alpha = 0)" if has_alpha and not self.is_two_step else "")
        self.show_variables()
        self.ws.out.line()
        self.ws.out.emit(self._censoring_counts())

    def _censoring_counts(self) -> Table:
        e, rows = self.e, []
        for count, kind, limit, relation in (
            ("N_lc", "left-censored", "llopt", "<="),
            ("N_unc", "uncensored", "", ""),
            ("N_rc", "right-censored", "ulopt", ">="),
        ):
            at = (
                f" at {e.macro('depvar')} {relation} {formatted(e.scalar(limit))}"
                if limit in e
                else ""
            )
            plural = "s" * (e.scalar(count) != 1)
            rows.append([with_commas(e.scalar(count)), kind, f"observation{plural}{at}"])
        return Table([Column(14), Column(14, before=1), Column(48, "<", before=1)], rows)


@command("ivtobit", syntax=model_syntax(USAGE, IvtobitOptions))
class Ivtobit(InstrumentedModel[IvtobitOptions]):
    """Fit a tobit model with continuous endogenous regressors. It needs ll, ul or both.

    Under a declared version of 15 or later it shows correlations and standard deviations, as
    those releases do; otherwise /alpha, /lns and /lnv.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(chi2_exog), e(p_exog)  the Wald test of exogeneity
        e(N_unc), e(N_lc), e(N_rc)  the uncensored, left- and right-censored observations
        e(Sigma)  the covariance of the errors, after maximum likelihood

    Examples:
        sysuse households
        ivtobit earnings schooling kids (other_income = partner_schooling local_wage), ll(0)
    """

    predictor = IvtobitPredictor
    report = IvtobitReport

    def prepare(self) -> None:
        if not self.options.given("ll", "ul"):
            raise StataError(198, "you must specify at least one of ll and ul")
        sample, count = self.read_equations(), len(self.endogenous)
        self.limits = self.options.limits(self.ws.out, sample, self.depvar)
        form: ErrorForm = Regression() if count == 1 else Cholesky(count)
        if (self.ws.frame.version or 0) >= _CORRELATIONS_SINCE:
            form = Correlations(count, unit_variance=False)
        self.build_system(sample, self.limits.data(sample, self.depvar), form)

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.twostep:
            return fit_two_step_tobit(rows, self.system)
        return fit_ivtobit(rows, self.system, self.form, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        model = "Two-step tobit" if self.options.twostep else "Tobit model"
        title = f"{model} with endogenous regressors"
        return {
            **super().results(fit, e),
            **self.limits.results(),
            "title": title,
            "marginsok": "default xb pr(passthru) e(passthru) ystar(passthru)",
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "version": self.ws.frame.version}
