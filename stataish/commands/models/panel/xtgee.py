"""xtgee, and the population-averaged form of the other panel models."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.commands.models.generalized.family import FamilyOptions, read_scale
from stataish.commands.models.panel.model import MeanModel, PanelOptions, stored_glm
from stataish.commands.models.panel.report import (
    GAP,
    EformOptions,
    PanelReport,
    group_counts,
    group_sizes,
)
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.columns import Column
from stataish.design.terms import Term
from stataish.errors import StataError, not_supported
from stataish.estimators.panel.averaged import Averaging, fit_averaged
from stataish.estimators.panel.blocks import PERIOD
from stataish.estimators.panel.correlation import Correlation
from stataish.inference.search import Observer
from stataish.inference.separation import Outcome
from stataish.language.items import Items
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Prediction,
    Predictor,
    ReportOptions,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS
from stataish.modelling.predictor import Predicted
from stataish.modelling.reports.header import Header, model_test
from stataish.modelling.search.obstacles import (
    doubtful_rows,
    explained_by,
    named_separation,
    sides_in,
)
from stataish.modelling.search.options import MaximizeOptions
from stataish.modelling.single_equation import ExposureOptions
from stataish.runtime import Workspace, command
from stataish.runtime.option_kinds import custom, flag, read_choice, unsupported, variable
from stataish.runtime.options import BadArgument

_SCORING_STEPS = 100
_NEWTON_ONLY = {*MaximizeOptions.declared, "collinear"} - {
    "iterate",
    "tolerance",
    "start",
    "nolog",
    "log",
}
_KINDS = ("EXChangeable", "INDependent", "UNStructured")
_WITH_LAGS = ("ar", "STAtionary", "NONstationary")
_FAMILIES = {"gaussian": "Gaussian", "igaussian": "inverse Gaussian", "poisson": "Poisson"}


def _read_correlation(items: Items, _: Workspace) -> Correlation:
    typed = "".join(items.text.split())
    word = typed.rstrip("0123456789")
    if items[0].text.startswith("fix"):
        raise not_supported("corr(fixed)")
    kind, order = read_choice(word, *_KINDS, *_WITH_LAGS), typed.removeprefix(word)
    has_lags = kind in map(str.lower, _WITH_LAGS)
    if order and not (has_lags and int(order)):
        raise BadArgument("a positive order, and that only after ar, stationary or nonstationary")
    return Correlation(kind, int(order or 1) * has_lags)


class AveragedOptions(PanelOptions):
    pa = flag("pa", "population-averaged")
    corr = custom("Corr", "the working correlation", "correlation", _read_correlation)
    nmp = flag("nmp", "subtract the number of coefficients from the divisors")
    force = flag("force", "treat a panel's rows as equally spaced in time")
    scale = custom("Scale", "the variance's factor", "x2|dev|#", read_scale)
    t = variable("t", "the time variable, in place of that of xtset")
    rgf = unsupported("rgf")


class AveragedPredictOptions(RuleOptions):
    statistics = ("xb", "mu", "rate")

    mu = flag("mu", "the mean, the default")
    rate = flag("Rate", "the mean of one trial, without the offset")
    pr = unsupported("Pr", "mu is the probability of a binary outcome")  # type: ignore[assignment]
    scores = unsupported("SCores")


class AveragedPredictor(Predictor[AveragedPredictOptions]):
    option_class, default = AveragedPredictOptions, "mu"

    def columns(self, sample: Sample) -> list[Predicted]:
        kind = self.statistic if self.statistic in ("xb", "stdp") else "pr"
        return self.options.ruled(self.e, kind, sample, super().columns(sample))

    def prediction(self) -> Prediction:
        glm, trials = stored_glm(self.e), self.e.hidden.macro("trials") or "1"
        if self.statistic == "xb" or (self.statistic, glm.link, glm.power) == ("mu", "power", 1):
            return self.linear()
        is_binary = self.e.hidden.scalar("binary") != 0
        label = f"Pr({self.depvar} != 0)" if is_binary else f"Predicted mean {self.depvar}"
        if self.statistic == "rate":
            return self.of_indexes(label, glm.mean, [replace(self.main_index(), offset="")])
        if trials.isdecimal():
            return self.of_indexes(label, lambda xb: glm.mean(xb) * float(trials))
        return self.of_indexes(label, lambda xb, n: glm.mean(xb) * n, observed=[trials])


class AveragedReport(PanelReport[ReportOptions]):
    def header(self) -> Header:
        e = self.e
        family, link = (own[:1].upper() + own[1:] for own in map(e.macro, ("family", "link")))
        left = [e.macro("title"), f"Group variable: {e.macro('ivar')}", f"Family: {family}"]
        left += [f"Link:   {link}", f"Correlation: {e.macro('corr')}"]
        right = [*group_counts(e), *[GAP] * ("N_reps" in e), *group_sizes(e), *model_test(e)]
        return Header(left, right, f"Scale parameter = {formatted(e.scalar('phi'))}")

    def show_above_table(self, table_width: int) -> None:
        e, out = self.e, self.ws.out
        if e.macro("corr") == "independent" and "deviance" in e and not self.options.noheader:
            lines = [
                (
                    f"Pearson chi2({e.scalar('df_pear'):.0f})",
                    "chi2_dev",
                    "Deviance",
                    "deviance",
                    "%9.2f",
                ),
                ("Dispersion (Pearson)", "chi2_dis", "Dispersion", "dispers", "%9.0g"),
            ]
            for first, key, second, other, shape in lines:
                left, right = (formatted(e.scalar(name), shape) for name in (key, other))
                out.line(f"{first:<20} = {left:<27} {second:<16} = {right:>8}")
            out.line()
        if e.macro("vce") == "robust":
            out.line(f"(Std. err. adjusted for clustering on {e.macro('ivar')})".rjust(table_width))
        else:
            super().show_above_table(table_width)


class Averaged(MeanModel[Any]):
    """A subclass gives ``glm``."""

    title, kind, weights = "GEE population-averaged model", "pa", WEIGHTS
    takes: ClassVar[set[str]] = {*AveragedOptions.declared, "family", "link"} - _NEWTON_ONLY
    vce_kinds, names_equation = ("conventional", "robust", "cluster"), False
    predictor, report = AveragedPredictor, AveragedReport
    options: AveragedOptions

    def complete_sample(self, needed: Iterable[str | Term]) -> Sample:
        self.correlation = self.options.corr or Correlation()
        self.setting = replace(self.setting, time=self.options.t or self.setting.time)
        if self.correlation.is_timed and not self.setting.time:
            raise StataError(459, "must specify timevar; use xtset")
        return super().complete_sample([*needed, *[self.setting.time] * self.correlation.is_timed])

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        """Dropping perfectly predicted rows can open gaps, so that comes first."""
        sample, columns = super().screen(sample, columns)
        if order := self.correlation.order:
            if not self.options.force:
                sample = self.setting.without_gaps(self.ws.out, sample)
            sample = self.setting.without_short(self.ws.out, sample, order + 1)
        return sample, columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        periods = {PERIOD: self.setting.periods(sample)} if self.correlation.is_timed else {}
        return {**super().outcome_data(sample), **periods}

    def search(self, log: Observer) -> Search:
        search = super().search(log)
        return (
            replace(search, iterations=_SCORING_STEPS) if self.options.iterate is None else search
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        model = Averaging(self.glm, self.correlation, self.options.nmp, self.options.scale or "")
        with explained_by(lambda: self._pooled_separation(rows)):
            return fit_averaged(rows, self.equation, search, model)

    def obstacle(self, fit: Fit) -> str:
        outcome, scale = Outcome(self.equation, sides_in()), fit.statistics["chi2_dis"]
        return self._pooled_separation(doubtful_rows(fit, outcome, variance=max(scale, 1)))

    def _pooled_separation(self, rows: Rows | None) -> str:
        return named_separation(rows, [Outcome(self.equation, sides_in())], self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        glm, name = self.glm, self.call.command.name
        link = {1.0: "identity", -1.0: "reciprocal"}.get(glm.power, f"power({glm.power:g})")
        return {
            **super().results(fit, e),
            "cmd": name if name == "xtprobit" else "xtgee",  # which was released under its own
            "cmd2": name * (name != "xtgee"),
            "family": _FAMILIES.get(glm.family, glm.family),
            "link": link if glm.link == "power" else glm.link,
            "corr": str(self.correlation),
            "tvar": self.setting.time * self.correlation.is_timed,
            "nmp": "nmp" * self.options.nmp,
            "tol": self.options.tolerance,
            "R": Matrix.of(fit.matrices["R"]),
            **({"vcetype": "Semirobust"} if self._is_semirobust(e) else {}),
        }

    def _is_semirobust(self, e: Estimates) -> bool:
        """Only under the canonical link is the expected information also the observed one."""
        canonical = [("binomial", "logit", 1), ("poisson", "log", 1), ("gaussian", "power", 1)]
        own = self.glm.family, self.glm.link, self.glm.power
        return e.macro("vcetype") == "Robust" and own not in canonical


class XtgeeOptions(FamilyOptions, AveragedOptions, ExposureOptions, EformOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


@command("xtgee", syntax=model_syntax(USAGE, XtgeeOptions))
class Xtgee(Averaged):
    """Fit a population-averaged model to panel data, by generalized estimating equations.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(N_g), e(g_min), e(g_avg), e(g_max)  observations, panels and their sizes
        e(phi), e(R)  the scale and the working correlation

    Examples:
        sysuse firms
        xtset firm year
        xtgee workers capital, family(poisson) corr(ar 1) vce(robust)
    """

    replay_options = EformOptions

    def prepare(self) -> None:
        self.glm, self.trials = self.call.options.glm(self.ws)
        super().prepare()

    def has_binary_outcome(self, sample: Sample) -> bool:
        """A share is an outcome too."""
        is_whole = np.isin(sample.values(self.depvar), (0, 1)).all()
        return super().has_binary_outcome(sample) and bool(is_whole)
