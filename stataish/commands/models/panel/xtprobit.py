"""xtprobit."""

from collections.abc import Mapping
from dataclasses import replace

from stataish.arrays import Array
from stataish.commands.models.binary.model import BinaryModel, BinaryOptions
from stataish.commands.models.panel.setting import PanelSetting
from stataish.commands.models.panel.xtprobit_predictions import PanelProbitPredictor
from stataish.commands.models.panel.xtprobit_report import PanelReport
from stataish.data.matrix import Matrix
from stataish.design.columns import Column
from stataish.errors import StataError, not_supported
from stataish.estimators.panel.averaged import fit_averaged
from stataish.estimators.panel.blocks import PANEL, PERIOD
from stataish.estimators.panel.correlation import Correlation
from stataish.estimators.panel.random_effects import fit_random_effects, varies_within
from stataish.inference.search import Observer
from stataish.inference.separation import Outcome
from stataish.language.items import Items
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
from stataish.modelling.preparing.identification import rules_matrix
from stataish.modelling.search.obstacles import (
    doubtful_rows,
    explained_by,
    named_separation,
    sides_in,
)
from stataish.runtime import Workspace, command
from stataish.runtime.option_kinds import (
    choice,
    custom,
    flag,
    integer,
    read_choice,
    unsupported,
    variable,
)
from stataish.runtime.options import BadArgument

_POINTS = 12
_SCORING_STEPS = 100
_HIGH_RHO = 0.8  # quadrature stops short of 1, even where the likelihood does not
_PA_ONLY = ("corr", "nmp", "force")
_RE_ONLY = (
    *("re", "intmethod", "intpoints", "constraints", "collinear", "technique", "difficult"),
    *("trace", "gradient", "hessian", "showstep", "showtolerance"),
    *("ltolerance", "nrtolerance", "qtolerance", "nonrtolerance"),
)


def _read_correlation(items: Items, _: Workspace) -> Correlation:
    typed = "".join(items.text.split())
    word = typed.rstrip("0123456789")
    order = typed.removeprefix(word)
    kinds = ("EXChangeable", "INDependent", "ar", "UNStructured", "STAtionary", "NONstationary")
    if (kind := read_choice(word, *kinds)).endswith("stationary"):
        raise not_supported(f"corr({kind})")
    if order and (kind != "ar" or not int(order)):
        raise BadArgument("exchangeable, independent, unstructured, or ar and a positive order")
    return Correlation(kind, int(order or 1) if kind == "ar" else 0)


class XtprobitOptions(BinaryOptions):
    re = flag("re", "random effects (the default)")
    pa = flag("pa", "population-averaged")
    i = variable("i", "the panel variable, in place of that of xtset")
    intmethod = choice("INTMethod", "adaptive or plain quadrature", "MVaghermite", "GHermite")
    intpoints = integer("INTPoints", "the number of quadrature points (12)", 2, 195)
    corr = custom("Corr", "the working correlation of pa", "correlation", _read_correlation)
    nmp = flag("nmp", "subtract the number of coefficients from the correlation's divisors")
    force = flag("force", "let corr(ar) treat a panel's rows as equally spaced")
    lrmodel = unsupported("lrmodel", "fit both models and use lrtest")
    scale = unsupported("Scale")


@command("xtprobit", syntax=model_syntax(USAGE, XtprobitOptions))
class Xtprobit(BinaryModel[XtprobitOptions]):
    """Fit a random-effects or population-averaged probit model to panel data.

    Stores:
        e(b), e(V)  the coefficients, then /lnsig2u for re, and their variance
        e(N), e(N_g), e(g_min), e(g_avg), e(g_max)  observations, panels and their sizes
        e(chi2), e(df_m), e(p)  the Wald model test
        e(ll), e(sigma_u), e(rho)  for re: the log likelihood and the size of the panel effect
        e(ll_c), e(chi2_c)  for re: the pooled log likelihood and the test of rho = 0
        e(rules)  the perfect predictors
        e(R)  for pa: the working correlation

    Examples:
        sysuse firms
        xtset firm year
        xtprobit exports workers capital i.sector
        xtprobit exports workers capital, pa corr(ar 1) vce(robust)
    """

    family = "probit"
    predictor = PanelProbitPredictor  # type: ignore[assignment]
    report = PanelReport

    @property
    def resampling_cluster(self) -> str:
        return self.setting.panel

    def allowed_vces(self) -> tuple[str, ...]:
        return ("conventional", "robust") if self.options.pa else ("oim", "robust", "cluster")

    def prepare(self) -> None:
        options = self.options
        self._check_options()
        self.setting = PanelSetting(options.i, "") if options.i else PanelSetting.of(self.ws.data)
        self.correlation = options.corr or Correlation()
        self.is_timed = self.correlation.kind in ("ar", "unstructured")
        if self.is_timed and not self.setting.time:
            raise StataError(459, "must specify timevar; use xtset")
        self.is_panel_robust = self.vce.kind == "robust"
        self.vce, self.names_equation = self.setting.clustered(self.vce), not options.pa
        super().prepare()

    def screen(self, sample: Sample, columns: list[Column]) -> tuple[Sample, list[Column]]:
        setting = self.setting
        sample = sample.complete([setting.panel, *[setting.time] * self.is_timed]).not_empty()
        setting.check_nested(sample, self.vce.cluster)
        if order := self.correlation.order:
            return self._screen_series(sample, columns, order)
        return super().screen(sample, columns)

    def _screen_series(
        self, sample: Sample, columns: list[Column], order: int
    ) -> tuple[Sample, list[Column]]:
        """Dropping perfectly predicted rows can open gaps, so that comes first."""
        sample, columns = super().screen(sample, columns)
        if not self.options.force:
            sample = self.setting.without_gaps(self.ws.out, sample)
        return self.setting.without_short(self.ws.out, sample, order + 1), columns

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        periods = {PERIOD: self.setting.periods(sample)} if self.is_timed else {}
        return {**super().outcome_data(sample), PANEL: self.setting.numbers(sample), **periods}

    def free_parameters(self) -> list[str]:
        return [] if self.options.pa else ["lnsig2u"]

    def slopes(self) -> list[int]:
        return [place for place in super().slopes() or [] if place < len(self.columns)]

    def search(self, log: Observer) -> Search:
        search = super().search(log)
        is_limited = self.options.pa and self.options.iterate is None
        return replace(search, iterations=_SCORING_STEPS) if is_limited else search

    def fit(self, rows: Rows, search: Search) -> Fit:
        options = self.options
        if options.pa:
            with explained_by(lambda: self._pooled_separation(rows)):
                return fit_averaged(rows, self.equation, search, self.correlation, nmp=options.nmp)
        points, adaptive = options.intpoints or _POINTS, options.intmethod != "ghermite"
        return fit_random_effects(rows, self.equation, search, points, adaptive=adaptive)

    def obstacle(self, fit: Fit) -> str:
        if self.options.pa:
            return self._pooled_separation(doubtful_rows(fit, Outcome(self.equation, sides_in())))
        if found := super().obstacle(fit):
            return found
        assert fit.linearization
        if fit.statistics["rho"] < _HIGH_RHO or varies_within(fit.linearization.scores.rows):
            return ""
        return (
            f"{self.depvar} never changes within a panel, so the panel effect predicts it "
            "perfectly and sigma_u is infinite, whatever the table shows."
        )

    def _pooled_separation(self, rows: Rows | None) -> str:
        return named_separation(rows, [Outcome(self.equation, sides_in())], self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **SingleEquationModel.results(self, fit, e),
            "rules": rules_matrix(self.rules),
            **self.setting.results(self.design.sample),
            **({"vce": "robust"} if self.is_panel_robust else {}),
            **(self._averaged_results(fit) if self.options.pa else self._random_results(e)),
        }

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "margins_statistic": "" if self.options.pa else "pr"}

    def _averaged_results(self, fit: Fit) -> dict[str, Entry]:
        return {
            "title": "GEE population-averaged model",
            "model": "pa",
            "cmd2": "xtprobit",
            "family": "binomial",
            "link": "probit",
            "corr": str(self.correlation),
            "tvar": self.setting.time * self.is_timed,
            "nmp": "nmp" * self.options.nmp,
            "phi": 1,
            "tol": self.options.tolerance,
            "R": Matrix.of(fit.matrices["R"]),
            **({"vcetype": "Semirobust"} if self.is_panel_robust else {}),
        }

    def _random_results(self, e: Estimates) -> dict[str, Entry]:
        results: dict[str, Entry] = {
            "title": "Random-effects probit regression",
            "model": "re",
            "distrib": "Gaussian",
            "intmethod": self.options.intmethod or "mvaghermite",
            "n_quad": self.options.intpoints or _POINTS,
            "k_aux": 1,
            "marginsdefault": "predict(pr)",
        }
        if "ll_c" in e and not (self.vce.is_robust or self.method):
            results |= {"chi2_c": max(2 * (e.scalar("ll") - e.scalar("ll_c")), 0), "chi2_ct": "LR"}
        return results

    def _check_options(self) -> None:
        options, weight = self.options, self.call.sample.weight_kind
        model = "pa" if options.pa else "re"
        if foreign := options.given(*(_RE_ONLY if options.pa else _PA_ONLY)):
            raise StataError(198, f"option {foreign[0]} not allowed with xtprobit, {model}")
        if not options.pa and weight not in ("", "iweight"):
            raise StataError(101, f"{weight} not allowed with xtprobit, re")
        if weight == "fweight" and self.vce.is_robust:
            raise not_supported("vce(robust) with fweights in xtprobit")
        if options.intpoints == 2 and options.intmethod != "ghermite":
            raise StataError(198, "adaptive quadrature needs at least 3 points")
