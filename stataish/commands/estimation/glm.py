"""glm."""

from collections.abc import Callable, Mapping

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.estimation.shared.model import model_syntax
from stataish.commands.estimation.shared.obstacles import separation
from stataish.commands.estimation.shared.options import ReportOptions
from stataish.commands.estimation.shared.ratios import Ratio, RatioReport
from stataish.commands.estimation.shared.single_equation import (
    USAGE,
    ExposureOptions,
    SingleEquationModel,
)
from stataish.commands.predictors.predictor import Predicted, Predictor, ScoreOptions, evaluated
from stataish.data.formats import formatted, with_commas
from stataish.design.columns import Column
from stataish.design.predictions import Prediction
from stataish.design.sample import Sample
from stataish.errors import StataError
from stataish.estimators.generalized import LINKS, OUTCOME, TRIALS, Glm, fit_glm
from stataish.estimators.probit import SIDE
from stataish.inference.fit import Fit
from stataish.inference.jets import Quantity
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.language.items import Items
from stataish.reports.header import Header, likelihood_line, observations
from stataish.runtime.option_kinds import (
    custom,
    flag,
    read_choice,
    read_number,
    read_variable,
    unsupported,
)
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates
from stataish.runtime.workspace import Workspace

_USUAL_POWERS = {"gaussian": 1.0, "gamma": -1.0, "igaussian": -2.0}


def _read_family(items: Items, _: Workspace) -> tuple[str, Items]:
    names = (
        "GAUssian",
        "NORmal",
        "IGaussian",
        "Binomial",
        "BErnoulli",
        "Poisson",
        "NBinomial",
        "GAMma",
    )
    name = read_choice(items[0].text, *names)
    return {"normal": "gaussian", "bernoulli": "binomial"}.get(name, name), items.part(1)


def _read_link(items: Items, ws: Workspace) -> tuple[str, float]:
    name = read_choice(
        items[0].text, "Identity", "log", "Logit", "Probit", "Cloglog", "LOGLog", "POWer"
    )
    if name != "power" and len(items) > 1:
        raise items[1].invalid()
    power = read_number(items.part(1), ws) if name == "power" else 1.0
    return "log" if power == 0 else name, power


class EformOptions(ReportOptions):
    eform = flag("EForm", "show exponentiated coefficients")


class GlmOptions(ExposureOptions, EformOptions):
    family = custom(
        "Family",
        "gaussian, igaussian, binomial [trials], poisson, nbinomial [k] or gamma",
        "name",
        _read_family,
    ).otherwise(("gaussian", Items()))
    link = custom(
        "Link", "identity, log, logit, probit, cloglog, loglog or power #", "name", _read_link
    )
    scale = custom(
        "SCAle",
        "the variance's factor",
        "x2|dev|#",
        lambda items, ws: (
            items.text if items.text in ("x2", "dev") else repr(read_number(items, ws, 1e-300))
        ),
    )
    ml = flag("ml", "maximum likelihood, as by default")
    irls = unsupported(
        "irls",
        "without it the coefficients are the same, and the errors come from the observed "
        "information",
    )


class GlmReport(RatioReport[EformOptions]):
    def ratio(self) -> Ratio | None:
        return Ratio("exp(b)", "exp(xb)") if self.options.eform else None

    def header(self) -> Header:
        e = self.e
        left = [
            e.macro("title"),
            f"Family: {e.macro('varfunct')}",
            f"Link:   {e.macro('linkt')}",
            *(
                f"{label:8} = {formatted(e.scalar(key), '%12.0g')}"
                for label, key in (("Deviance", "deviance"), ("Pearson", "deviance_p"))
            ),
        ]
        shown = {
            "Scale parameter": "phi",
            "(1/df) Deviance": "dispers",
            "(1/df) Pearson": "dispers_p",
            "AIC": "aic",
            "BIC": "bic",
        }
        right = [(label, formatted(e.scalar(key))) for label, key in shown.items()]
        return Header(
            left,
            [observations(e), ("Residual df", with_commas(e.scalar("df"))), *right],
            likelihood_line(e),
        )


class GlmPredictOptions(ScoreOptions):
    statistics = ("xb", "mu")
    diagnostics = (*ScoreOptions.diagnostics, "response", "pearson", "deviance")

    xb = flag("xb|Eta", "the linear prediction")
    mu = flag("Mu", "the expected outcome, the default")
    response = flag("Response", "the outcome less its expectation")
    pearson = flag("Pearson", "the Pearson residual")
    deviance = flag("Deviance", "the deviance residual")


class GlmPredictor(Predictor[GlmPredictOptions]):
    option_class = GlmPredictOptions
    default = "mu"

    @property
    def glm(self) -> Glm:
        hidden = self.e.hidden
        return Glm(
            hidden.macro("family"), hidden.macro("link"), hidden.scalar("power"), hidden.scalar("k")
        )

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        return self._with_trials(
            f"Predicted mean {self.depvar}", lambda xb, n: n * self.glm.mean(xb)
        )

    def log_likelihood(self) -> Prediction:
        return self._with_trials("", self.glm.density, self.depvar)

    def diagnostic(self, sample: Sample) -> Predicted:
        name, glm = self.statistic, self.glm
        if name == "stdp":
            return super().diagnostic(sample)

        def residual(xb: Floats, y: Floats, trials: Floats) -> Floats:
            mean = trials * glm.mean(xb)
            if name == "deviance":
                return np.asarray(np.sign(y - mean) * np.sqrt(abs(glm.deviance(mean, y, trials))))
            return np.asarray(
                (y - mean) / (np.sqrt(glm.variance(mean, trials)) if name == "pearson" else 1)
            )

        return Predicted(
            f"{name.capitalize()} residual",
            evaluated(self._with_trials("", residual, self.depvar), sample),
        )

    def _with_trials(
        self, label: str, formula: Callable[..., Quantity], *observed: str
    ) -> Prediction:
        if (trials := self.e.macro("m")).isdecimal():
            return self.of_indexes(label, lambda *x: formula(*x, float(trials)), observed=observed)
        return self.of_indexes(label, formula, observed=[*observed, trials])


@command("glm", syntax=model_syntax(USAGE, GlmOptions))
class GeneralizedLinear(SingleEquationModel[GlmOptions]):
    """Fit a generalized linear model by maximum likelihood.

    For grouped binary data, the outcome counts the successes and family(binomial n) the trials.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(deviance), e(deviance_p), e(phi)  the deviance, Pearson's statistic and the scale

    Examples:
        sysuse households
        collapse (sum) works (count) n = works, by(kids region)
        glm works kids i.region, family(binomial n) link(probit)
    """

    predictor, report, replay_options = GlmPredictor, GlmReport, EformOptions

    def prepare(self) -> None:
        family, argument = self.options.family
        if argument and family not in ("binomial", "nbinomial"):
            raise argument[0].invalid()
        typed = argument.text if family == "binomial" and argument else "1"
        self.trials = typed if typed.isdecimal() else read_variable(typed, self.ws)
        usual = (
            ("power", _USUAL_POWERS[family])
            if family in _USUAL_POWERS
            else ("logit" if family == "binomial" else "log", 1.0)
        )
        k = read_number(argument, self.ws, 1e-12) if family == "nbinomial" and argument else 1.0
        self.glm = Glm(family, *(self.options.link or usual), k)
        super().prepare()

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        return sample.complete(
            [] if self.trials.isdecimal() else [self.trials]
        ).not_empty(), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        y, family = sample.values(self.depvar), self.glm.family
        trials = (
            np.full(len(y), float(self.trials))
            if self.trials.isdecimal()
            else sample.values(self.trials)
        )
        highest = trials if family == "binomial" else np.inf
        too_low = y <= 0 if family in ("gamma", "igaussian") else (y < 0) & (family != "gaussian")
        if (too_low | (y > highest) | (trials <= 0)).any():
            raise StataError(499, f"{self.depvar} has values that family({family}) does not allow")
        return {
            OUTCOME: y,
            TRIALS: trials,
            SIDE: (1.0 * (y == highest) - (y == 0)) * (family != "gaussian"),
        }

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.scale and self.vce.kind != "oim":
            raise StataError(184, f"options scale() and vce({self.vce.kind}) may not be combined")
        return fit_glm(rows, self.equation, self.glm, search, self.options.scale or "")

    def allowed_vces(self) -> tuple[str, ...]:
        is_scaled = self.options.family[0] in _USUAL_POWERS
        return tuple(kind for kind in self.vce_kinds if not (is_scaled and kind == "opg"))

    def obstacle(self, fit: Fit) -> str:
        return (
            ""
            if self.glm.family in _USUAL_POWERS
            else separation(fit, self.equation, self.parameters)
        )

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        glm = self.glm
        return {"family": glm.family, "link": glm.link, "power": glm.power, "k": glm.dispersion}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        glm = self.glm
        link = (
            glm.link.capitalize()
            if glm.link in LINKS
            else "Identity"
            if glm.power == 1
            else f"Power({glm.power:g})"
        )
        about = {"varfunct": glm.family.capitalize(), "linkt": link, "m": self.trials}
        return {**super().results(fit, e), **about, "title": "Generalized linear models"}
