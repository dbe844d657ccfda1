"""What ivprobit and ivtobit share: their equations, options, stored results and layout."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from stataish.arrays import Array
from stataish.commands.estimation.shared.identification import (
    without_collinear,
    without_empty_cells,
)
from stataish.commands.estimation.shared.maximize_options import MaximizeOptions
from stataish.commands.estimation.shared.model import Model, names_of, stripes_of
from stataish.commands.estimation.shared.options import EstimationOptions, ReportOptions
from stataish.commands.estimation.shared.report import Report
from stataish.commands.estimation.shared.varlists import read_model
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix, Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.instrumented.errors import ErrorForm
from stataish.estimators.instrumented.system import System
from stataish.inference import jets
from stataish.inference.fit import Fit
from stataish.inference.wald import zero_test
from stataish.reports.coefficients import Headings
from stataish.reports.header import Header
from stataish.reports.rows import FREE, Estimate, Section, by_equation
from stataish.runtime.option_kinds import flag
from stataish.runtime.results import Entry, Estimates

USAGE = "depvar [varlist] (endogenous = instruments)"


class InstrumentedOptions(EstimationOptions, MaximizeOptions):
    mle = flag("Mle|ml", "maximum likelihood, the default")
    twostep = flag("TWOstep", "Newey's minimum chi-squared estimator")


Chosen = TypeVar("Chosen", bound=InstrumentedOptions)


class InstrumentedModel(Model[Chosen]):
    """``prepare`` is ``read_equations``, the outcome's own checks, then ``build_system``."""

    endogenous: list[Column]
    exogenous: list[Column]  # the constant is last
    instruments: list[Column]
    system: System
    form: ErrorForm

    def allowed_vces(self) -> tuple[str, ...]:
        options = self.options
        options.at_most_one("mle", "twostep")
        if not options.twostep:
            return self.vce_kinds
        if (weights := self.call.sample.weight_kind) not in ("", "fweight"):
            raise StataError(101, f"{weights}s not allowed with the two-step estimator")
        for name in options.given(*MaximizeOptions.declared):
            if name != "nolog":
                raise StataError(198, f"option {name} not allowed with the two-step estimator")
        return ("twostep",)

    def read_equations(self) -> Sample:
        typed = read_model(self.ws.data, self.call.main.text, instrumented=True)
        block, *others = typed.blocks
        if others or block.options:
            hint = "list all endogenous variables and instruments in one (x = z), without options"
            raise StataError(198, "invalid syntax", hint=hint)
        if not all(term.is_continuous_variable for term in block.endogenous):
            raise StataError(
                198, "endogenous variables may not be factor variables or interactions"
            )
        self.depvar, sample = typed.depvar, self.complete_sample(typed.needed)
        exogenous = expand_terms(sample, typed.regressors, block.endogenous)
        instruments = expand_terms(sample, block.instruments, typed.regressors)
        self.endogenous = expand_terms(sample, block.endogenous)
        self.exogenous = [*without_empty_cells(self.ws.out, sample, exogenous), CONSTANT]
        # An exogenous regressor is an instrument already, however it is listed.
        self.instruments = without_empty_cells(
            self.ws.out, sample, [c for c in instruments if c not in exogenous]
        )
        return sample

    def build_system(self, sample: Sample, data: Mapping[str, Array], form: ErrorForm) -> None:
        out = self.ws.out
        self.design = design = self.build(
            sample, self.endogenous + self.exogenous + self.instruments, data
        )
        self.exogenous = without_collinear(out, design, self.exogenous)
        self.instruments = without_collinear(out, design, self.instruments, self.exogenous)
        self.endogenous = without_collinear(
            out, design, self.endogenous, self.exogenous + self.instruments
        )
        check_identified(self.endogenous, self.instruments)

        structural = self.endogenous + self.exogenous
        reduced = [*self.exogenous[:-1], *self.instruments, CONSTANT]
        self.form = form
        self.system = System(
            design.equation(structural), design.equation(reduced), design.variables(self.endogenous)
        )
        if design.rows.observations <= self.system.reduced.size + self.system.count:
            raise StataError(2001, "insufficient observations")
        self.parameters = stripes_of(structural, "" if self.options.twostep else self.depvar)
        if not self.options.twostep:
            for column in self.endogenous:
                self.parameters += stripes_of(reduced, str(column))
            self.parameters += [Stripe(name, FREE) for name in form.names]

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        endogenous, exogenous = (
            names_of(self.endogenous),
            names_of(self.exogenous + self.instruments),
        )
        results: dict[str, Entry] = {
            "endog": endogenous,
            "exog": exogenous,
            "instd": endogenous,
            "insts": exogenous,
        }
        if self.options.twostep:
            return results | {"method": "twostep"}
        places = [e.place(FREE + name) for name in self.form.endogeneity]
        test = zero_test(e.b.numbers()[0], e.matrix("V").numbers(), places)
        errors = [f"e.{name}" for name in (self.depvar, *endogenous.split())]
        return results | {
            "method": "ml",
            "k_dv": len(errors),
            "k_aux": len(self.form.names),
            "endog_ct": self.system.count,
            "chi2_exog": test.chi2,
            "p_exog": test.p,
            "Sigma": Matrix.of(fit.matrices["Sigma"], errors, errors),
        }


def check_identified(endogenous: Sequence[Column], instruments: Sequence[Column]) -> None:
    for column in endogenous:
        if column.note not in ("", "base"):
            hint = f"{column} is collinear with other variables or predicts the outcome perfectly"
            raise StataError(498, "dropping an endogenous variable is not allowed", hint=hint)
    if len(estimated(instruments)) < len(estimated(endogenous)):
        raise StataError(
            481,
            "equation not identified; must have at least as many instruments\n"
            "not in the regression as there are instrumented variables",
        )


class InstrumentedReport(Report[ReportOptions]):
    @property
    def is_two_step(self) -> bool:
        return self.e.macro("method") == "twostep"

    def header(self) -> Header:
        header = super().header()
        return replace(header, label_width=15, value_width=10) if self.is_two_step else header

    def headings(self) -> Headings:
        return replace(super().headings(), corner="")

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        structural = Section(by_equation(rows)[0].rows)
        free = {row.stripe.name: row for row in rows if row.stripe.equation == FREE}
        return [structural, *self.error_sections(free)] if free else [structural]

    def error_sections(self, free: Mapping[str, Estimate]) -> list[Section]:
        return [Section(list(self._correlations_and_deviations(free)))]

    def show_footer(self) -> None:
        self.show_exogeneity_test("" if self.is_two_step else " (corr = 0)")
        self.show_variables()
        super().show_footer()

    def show_exogeneity_test(self, hypothesis: str) -> None:
        e = self.e
        df, chi2 = len(e.macro("endog").split()), formatted(e.scalar("chi2_exog"), "%10.2f")
        test = f"Wald test of exogeneity{hypothesis}: chi2({df}) = {chi2}"
        self.ws.out.line(f"{test:<57} Prob > chi2 = {formatted(e.scalar('p_exog'), '%6.4f')}")

    def show_variables(self) -> None:
        self.ws.out.hanging("Endogenous: ", self.e.macro("endog"), self.ws.settings.linesize)
        self.ws.out.hanging("Exogenous:  ", self.e.macro("exog"), self.ws.settings.linesize)

    def _correlations_and_deviations(self, free: Mapping[str, Estimate]) -> Iterator[Estimate]:
        errors = dict(enumerate((stripe.name for stripe in self.e.matrix("Sigma").rows), 1))
        for j, i in combinations(errors, 2):
            yield free[f"athrho{i}_{j}"].transformed(f"corr({errors[i]},{errors[j]})", jets.tanh)
        for i, name in errors.items():
            if f"lnsigma{i}" in free:
                yield free[f"lnsigma{i}"].transformed(f"sd({name})", jets.exp)
