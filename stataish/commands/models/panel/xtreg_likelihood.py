"""xtreg, mle."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from stataish.arrays import Array
from stataish.commands.models.panel.model import PanelModel, PanelOptions
from stataish.commands.models.panel.report import PanelReport, positive, share_of_effect
from stataish.commands.models.panel.xtreg_predictions import PanelPredictor
from stataish.design.columns import CONSTANT, Column
from stataish.design.design import Design
from stataish.estimators.panel.components import fit_components
from stataish.estimators.panel.linear import Grouped
from stataish.modelling import Entry, Estimates, Fit, ReportOptions, Rows, Sample, Search
from stataish.modelling.reports.rows import Estimate, Section, by_equation


class Components(PanelModel[Any]):
    """A linear model whose error is a normal effect of the group, plus one of the row."""

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {}

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        design = super().build(sample, [*columns, Column.named(self.depvar)], data)
        self.outcome = design.variables([Column.named(self.depvar)])[:, 0]
        self.count = 1 + int(self.setting.numbers(sample).max())
        return design


class ComponentsReport(PanelReport[ReportOptions]):
    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [*rows[:-2], *map(positive, rows[-2:])]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        rho = share_of_effect(self.e, self.options.confidence(self.ws))
        return [*by_equation(rows[:-2]), Section([*rows[-2:], rho])]

    def compared(self) -> str:
        return "of sigma_u=0"


class RandomLikelihood(Components):
    title, kind = "Random-effects ML regression", "mle"
    takes = frozenset({*PanelOptions.declared, "mle"} - {"offset"})
    predictor, report = PanelPredictor, ComponentsReport

    def free_parameters(self) -> list[str]:
        return ["sigma_u", "sigma_e"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        groups, null = Grouped(rows, self.count), {}
        if self.equation.constant is not None and not (search.constraints or self.method):
            search.observer.stage("Fitting constant-only model:")
            constant, logged = self.design.equation([CONSTANT]), search.preliminary(logged=True)
            null["ll_0"] = fit_components(groups, constant, self.outcome, logged).statistics["ll"]
            search.observer.stage("Fitting full model:")
        return fit_components(groups, self.equation, self.outcome, search).with_statistics(**null)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        of_u, of_e = fit.coefficients[-2:]
        return {
            **super().results(fit, e),
            "model": "ml",
            "distrib": "Gaussian",
            "sigma_u": of_u,
            "sigma_e": of_e,
            "rho": of_u**2 / (of_u**2 + of_e**2),
            "r2_p": None,
        }
