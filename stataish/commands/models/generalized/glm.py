"""glm."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.arrays import Array
from stataish.commands.models.generalized.family import FamilyOptions, outcome_data, read_scale
from stataish.commands.models.generalized.predictions import GlmPredictor
from stataish.commands.models.generalized.report import (
    EformOptions,
    GlmReport,
    link_function,
    variance_function,
)
from stataish.design.columns import Column
from stataish.errors import StataError
from stataish.estimators.generalized.families import OUTCOME, SCALED
from stataish.estimators.generalized.glm import FIRST_MEAN, Method, fit_glm
from stataish.inference.search import Observer
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS
from stataish.modelling.options import read_vce
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.search.obstacles import separation
from stataish.modelling.single_equation import ExposureOptions
from stataish.modelling.variances import Variance, Vce
from stataish.runtime import command
from stataish.runtime.option_kinds import (
    custom,
    flag,
    integer,
    real,
    unsupported,
    variable,
)

_DEVIANCE_TOLERANCE = 1e-6  # for irls


class GlmOptions(FamilyOptions, ExposureOptions, EformOptions):
    vce = custom(
        "vce",
        "the standard errors, such as eim, robust, cluster varname or bootstrap",
        "vcetype",
        lambda items, ws: Vce("eim") if items.text == "eim" else read_vce(items, ws),
    )
    scale = custom("SCAle", "the variance's factor", "x2|dev|#", read_scale)
    ml = flag("ml", "maximum likelihood, as by default")
    irls = flag("irls", "iterated reweighted least squares, with the expected information")
    vfactor = real("VFactor", "multiply the variance matrix by #", low=1e-300)
    mu = variable("mu|INIt", "a first guess at each observation's mean")
    fisher = integer("FISHer", "accepted; the search takes Newton's steps throughout", low=0)
    look_for_start = flag("search", "accepted; a start that is not feasible is always replaced")
    asis = flag("asis", "keep perfect predictors, as by default")
    disp = unsupported("disp", "scale(#) multiplies the variance")


@command("glm", syntax=model_syntax(USAGE, GlmOptions, ("aweight", *WEIGHTS)))
class GeneralizedLinear(SingleEquationModel[GlmOptions]):
    """Fit a generalized linear model by maximum likelihood or reweighted least squares.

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
        self._check_method()
        self.glm, self.trials = self.options.glm(self.ws)
        super().prepare()

    def _check_method(self) -> None:
        options, kind = self.options, self.vce.kind
        options.at_most_one("ml", "irls")
        for name in ("constraints", "start", "technique", "difficult", "fisher"):
            options.at_most_one("irls", name)
        if options.scale and kind not in ("oim", "eim"):
            raise StataError(184, f"options scale() and vce({kind}) may not be combined")

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        needed = [] if self.trials.isdecimal() else [self.trials]
        return with_relative_aweights(sample.complete(needed).not_empty()), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        data = outcome_data(self.glm, sample, self.depvar, self.trials)
        is_single = self.glm.family == "binomial" and self.trials == "1"
        self.is_binary = is_single and not (data[OUTCOME] % 1).any()
        return data | ({FIRST_MEAN: sample.values(self.options.mu)} if self.options.mu else {})

    def search(self, log: Observer) -> Search:
        search = super().search(log)
        if self.options.irls and not self.options.given("ltolerance"):
            return replace(search, value_tolerance=_DEVIANCE_TOLERANCE)
        return search

    def family_with_scale(self) -> str:
        return self.glm.family * (self.glm.family in SCALED)

    def fit(self, rows: Rows, search: Search) -> Fit:
        irls, kind = self.options.irls, self.vce.kind
        method = Method(irls, kind == "eim" or (irls and kind != "oim"), self.options.scale or "")
        return fit_glm(rows, self.equation, self.glm, search, method)

    def allowed_vces(self) -> tuple[str, ...]:
        is_scaled = self.options.family[0] in SCALED
        usual = ("eim", "oim") if self.options.irls else ("oim", "eim")
        return (*usual, *["opg"] * (not is_scaled), "robust", "cluster")

    def variance(self, fit: Fit) -> Variance:
        variance = super().variance(fit)
        covariance, results = variance.covariance, variance.results
        if not fit.statistics["phi"] > 0 and not self.method:
            covariance = fit.variance  # the scores of an exact fit are only rounding error
        if self.options.irls and results.get("vcetype") == "Robust":
            results = {**results, "vcetype": "Semirobust"}
        return replace(
            variance, covariance=covariance * (self.options.vfactor or 1), results=results
        )

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        glm = self.glm
        model: dict[str, Entry] = {
            "family": glm.family,
            "link": glm.link,
            "power": glm.power,
            "k": glm.dispersion,
        }
        return {**model, "binary": self.is_binary, "scale": self.options.scale}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        glm = self.glm
        link = (
            glm.link.capitalize()
            if glm.link not in ("power", "opower")
            else "Identity"
            if (glm.link, glm.power) == ("power", 1)
            else f"{glm.link.capitalize()}({glm.power:g})"
        )
        about: dict[str, Entry] = {
            "varfunct": glm.family.capitalize(),
            "varfuncf": variance_function(glm, self.trials, is_binary=self.is_binary)[1],
            "linkt": link,
            "linkf": link_function(glm, self.trials)[1],
            "m": self.trials,
            "vf": self.options.vfactor or 1,
            **({"opt": "irls", "technique": None, "ilog": None} if self.options.irls else {}),
        }
        return {**super().results(fit, e), **about, "title": "Generalized linear models"}
