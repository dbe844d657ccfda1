"""clogit, and what it shares with the other likelihoods that condition the groups' effects away."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array, Mask
from stataish.commands.models.panel.clogit_predictions import ConditionalPredictor
from stataish.commands.models.panel.model import PanelModel, PanelOptions
from stataish.commands.models.panel.report import OddsOptions, PanelReport
from stataish.commands.models.panel.setting import PanelSetting
from stataish.data.formats import counted, with_commas
from stataish.design.columns import Column, estimated
from stataish.design.expansion import mark_empty_cells
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.panel.conditional import (
    fit_conditional_logit,
    success_less_failure,
    within_groups,
)
from stataish.estimators.panel.linear import Grouped
from stataish.inference.algebra import sandwich
from stataish.inference.separation import Outcome, may_separate
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS, sides
from stataish.modelling.reports.header import Header
from stataish.modelling.search.obstacles import named_separation, sides_in
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, unsupported, variable


class ConditionalOptions(PanelOptions):
    fe = flag("fe", "fixed effects, which the likelihood conditions away")


class Conditional(PanelModel[Any]):
    """There is no constant, and only what varies within groups has a coefficient."""

    kind = "fe"
    takes: ClassVar[set[str]] = {*ConditionalOptions.declared, "group"} - {"noconstant"}

    def prepare(self) -> None:
        self.dropped = {"N_drop": 0.0, "N_group_drop": 0.0}
        super().prepare()
        self.drop_constant()
        if not self.options.collinear:
            count = 1 + self.setting.numbers(self.design.sample).max()
            groups = Grouped(self.design.rows, count)
            squares = sandwich(self.equation.loading.T, groups.within).diagonal()
            self.omit(squares == 0, "no within-group variance")
            self.omit(~groups.varying(self.equation.loading))
        if not estimated(self.columns):
            raise StataError(102, "too few variables specified", hint="none varies within groups")

    def without_groups(self, sample: Sample, lost: Mask, reason: str) -> Sample:
        """``lost`` has an entry for each group."""
        if lost.any():
            rows = lost[self.setting.numbers(sample)]
            gone = sample.keeping(rows)
            count, size = self.setting.counts(gone)["N_g"], gone.observations
            self.dropped["N_group_drop"] += count
            self.dropped["N_drop"] += size
            counts = f"{counted(int(count), 'group')} ({with_commas(size)} obs)"
            self.ws.out.line(f"note: {counts} omitted because of {reason}.")
            sample = sample.keeping(~rows)
        if not sample.size:
            raise StataError(2000, "outcome does not vary in any group")
        return sample

    def contrasts(self, rows: Rows) -> Rows:
        """Differences within groups, which the regressors separate if they separate the model."""
        raise NotImplementedError

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and fit.linearization
        rows, outcome = (
            fit.linearization.scores.rows,
            Outcome(within_groups(self.equation), sides_in()),
        )
        if not may_separate(self.design.rows, fit.maximum, outcome):
            return ""
        return named_separation(self.contrasts(rows), [outcome], self.parameters, fit.maximum.free)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), **self.dropped}


class ConditionalReport(PanelReport[ReportOptions]):
    def header(self) -> Header:
        return super().header() if "cmd2" in self.e else Report.header(self)


class ConditionalLogit(Conditional):
    title = "Conditional fixed-effects logistic regression"
    weights: ClassVar[tuple[str, ...]] = ("fweight", "iweight")
    predictor, report = ConditionalPredictor, ConditionalReport

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        groups = self.setting.numbers(sample)
        successes, lengths = (
            np.bincount(groups, sample.values(self.depvar) != 0),
            np.bincount(groups),
        )
        lost = (successes == 0) | (successes == lengths)
        self.is_multiple = bool((successes[~lost] > 1).any())
        if self.is_multiple:
            self.ws.out.line("note: multiple positive outcomes within groups encountered.")
        reason = "all positive or\n      all negative outcomes"
        sample = self.without_groups(sample, lost, reason)
        if self.is_multiple or lost.any():
            self.ws.out.line()
        return sample, mark_empty_cells(sample, columns)

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {SIDE: sides(sample.values(self.depvar))}

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_conditional_logit(rows, self.equation, search)

    def contrasts(self, rows: Rows) -> Rows:
        return success_less_failure(rows)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "cmd": "clogit",
            "cmd2": self.call.command.name * (self.call.command.name != "clogit"),
            "group": self.setting.panel,
            "multiple": "multiple" * self.is_multiple,
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"margins_statistic": "pu0"}


class ClogitOptions(LikelihoodOptions, OddsOptions):
    group = variable("GRoup|STrata", "the variable that identifies the matched groups").required()
    nonest = unsupported("nonest")


@command("CLOGit", syntax=model_syntax(USAGE, ClogitOptions))
class Clogit(ConditionalLogit):
    """Fit a logit with an effect for each group, given the number of successes in the group.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(N_drop), e(N_group_drop)  the observations and groups whose outcome does not vary

    Examples:
        sysuse firms
        xtset firm year
        clogit exports workers capital, group(firm)
        clogit, or
    """

    title, weights = "Conditional (fixed-effects) logistic regression", WEIGHTS
    kind, replay_options, allows_survey = "", OddsOptions, True

    def grouping(self) -> PanelSetting:
        return PanelSetting(self.options.group)
