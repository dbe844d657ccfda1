"""ivtobit."""

from collections.abc import Mapping

from stataish.commands.estimation.shared.censoring import LimitOptions
from stataish.commands.estimation.shared.instrumented import (
    USAGE,
    InstrumentedModel,
    InstrumentedOptions,
    InstrumentedReport,
)
from stataish.commands.estimation.shared.model import model_syntax
from stataish.data.formats import formatted, with_commas
from stataish.errors import StataError
from stataish.estimators.instrumented.errors import Cholesky, Regression
from stataish.estimators.instrumented.maximum_likelihood import fit_ivtobit
from stataish.estimators.instrumented.two_step import fit_two_step_tobit
from stataish.inference import jets
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.render.table import Column, Table
from stataish.reports.rows import Estimate, Section
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates


class IvtobitOptions(InstrumentedOptions, LimitOptions):
    pass


class IvtobitReport(InstrumentedReport):
    def error_sections(self, free: Mapping[str, Estimate]) -> list[Section]:
        sections = [Section(list(free.values()))]
        if "alpha" in free:
            sections.append(
                Section([free[f"ln{name}"].transformed(name, jets.exp) for name in "sv"])
            )
        return sections

    def show_footer(self) -> None:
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

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(chi2_exog), e(p_exog)  the Wald test of exogeneity
        e(N_unc), e(N_lc), e(N_rc)  the uncensored, left- and right-censored observations
        e(Sigma)  the covariance of the errors, after maximum likelihood

    Examples:
        sysuse households
        ivtobit earnings schooling kids (other_income = partner_schooling local_wage), ll(0)
    """

    report = IvtobitReport

    def prepare(self) -> None:
        if not self.options.given("ll", "ul"):
            raise StataError(198, "you must specify at least one of ll and ul")
        sample, count = self.read_equations(), len(self.endogenous)
        self.limits = self.options.limits(sample, self.depvar)
        form = Regression() if count == 1 else Cholesky(count)
        self.build_system(sample, self.limits.data(sample, self.depvar), form)

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.twostep:
            return fit_two_step_tobit(rows, self.system)
        return fit_ivtobit(rows, self.system, self.form, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        model = "Two-step tobit" if self.options.twostep else "Tobit model"
        title = f"{model} with endogenous regressors"
        return {**super().results(fit, e), **self.limits.results(), "title": title}
