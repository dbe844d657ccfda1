"""Showing a model with continuous endogenous regressors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from stataish.cluster.spread import rowwise
from stataish.data.formats import formatted
from stataish.data.variable import Variable
from stataish.design.columns import Column
from stataish.inference import jets
from stataish.modelling import Report, Sample
from stataish.modelling.estimates.first_stages import FirstStageOptions, show_first_stage
from stataish.modelling.reports.coefficients import Headings
from stataish.modelling.reports.header import Header
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation


class InstrumentedReport(Report[FirstStageOptions]):
    @property
    def is_two_step(self) -> bool:
        return self.e.macro("method") == "twostep"

    def show(self) -> None:
        if self.options.first and self.is_two_step:
            self._show_first_stages()
        super().show()

    def header(self) -> Header:
        header = super().header()
        return replace(header, label_width=15, value_width=10) if self.is_two_step else header

    def headings(self) -> Headings:
        return replace(super().headings(), corner="")

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        free = {row.stripe.name: row for row in rows if row.stripe.equation == FREE}
        equations = by_equation([row for row in rows if row.stripe.equation != FREE])
        shown = equations if self.options.first else [Section(equations[0].rows)]
        return [*shown, *self.error_sections(free)] if free else shown

    def error_sections(self, free: Mapping[str, Estimate]) -> list[Section]:
        derived = Section(list(self._correlations_and_deviations(free)))
        return [Section(list(free.values())), derived] if self.options.first else [derived]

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

    def _show_first_stages(self) -> None:
        ws, names = self.ws, self.e.macro("endog").split()
        ws.out.line(f"First-stage regression{'s' * (len(names) > 1)}")
        for name in names:
            level = f"level({self.options.confidence(ws)})"
            show_first_stage(ws, "regress", f"{name} {self.e.hidden.macro('reduced_form')}", level)
        ws.out.gap()

    def _correlations_and_deviations(self, free: Mapping[str, Estimate]) -> Iterator[Estimate]:
        errors = dict(enumerate((stripe.name for stripe in self.e.matrix("Sigma").rows), 1))
        for j, i in combinations(errors, 2):
            yield free[f"athrho{i}_{j}"].transformed(f"corr({errors[i]},{errors[j]})", jets.tanh)
        for i, name in errors.items():
            if f"lnsigma{i}" in free:
                yield free[f"lnsigma{i}"].transformed(f"sd({name})", jets.exp)


def with_variable(sample: Sample, column: Column) -> tuple[Sample, str]:
    """A name for the column as a dependent variable, and a sample whose data have it."""
    values, part = column.values(sample.values), column.parts[0]
    if (values == sample.values(part.source)).all():
        return sample, part.source
    name = "_" + "".join(letter if letter.isalnum() else "_" for letter in str(column))[:24]
    while name in sample.data:
        name += "_"
    variable = Variable.joined(
        rowwise(Variable.from_numbers, name, sample.spread(values), "double")
    )
    return replace(sample, data=sample.data.add(variable)), name
