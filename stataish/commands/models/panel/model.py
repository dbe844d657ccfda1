"""What the likelihoods of panels and groups share: the groups, and an outcome with a mean."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import compress
from typing import Any, ClassVar, TypeVar

from stataish.arrays import Array, Mask
from stataish.commands.models.generalized.family import outcome_data
from stataish.commands.models.panel.setting import PanelSetting
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import Design
from stataish.design.perfect import Rule
from stataish.design.terms import Term
from stataish.errors import StataError, not_supported
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.generalized.families import OUTCOME, TRIALS, Glm
from stataish.estimators.panel.blocks import COPIES, PANEL
from stataish.estimators.panel.random_effects import RandomEffectsLikelihood
from stataish.modelling import Entry, Estimates, Fit, LikelihoodOptions, Sample, SingleEquationModel
from stataish.modelling.model import sides, stripes_of
from stataish.modelling.preparing.identification import (
    hidden_rules,
    rules_matrix,
    without_perfect_predictors,
)
from stataish.modelling.search.obstacles import separation
from stataish.modelling.variances import Variance
from stataish.runtime import Call
from stataish.runtime.option_kinds import variable

# They choose no estimator, so each of a command's estimators takes them.
_SHARED = {"odds", "irr", "eform", "asis", "exposure"}


class PanelOptions(LikelihoodOptions):
    i = variable("i", "the panel variable, in place of that of xtset")


Chosen = TypeVar("Chosen", bound=LikelihoodOptions)


def check_asked(
    call: Call[Any], kind: str, takes: Collection[str], weights: Collection[str]
) -> None:
    """A command declares the options and weights of all its estimators; each takes only some."""
    name = f"{call.command.name}, {kind}".removesuffix(", ")
    for attribute in call.options.declared:
        if attribute not in {*takes, *_SHARED} and (typed := call.options.given(attribute)):
            raise StataError(198, f"option {typed[0]} not allowed with {name}")
    if call.sample.weight_kind not in ("", *weights):
        raise StataError(101, f"{call.sample.weight_kind}s not allowed with {name}")


class PanelModel(SingleEquationModel[Chosen]):
    """Groups are independent, so robust errors cluster on them and replicates draw them whole."""

    title: str
    kind: ClassVar[str] = ""  # e(model)
    takes: ClassVar[Collection[str]] = ()  # the attributes of its options, if not all
    weights: ClassVar[tuple[str, ...]] = ("iweight",)
    weighs_rows: ClassVar[bool] = False  # within their group; otherwise a weight is the group's
    vce_kinds: tuple[str, ...] = ("oim", "robust", "cluster")

    def grouping(self) -> PanelSetting:
        assert isinstance(self.options, PanelOptions)
        return PanelSetting.of(self.ws, self.options.i)

    @property
    def resampling_cluster(self) -> str:
        return self.setting.panel

    @property
    def row_weights(self) -> bool:
        """Those of a survey are always the groups'."""
        return self.weighs_rows and not (self.method and self.method.is_survey)

    def prepare(self) -> None:
        check_asked(self.call, self.kind, self.takes or self.options.declared, self.weights)
        self.setting, self.is_panel_robust = self.grouping(), self.vce.kind == "robust"
        is_copied = self.call.sample.weight_kind == "fweight" and not self.weighs_rows
        if self.is_panel_robust and is_copied:
            raise not_supported(f"vce(robust) with fweights in {self.call.command.name}")
        self.vce = self.setting.clustered(self.vce)
        super().prepare()

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        self.ws.data.check_whole(self.call.command.name)
        sample = super().complete_sample([*needed, self.setting.panel])
        self.setting.check_nested(sample, self.vce.cluster)
        if not self.row_weights:
            self.setting.check_weights(sample)
        return sample

    def build(self, sample: Sample, columns: Iterable[Column], data: Mapping[str, Array]) -> Design:
        own: dict[str, Array] = {PANEL: self.setting.numbers(sample)}
        if self.row_weights and sample.weights is not None:
            if (sample.weights < 0).any():
                raise StataError(402, "negative weights encountered")
            own[COPIES] = sample.weights
        return super().build(sample, columns, {**data, **own})

    def omit(self, lost: Mask, reason: str = "collinearity") -> None:
        """``lost`` has an entry for each column that is still estimated."""
        for column in compress(estimated(self.columns), lost):
            self.ws.out.line(f"note: {column} omitted because of {reason}.")
            self.columns[self.columns.index(column)] = column.left_out("omitted")
        self._settle()

    def drop_constant(self, *, before_cuts: bool = False) -> None:
        """It was there to show which regressors amount to one."""
        self.columns = [column for column in self.columns if column != CONSTANT]
        self._settle(before_cuts)

    def _settle(self, before_cuts: bool = False) -> None:
        free = [stripe for stripe in self.parameters if stripe.equation == "/"]
        offset = self.equation.offset
        self.equation = self.design.equation(self.columns, offset, before_cuts=before_cuts)
        self.parameters = stripes_of(self.columns, self.depvar * self.names_equation) + free

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        is_rough = isinstance(fit.likelihood, RandomEffectsLikelihood) and fit.likelihood.is_rough
        return super().estimates(fit, variance).with_hidden(rough=1 if is_rough else None)

    def slopes(self) -> list[int]:
        return [place for place in super().slopes() or [] if place < len(self.columns)]

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results: dict[str, Entry] = {"title": self.title, "model": self.kind}
        if "ll_c" in e and not (self.vce.is_robust or self.method):
            results |= {"chi2_c": max(2 * (e.scalar("ll") - e.scalar("ll_c")), 0), "chi2_ct": "LR"}
        return {
            **super().results(fit, e),
            **results,
            "ivar": self.setting.panel,
            **self.setting.counts(self.design.sample, copies_rows=self.weighs_rows),
            **({"vce": "robust"} if self.is_panel_robust and not self.method else {}),
        }


class MeanModel(PanelModel[Chosen]):
    """A family and a link give each row's mean. A binary outcome has its perfect predictors."""

    glm: Glm
    trials = "1"  # or a variable
    rules: list[Rule]

    def has_binary_outcome(self, sample: Sample) -> bool:
        """Then any value but zero is a success."""
        return self.glm.family == "binomial" and self.trials == "1"

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        if not self.trials.isdecimal():
            sample = sample.complete([self.trials]).not_empty()
        self.is_binary, self.rules = self.has_binary_outcome(sample), []
        if self.is_binary:
            sample, columns, self.rules = without_perfect_predictors(
                self.ws.out, sample, self.depvar, columns, asis=bool(self.options.given("asis"))
            )
        return sample, columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        data = mean_data(self.glm, sample, self.depvar, self.trials, is_binary=self.is_binary)
        if data[SIDE].all() and (data[SIDE] == data[SIDE][0]).all():
            raise StataError(2000, "outcome does not vary")
        if self.glm.family == "poisson" and (data[OUTCOME] % 1).any():
            note = "note: you are responsible for interpretation of noncount dep. variable."
            self.ws.out.line(note)
        return data

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        rules = {"rules": rules_matrix(self.rules)} if self.is_binary else {}
        return {**super().results(fit, e), **rules}

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        glm = self.glm
        return {
            **hidden_rules(self.rules),
            "family": glm.family,
            "link": glm.link,
            "power": glm.power,
            "k": glm.dispersion,
            "trials": self.trials,
            "binary": self.is_binary,
        }


def mean_data(
    glm: Glm, sample: Sample, depvar: str, trials: str, *, is_binary: bool
) -> dict[str, Array]:
    if not is_binary:
        return outcome_data(glm, sample, depvar, trials)
    side = sides(sample.values(depvar))
    return {SIDE: side, OUTCOME: (side + 1) / 2, TRIALS: side**2}


def stored_glm(e: Estimates) -> Glm:
    """The first release had only xtprobit, and stored none of this."""
    hidden = e.hidden
    glm = Glm(hidden.macro("family") or "binomial", hidden.macro("link") or "probit")
    return replace(glm, power=hidden.scalar("power"), dispersion=hidden.scalar("k"))
