"""ivreg2."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, TypeVar

import numpy as np

from stataish.arrays import Array, Floats
from stataish.commands.models.instrumented.ivreg2_options import Ivreg2Options
from stataish.commands.models.instrumented.ivreg2_report import (
    Ivreg2Report,
    Ivreg2ReportOptions,
    stage_estimates,
)
from stataish.commands.models.instrumented.ivreg2_tests import (
    FIRST_ROWS,
    Degrees,
    InstrumentTests,
    chi2_results,
)
from stataish.commands.models.instrumented.model import check_identified
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.predictions import IvregressPredictOptions, IvregressPredictor
from stataish.data.matrix import Matrix, Stripe
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.design import Design
from stataish.design.expansion import expand_terms
from stataish.design.predictions import Index
from stataish.design.terms import Term, resolve_terms
from stataish.errors import StataError
from stataish.estimators.instrumented.diagnostics.identification import Moments
from stataish.estimators.instrumented.linear import (
    Iteration,
    LinearSystem,
    fit_gmm,
    fit_k_class,
    fit_liml,
)
from stataish.estimators.linear.regression import (
    about_mean,
    adjusted_r2,
    combined,
    normal_log_likelihood,
)
from stataish.estimators.linear.regression import squares as sum_of_squares
from stataish.inference.autocorrelation import Hac, hac_products
from stataish.inference.distributions import f_tail
from stataish.inference.equations import Equation
from stataish.inference.fit import Linearization
from stataish.inference.scores import Scores
from stataish.language.varlist import InstrumentBlock, parse_varlist
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Model,
    Predictor,
    Rows,
    Sample,
    Search,
    model_syntax,
)
from stataish.modelling.estimates.storing import stored_estimates
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import Block, ModelVarlist, read_model
from stataish.modelling.variances import (
    Variance,
    VarianceMethod,
    estimate_variance,
    sandwich_variance,
)
from stataish.runtime import Call, Workspace, command

USAGE = "depvar [varlist] [(endogenous = instruments)]"
_TITLES = {
    "ols": "OLS",
    "iv": "IV (2SLS)",
    "gmm2s": "2-Step GMM",
    "liml": "LIML",
    "kclass": "k-class",
}


def check_whole_model(e: Estimates) -> None:
    if "partial" in e:
        hint = "the coefficients of the regressors in partial() are not known"
        raise StataError(321, "predictions are not possible after partial()", hint=hint)


class Ivreg2Predictor(IvregressPredictor):
    option_class = IvregressPredictOptions
    is_least_squares = False

    @property
    def has_t_margins(self) -> bool:
        return True

    def main_index(self) -> Index:
        check_whole_model(self.e)
        return super().main_index()


Chosen = TypeVar("Chosen", bound=Ivreg2Options)


class Ivreg2Model(Model[Chosen]):
    """A subclass may take effects out of the columns first, and says what those cost."""

    predictor: ClassVar[type[Predictor[Any]]] = Ivreg2Predictor
    report, replay_options = Ivreg2Report, Ivreg2ReportOptions
    vce_kinds = ("ols", "robust", "cluster")
    absorbs = False
    panels, absorbed = 0, 0  # as ``Degrees`` counts them

    @property
    def is_small(self) -> bool:
        return self.options.small

    def varlist_text(self) -> str:
        return self.call.main.text

    def listed(self, terms: list[Term]) -> list[Term]:
        """Those of an option, as the model has them."""
        return terms

    def transformed(self, design: Design) -> Design:
        """For the prepared rows, and again for each reweighting of those."""
        return design

    def effect_data(self, sample: Sample) -> Mapping[str, Array]:
        return {}

    def prepare(self) -> None:
        out, options, typed = self.ws.out, self.options, self.read_varlist(self.varlist_text())
        block = typed.blocks[0]
        self.depvar, self.outcome = typed.depvar, Column.named(typed.depvar)
        sample = self.complete_sample(typed.needed)
        if not self.method:
            linear.announce_weights(out, sample)
        endogenous, exogenous, excluded = (
            without_empty_cells(out, sample, expand_terms(sample, own, beside))
            for own, beside in (
                (block.endogenous, typed.regressors),
                (typed.regressors, block.endogenous),
                (block.instruments, typed.regressors),
            )
        )
        excluded = [column for column in excluded if column not in exogenous]
        stored = [self.outcome, *endogenous, *exogenous, *excluded]
        self.design = self.transformed(self.build(sample, stored, self.effect_data(sample)))
        exogenous += [CONSTANT] * (self.absorbs or not options.noconstant)
        exogenous = without_collinear(out, self.design, exogenous)
        self.excluded = without_collinear(out, self.design, excluded, exogenous)
        self.endogenous = without_collinear(out, self.design, endogenous, exogenous)
        self._check_identified(exogenous)
        self.partialled = self._partialled(exogenous)
        self.exogenous = [column for column in exogenous if column not in self.partialled]
        self.parameters = stripes_of(self.endogenous + self.exogenous)
        if not estimated(self.endogenous + self.exogenous):
            raise StataError(102, "no regressors are left to estimate")
        if (hac := self.vce.hac) and hac.tuning is not None:
            self.vce = replace(self.vce, hac=Hac(hac.kernel, self._chosen_lags(hac)))

    def fit(self, rows: Rows, search: Search) -> Fit:
        design, options = self.design, self.options
        if rows is not design.rows:
            design = self.transformed(replace(design, rows=rows))
        rows, system = (
            design.rows,
            self._system(design, self.outcome, self.endogenous, self.excluded),
        )
        size = linear.sample_size(rows, design.sample.weight_kind, self.vce)
        if size <= system.instruments.size + self.taken + self.panels * (not self.method):
            raise StataError(2001, "insufficient observations")
        if options.estimator == "gmm2s" and self._robust:
            return fit_gmm(rows, system, size, self._robust, Iteration()).with_statistics(N=size)
        kappa = 1.0 if options.kclass is None else options.kclass
        own: dict[str, float] = {"N": size}
        if options.estimator == "liml":
            own["lambda"] = fit_liml(rows, system, size).statistics["kappa"]
            left = size - system.instruments.size - self.taken - self.panels
            kappa = own["lambda"] - (options.fuller or 0) / left
        return fit_k_class(rows, system, size, kappa).with_statistics(**own)

    def variance(self, fit: Fit) -> Variance:
        if self.method:
            return super().variance(fit)
        return self._variance(fit, self.is_small, self.options.estimator == "gmm2s")

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        e, options = super().estimates(fit, variance), self.options
        e = e.with_hidden(errors=self.vce.kind, p=e.scalar("Fp"))
        if not (options.keeps_stages and "instd" in e):
            return e
        columns = [self.outcome, *estimated(self.endogenous)]
        for number, column in enumerate(columns):
            e = e.with_hidden(
                {f"stage{number}_{k}": v for k, v in self._stage(column).entries.items()}
            )
        saved: dict[str, list[str]] = {"rfeq": [], "firsteqs": []}
        for number, column in enumerate(columns):
            prefix = options.savefprefix if number else options.saverfprefix
            if prefix or (options.savefirst if number else options.saverf):
                stem = "".join(c if c.isalnum() else "_" for c in str(column))
                name = f"{prefix or f'_{self.call.command.name}_'}{stem}"[:32]
                self.ws.stored_estimates[name] = stage_estimates(e, number)
                saved["firsteqs" if number else "rfeq"].append(name)
        return e.updated({key: " ".join(names) for key, names in saved.items()})

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        options, model = self.options, self.options.estimator or "iv"
        model = "ols" if model == "iv" and not estimated(self.endogenous) else model
        lists = {"endog": self.endogenous, "inexog": self.exogenous, "exexog": self.excluded}
        with np.errstate(all="ignore"):
            tests = self._test_results(fit, self._degrees(fit, e))
        return {
            **self._fit_results(fit, e, self.outcome, self.is_small),
            **tests,
            **{f"{name}_ct": len(names_of(own).split()) for name, own in lists.items()},
            "instd": names_of(self.endogenous),
            "insts": names_of(self.exogenous + self.excluded),
            "inexog": names_of(self.exogenous),
            "exexog": names_of(self.excluded),
            "partial": options.partial,
            "partial1": " ".join(map(str, estimated(self.partialled))),
            "partial_ct": len(estimated(self.partialled)),
            "dofminus": self.panels,
            "sdofminus": self.taken,
            "kclass": fit.statistics["kappa"] if model in ("liml", "kclass") else None,
            "fuller": options.fuller,
            "bw": (hac.lags or 0) + 1 if (hac := self.vce.hac) else None,
            "kernel": hac.kernel.capitalize() if hac else None,
            "bwchoice": "auto" * (options.bw == "opt"),
            "model": model,
            "title": f"{_TITLES[model]} estimation",
        }

    @property
    def taken(self) -> int:
        """The constant is among the absorbed effects, if there are any."""
        return len(estimated(self.partialled)) - self.absorbs + self.absorbed

    @cached_property
    def _robust(self) -> Callable[[Linearization], Floats] | None:
        vce, size = self.vce, self.design.rows.observations
        factor = 1.0 if vce.cluster else size / (size - self.panels)
        if not vce.is_robust:
            return None
        return lambda moments: sandwich_variance(moments, vce).covariance.matrix * factor

    def read_varlist(self, text: str) -> ModelVarlist:
        blocks = [own for own in parse_varlist(text) if isinstance(own, InstrumentBlock)]
        if len(blocks) > 1 or any(own.options for own in blocks):
            hint = "list all endogenous variables and instruments in one (x = z), without options"
            raise StataError(198, "invalid syntax", hint=hint)
        typed = read_model(self.ws.data, text, instrumented=bool(blocks))
        return typed if blocks else replace(typed, blocks=[Block([], [], "")])

    def _chosen_lags(self, hac: Hac) -> float:
        """From the moments of 2SLS. Every test then uses the same."""
        rows = self.design.rows
        system = self._system(self.design, self.outcome, self.endogenous, self.excluded)
        moments = Moments(rows, rows.observations, None)
        axes = moments.orthonormal(system.instruments.loading)
        residual = moments.two_stage_residual(system.outcome, system.structural.loading, axes)
        return hac_products(Scores(rows, [system.instruments], combined(residual)), hac)[1]

    def _check_identified(self, exogenous: list[Column]) -> None:
        kept = estimated(self.endogenous)
        if self.endogenous and not kept:
            raise StataError(498, "the endogenous variables are collinear with the exogenous ones")
        check_identified(kept, self.excluded)
        if len(estimated(omit_collinear(self.design, kept, exogenous + self.excluded))) < len(kept):
            hint = "list among the regressors what the instruments fit exactly"
            message = "the endogenous variables are collinear with the instruments"
            raise StataError(481, message, hint=hint)

    def _partialled(self, exogenous: list[Column]) -> list[Column]:
        if not (typed := self.options.partial):
            return [CONSTANT] * self.absorbs
        listed = " ".join(word for word in typed.split() if word != "_cons")
        terms = resolve_terms(self.ws.data, listed) if listed not in ("", "_all") else []
        chosen = exogenous if listed == "_all" else self._among("partial", terms, exogenous)
        return [column for column in exogenous if column in chosen or column == CONSTANT]

    def _among(self, option: str, terms: list[Term], columns: list[Column]) -> list[Column]:
        listed = expand_terms(self.design.sample, self.listed(terms))
        for column in (own for own in listed if own not in columns):
            raise StataError(
                198, f"{column} may not be in {option}(): it has no such role in the model"
            )
        return [column for column in columns if column in listed]

    def _net(self, design: Design, columns: Iterable[Column]) -> Floats:
        """The estimated ones, less what the partialled regressors explain."""
        variables, taken = design.variables(estimated(columns)), self.partialled
        if not taken:
            return variables
        if CONSTANT in taken:
            variables = about_mean(design.rows, variables)
        return Moments(design.rows, 0, None).net(variables, design.equation(taken).loading)

    def _equation(self, design: Design, columns: list[Column]) -> Equation:
        if not self.partialled:
            return design.equation(columns)
        return Equation(loading := self._net(design, columns), np.eye(loading.shape[1]))

    def _system(
        self, design: Design, outcome: Column, endogenous: list[Column], excluded: list[Column]
    ) -> LinearSystem:
        return LinearSystem(
            self._net(design, [outcome])[:, 0],
            self._net(design, endogenous),
            self._equation(design, endogenous + self.exogenous),
            self._equation(design, self.exogenous),
            self._equation(design, excluded + self.exogenous),
            has_constant=CONSTANT in self.exogenous + self.partialled,
            small=False,
        )

    def _degrees(self, fit: Fit, e: Estimates) -> Degrees:
        clusters = e.scalar("N_clust") if self.vce.cluster else np.nan
        return Degrees(fit.statistics["N"], self.panels, self.taken, clusters)

    def _variance(self, fit: Fit, is_small: bool, is_efficient: bool = False) -> Variance:
        found, size = estimate_variance(fit, self.vce), fit.statistics["N"]
        covariance = found.covariance * (1.0 if self.vce.cluster else size / (size - self.panels))
        if is_efficient and self.vce.is_robust:
            covariance = fit.variance
        if is_small:
            degrees = self._degrees(fit, Estimates.of(found.results))
            covariance = covariance * degrees.factor(len(fit.coefficients))
        return replace(found, covariance=covariance)

    def _fit_results(
        self, fit: Fit, e: Estimates, outcome: Column, is_small: bool
    ) -> dict[str, Entry]:
        degrees, count, rss = self._degrees(fit, e), len(fit.coefficients), fit.statistics["rss"]
        rows, y, size = self.design.rows, self._net(self.design, [outcome])[:, 0], degrees.size
        plain, centred = (
            sum_of_squares(rows, own) * size / rows.total_weight for own in (y, about_mean(rows, y))
        )
        chi2, df = linear.wald_statistic(e, np.eye(len(e.b.columns))[_slopes(e.b.columns)])
        f = chi2 / df / (1 if is_small else degrees.factor(count)) if df else np.nan
        r2, has_constant = fit.statistics["r2"], CONSTANT in self.exogenous + self.partialled
        return {
            **linear.f_test(f, df, degrees.of_tests(count)),
            **dict.fromkeys(("kappa", "J", "iterations", "converged")),
            **({} if is_small else {"df_r": None}),
            **{"Fdf1": df, "Fdf2": degrees.of_tests(count)},
            "Fp": f_tail(df, degrees.of_tests(count), f),
            **{"N": size, "yy": plain, "yyc": centred, "ll": normal_log_likelihood(rss, size)},
            "r2u": 1 - rss / plain if plain else np.nan,
            "r2c": 1 - rss / centred if centred else np.nan,
            "r2_a": adjusted_r2(r2, size - has_constant, degrees.left(count)),
            "rmse": np.sqrt(rss / (degrees.left(count) if is_small else size - self.panels)),
            "cons": CONSTANT in self.exogenous,
            "small": "small" * is_small,
        }

    def _stage(self, column: Column) -> Estimates:
        """The regression of this variable on all the instruments."""
        design, stripes = self.design, stripes_of(self.excluded + self.exogenous)
        size = linear.sample_size(design.rows, design.sample.weight_kind, self.vce)
        system = self._system(design, column, self.excluded, self.excluded)
        fit = fit_k_class(design.rows, system, size).with_statistics(N=size)
        variance = self._variance(fit, is_small=True)
        e = stored_estimates(self.call, design.sample, stripes, None, fit, variance)
        return e.updated(
            self._fit_results(fit, e, column, is_small=True),
            cmd="ivreg2",
            depvar=str(column),
            title="OLS estimation",
            stage="stage",
            partial="_cons" * bool(self.partialled),
        )

    def _test_results(self, fit: Fit, degrees: Degrees) -> dict[str, Entry]:
        design, options = self.design, self.options
        system = self._system(design, self.outcome, self.endogenous, self.excluded)
        moments = Moments(design.rows, degrees.size - self.panels, self._robust)
        excluded = self._net(design, self.excluded)
        tests = InstrumentTests(
            moments, degrees, system.outcome, system.endogenous, system.exogenous.loading, excluded
        )
        first = fit_k_class(design.rows, system, degrees.size) if "J" in fit.statistics else fit
        x = system.structural
        residual = system.outcome - x.loading @ np.linalg.solve(x.basis, first.coefficients)
        found = tests.overidentification(residual) | (
            {} if options.noid else tests.identification()
        )
        if "lambda" in fit.statistics and not self.vce.is_robust:
            ratio = moments.size * np.log(fit.statistics["lambda"])
            found |= chi2_results("arubin", ratio, excluded.shape[1] - system.endogenous.shape[1])
        if options.keeps_stages and (kept := estimated(self.endogenous)):
            found |= tests.weak_robust()
            found["first"] = Matrix.of(tests.first_stages(), FIRST_ROWS, stripes_of(kept))
        instruments = estimated(self.exogenous + self.excluded)

        def difference(sure: list[Column], tested: list[Column]) -> float:
            if len(sure) < x.size:
                raise StataError(
                    481, "without the instruments in orthog(), the equation is not identified"
                )
            one, other = self._equation(design, sure).loading, self._net(design, tested)
            return moments.difference(system.outcome, x.loading, one, other)

        if options.endog:
            tested = estimated(self._among("endog", options.endog, self.endogenous))
            found |= chi2_results("estat", difference(instruments, tested), len(tested))
            found["elist"] = names_of(tested)
        if options.orthog:
            tested = estimated(
                self._among("orthog", options.orthog, self.exogenous + self.excluded)
            )
            sure = [column for column in instruments if column not in tested]
            found |= chi2_results("cstat", difference(sure, tested), len(tested))
            found["clist"] = names_of(tested)
        return found


def _slopes(stripes: Sequence[Stripe]) -> list[int]:
    return [place for place, own in enumerate(stripes) if own.name != "_cons" and not own.note]


_VERSION = "04.1.00"  # of the package whose syntax this follows; other packages ask for it


@command("ivreg2", syntax=model_syntax(USAGE, Ivreg2Options, linear.LINEAR_WEIGHTS))
class Ivreg2(Ivreg2Model[Ivreg2Options]):
    """Fit a linear model with instruments, and test their strength and the restrictions.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(idstat), e(idp)  the test of underidentification
        e(cdf), e(widstat)  Cragg and Donald's F, and that or Kleibergen and Paap's
        e(j), e(jp)  Sargan's or Hansen's test of overidentification
        e(first)  with first or ffirst, the tests of each first stage

    Examples:
        sysuse households
        ivreg2 earnings age (other_income = partner_schooling local_wage), first
    """

    @classmethod
    def run(
        cls, ws: Workspace, call: Call[Ivreg2Options], method: VarianceMethod | None = None
    ) -> None:
        if call.options.version and not call.main:
            ws.out.line(_VERSION)
            ws.post(Estimates.of(version=_VERSION), ws.data.filled(False))
        elif call.options.version:
            raise StataError(198, "option version stands alone")
        else:
            super().run(ws, call, method)
