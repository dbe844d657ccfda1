"""meprobit, melogit, mepoisson and meglm."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from stataish.commands.models.binary.model import BinaryOptions
from stataish.commands.models.generalized.family import FamilyOptions, read_trials
from stataish.commands.models.multilevel.meglm_predictions import MeglmPredictor
from stataish.commands.models.multilevel.model import (
    LevelOptions,
    Multilevel,
    MultilevelReport,
    multilevel_syntax,
)
from stataish.commands.models.panel.integration import (
    ERROR_VARIANCES,
    QuadratureOptions,
    integration_results,
    unchanging,
)
from stataish.commands.models.panel.model import MeanModel
from stataish.commands.models.panel.report import (
    EformOptions,
    OddsOptions,
    RateOptions,
    positive,
)
from stataish.data.matrix import Stripe
from stataish.errors import not_supported
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.generalized.families import Glm
from stataish.estimators.panel.intercepts import fit_variance, maximize_mean
from stataish.modelling import Entry, Estimates, Fit, ReportOptions, Rows, Search
from stataish.modelling.reports.rows import FREE, Estimate, Section, by_equation
from stataish.modelling.single_equation import ExposureOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import custom

_POINTS = 7
_NAMES = {"logit": "logistic", "probit": "probit", "cloglog": "cloglog", "log": "Poisson"}


class MeglmReport(MultilevelReport[ReportOptions]):
    widths = 17, 10

    def show_header(self, table_width: int) -> None:
        self.ws.out.emit(self.shown_header().table())

    def rows(self, rows: list[Estimate]) -> list[Estimate]:
        return [*super().rows(rows)[:-1], positive(rows[-1])]

    def sections(self, rows: Sequence[Estimate]) -> list[Section]:
        variance = (
            rows[-1]
            if self.options.legend
            else replace(rows[-1], stripe=Stripe("var(_cons)", FREE))
        )
        return [*by_equation(rows[:-1]), Section([variance], self.e.macro("ivars"))]

    def compared(self) -> str:
        return f"vs. {_NAMES[self.e.macro('link')]} model"


class Generalized(Multilevel, MeanModel[Any]):
    """A subclass gives ``glm``."""

    predictor, report, allows_survey = MeglmPredictor, MeglmReport, True

    def prepare(self) -> None:
        self.trials = getattr(self.options, "binomial", None) or self.trials
        self.title = f"Mixed-effects {_NAMES[self.glm.link]} regression"
        super().prepare()

    def free_parameters(self) -> list[str]:
        return [f"var(_cons[{self.setting.panel}])"]

    def fit(self, rows: Rows, search: Search) -> Fit:
        pooled = partial(maximize_mean, rows, self.equation, self.glm, self.is_binary)
        integration = self.options.integration(_POINTS)
        return fit_variance(pooled, search, integration, "Fitting fixed-effects model:")

    def obstacle(self, fit: Fit) -> str:
        return super().obstacle(fit) or (
            unchanging(fit, SIDE, self.depvar) if self.is_binary else ""
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            **integration_results(self.options.integration(_POINTS)),
            "cmd": "meglm",
            "cmd2": self.call.command.name,
            "model": _NAMES[self.glm.link].lower(),
            "family": "bernoulli" if self.is_binary else self.glm.family,
            "link": self.glm.link,
            "binomial": self.trials * (self.trials != "1"),
        }


class InterceptOptions(LevelOptions, QuadratureOptions):
    pass


class MeprobitOptions(InterceptOptions, BinaryOptions):
    binomial = custom(
        "BINomial",
        "the outcome counts successes in so many trials",
        "#|varname",
        lambda items, ws: read_trials(items.text, ws),
    )


@command("meprobit", syntax=multilevel_syntax(MeprobitOptions))
class Meprobit(Generalized):
    """Fit a probit model with a random intercept for each group.

    Stores:
        e(b), e(V)  the coefficients, then /var(_cons[group]), and their variance
        e(ll), e(ll_c), e(chi2_c)  the log likelihood, that without groups, and the test of those
        e(N_g), e(g_min), e(g_avg), e(g_max)  matrices: the groups and their sizes

    Examples:
        sysuse firms
        xtset firm year
        meprobit exports workers capital || firm:
        predict effect, reffects
    """

    glm = Glm("binomial", "probit")


class MelogitOptions(MeprobitOptions, OddsOptions):
    pass


@command("melogit", syntax=multilevel_syntax(MelogitOptions))
class Melogit(Generalized):
    """Fit a logit model with a random intercept for each group. It stores what meprobit does.

    Examples:
        sysuse firms
        xtset firm year
        melogit exports workers capital || firm:, or
        estat icc
    """

    glm, replay_options = Glm("binomial", "logit"), OddsOptions


class MepoissonOptions(InterceptOptions, ExposureOptions, RateOptions):
    pass


@command("mepoisson", syntax=multilevel_syntax(MepoissonOptions))
class Mepoisson(Generalized):
    """Fit a Poisson model with a random intercept for each group. It stores what meprobit does.

    Examples:
        sysuse firms
        xtset firm year
        generate plants = floor(sales / 40)
        mepoisson plants capital || firm:, irr
    """

    glm, replay_options = Glm("poisson", "log"), RateOptions


class RatioOptions(OddsOptions, RateOptions, EformOptions):
    pass


class MeglmOptions(InterceptOptions, FamilyOptions, ExposureOptions, BinaryOptions, RatioOptions):
    pass


@command("meglm", syntax=multilevel_syntax(MeglmOptions))
class Meglm(Generalized):
    """Fit a binomial or Poisson model with a random intercept. It stores what meprobit does.

    Examples:
        sysuse firms
        xtset firm year
        meglm exports workers capital || firm:, family(bernoulli) link(logit)
    """

    replay_options = RatioOptions

    def prepare(self) -> None:
        self.glm, self.trials = self.options.glm(self.ws)
        family, link = self.glm.family, self.glm.link
        if link not in {"binomial": tuple(ERROR_VARIANCES), "poisson": ("log",)}.get(family, ()):
            error = not_supported(f"meglm with family({family}) and this link")
            error.hint = "mixed fits the linear model" * (family == "gaussian")
            raise error
        super().prepare()
