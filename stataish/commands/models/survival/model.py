"""What stcox and streg share: the declared sample, its subjects, and the table of ratios."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

from stataish.arrays import Array
from stataish.commands.models.survival.setting import MADE, Setting, ShowOptions, Spells
from stataish.data.formats import formatted
from stataish.design.terms import Term
from stataish.errors import StataError
from stataish.estimators.survival.risk_sets import FAILED, START, STOP
from stataish.language.arguments import parse_items
from stataish.modelling import Entry, Estimates, Fit, Model, ReportOptions, Sample
from stataish.modelling.reports.header import Header, likelihood_line, model_test, observations
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.variances import Variance, Vce
from stataish.runtime import Call
from stataish.runtime.option_kinds import flag


class RatioOptions(ReportOptions, ShowOptions):
    nohr = flag("nohr", "show coefficients, not hazard ratios")
    hr = flag("hr", "show hazard ratios, as by default")


class SurvivalModel(Model[Any]):
    """Its outcome is _t. A subject's records are one unit for robust errors and for replicates."""

    allows_survey = True
    fitting_options: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def understood(cls, call: Call[Any]) -> Call[Any]:
        """Without regressors it is a replay, unless an option says what to fit."""
        if not call.main and not any(map(call.options.given, cls.fitting_options)):
            return call
        call = Setting.of(call.ws.data).applied(call)
        return replace(
            call, arguments=replace(call.arguments, main=parse_items(f"_t {call.main.text}"))
        )

    @property
    def setting(self) -> Setting:
        return Setting.of(self.ws.data)

    @property
    def resampling_cluster(self) -> str:
        return self.setting["id"]

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        self.setting.show(self.ws.out, hidden=self.options.noshow)
        if self.vce.kind == "robust" and self.setting["id"] and not self.method:
            if self.setting["wt"] == "fweight":
                raise StataError(101, "vce(robust) is not allowed with both fweights and id()")
            self.vce = Vce("cluster", self.setting["id"])
        return super().complete_sample([*needed, *MADE])

    def spell_data(self, sample: Sample) -> dict[str, Array]:
        spells = Spells(sample)
        if not spells.failed.any():
            raise StataError(2000, "no failures in the sample")
        return {START: spells.start, STOP: spells.stop, FAILED: 1.0 * spells.failed}

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        own: Mapping[str, Entry] = {"cmd2": self.call.command.name, "t0": "_t0", "dead": "_d"}
        counts = Spells(self.design.sample).counts()
        return super().estimates(fit, variance).updated({**own, **counts})


class SurvivalReport(RatioReport[RatioOptions]):
    def ratio(self) -> Ratio | None:
        self.options.at_most_one("hr", "nohr")
        return None if self.options.nohr else Ratio("Haz. ratio", "hazard")

    def header(self) -> Header:
        e = self.e
        labels = {
            "N_sub": "No. of subjects",
            "N_fail": "No. of failures",
            "risk": "Time at risk   ",
        }
        counts = [formatted(e.scalar(key), "%12.0gc") for key in labels]
        width = max(map(len, counts))
        left = [f"{a} = {b:>{width}}" for a, b in zip(labels.values(), counts, strict=True)]
        right = [observations(e), ("", ""), ("", ""), *model_test(e)]
        return Header(left, right, likelihood_line(e))

    def show_header(self, table_width: int) -> None:
        if self.e.macro("prefix") != "svy":
            self.ws.out.line(self.e.macro("title") + "\n")
        super().show_header(table_width)
