"""ivregress."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.instrumented.ivregress_report import (
    IvregressOptions,
    IvregressReport,
    IvregressReportOptions,
)
from stataish.commands.models.instrumented.model import check_identified
from stataish.commands.models.linear import model as linear
from stataish.commands.models.linear.predictions import IvregressPredictor
from stataish.data.formats import formatted
from stataish.data.matrix import Matrix
from stataish.design.collinearity import omit_collinear
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.errors import StataError
from stataish.estimators.instrumented.linear import (
    Iteration,
    LinearSystem,
    fit_gmm,
    fit_k_class,
    fit_liml,
)
from stataish.inference.distributions import chi2_tail
from stataish.inference.fit import Linearization
from stataish.inference.rows import Block
from stataish.inference.wild import TwoStage
from stataish.modelling import Entry, Estimates, Fit, Model, Rows, Search, model_syntax
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import ModelVarlist, read_model
from stataish.modelling.variances import Variance, Vce, sandwich_variance, variance_data
from stataish.runtime import command

USAGE = "2sls|liml|gmm depvar [varlist] (endogenous = instruments)"
_FOR_WEIGHTS = "wmatrix "  # starts the keys in Block.data that the weight matrix reads


@command("ivregress", syntax=model_syntax(USAGE, IvregressOptions, linear.LINEAR_WEIGHTS))
class Ivregress(Model[IvregressOptions]):
    """Fit a linear model with instruments by two-stage least squares, LIML or GMM.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(chi2), e(F)  the model test; F with the option small
        e(r2), e(rmse), e(rss), e(mss)  the fit
        e(kappa), e(J)  kappa, which is 1 for 2SLS, and GMM's criterion times N
        e(endog), e(exog), e(exogr)  endogenous, all exogenous and included exogenous variables

    Examples:
        sysuse households
        ivregress 2sls earnings age (other_income = partner_schooling local_wage), first
        ivregress gmm earnings age (other_income = partner_schooling local_wage)
    """

    predictor = IvregressPredictor
    report = IvregressReport
    replay_options = IvregressReportOptions
    vce_kinds = ("unadjusted", "robust", "cluster", "hac")

    def prepare(self) -> None:
        self._choose_estimator()
        out, typed = self.ws.out, self._read_varlist()
        block, weighting = typed.blocks[0], self.weighting
        sample = self.complete_sample([*typed.needed, *weighting.clusters])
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
        if self.options.hascons:
            exogenous = linear.with_own_constant(out, sample, exogenous)
        elif not self.options.noconstant:
            exogenous.append(CONSTANT)
        self.depvar, outcome = typed.depvar, Column.named(typed.depvar)
        data = {_FOR_WEIGHTS + key: own for key, own in variance_data(sample, weighting).items()}
        self.design = self.build(sample, [outcome, *endogenous, *exogenous, *excluded], data)
        self._identify(endogenous, exogenous, excluded)
        design, structural = self.design, self.endogenous + self.exogenous
        self.parameters = stripes_of(structural)
        self.system = LinearSystem(
            design.variables([outcome])[:, 0],
            design.variables(estimated(self.endogenous)),
            design.equation(structural),
            design.equation(self.exogenous),
            design.equation(self.excluded + self.exogenous),
            self.options.hascons or not self.options.noconstant,
            self.options.small,
            design.equation([CONSTANT]) if self.options.center else None,
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        size = linear.sample_size(rows, self.design.sample.weight_kind, self.vce)
        if size <= self.system.structural.size:
            raise StataError(2001, "insufficient observations")
        if self.estimator == "gmm":
            variance = self._moment_variance if self.weighting.is_robust else None
            fit = fit_gmm(rows, self.system, size, variance, self._iteration(rows))
        else:
            fit = (fit_liml if self.estimator == "liml" else fit_k_class)(rows, self.system, size)
        return fit.with_statistics(N=size)

    def two_stage(self) -> TwoStage | None:
        own = self.system
        found = TwoStage(own.outcome, own.structural, own.endogenous.shape[1], own.instruments)
        return found if self.estimator == "2sls" and type(self) is Ivregress else None

    def estimates(self, fit: Fit, variance: Variance) -> Estimates:
        return linear.with_f_probability(super().estimates(fit, variance))

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        """The three lists are the column names of matrices, with base and omitted ones marked."""
        lists = {
            "endogenous": self.endogenous,
            "included": self.exogenous,
            "excluded": self.excluded,
        }
        instruments = self.exogenous + self.excluded
        return {
            **{
                name: Matrix.of(np.zeros(len(columns)), columns=stripes_of(columns))
                for name, columns in lists.items()
                if columns
            },
            "first_stage": names_of(instruments),
            "wmatrix_cluster": self.weighting.cluster,
        }

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        options, size = self.options, fit.statistics["N"]
        chi2, df = linear.wald_statistic(e, np.eye(len(self.parameters))[self.slopes() or []])
        test: dict[str, Entry] = {"chi2": chi2, "df_m": df, "p": chi2_tail(df, chi2)}
        if options.small:
            df_r = e.scalar("N_clust") - 1 if self.vce.cluster else size - len(fit.coefficients)
            test = linear.f_test(chi2 / df if df else np.nan, df, df_r)
        endogenous, exogenous = names_of(self.endogenous), names_of(self.exogenous + self.excluded)
        constant = "hascons" if options.hascons else "noconstant" * options.noconstant
        return {
            **test,
            **(self._gmm_results(fit) if self.estimator == "gmm" else {}),
            "N": size,
            "title": f"Instrumental variables {self.estimator.upper()} regression",
            "estimator": self.estimator,
            "endog": endogenous,
            "exog": exogenous,
            "instd": endogenous,
            "insts": exogenous,
            "exogr": names_of(self.exogenous),
            "constant": constant,
            "small": "small" * options.small,
            "marginsok": "XB default",
            "marginsnotok": "Residuals SCores",
        }

    def _choose_estimator(self) -> None:
        """GMM's variance follows its weight matrix, unless one is asked for."""
        options, self.estimator = self.options, self.call.main[0].text
        if self.estimator not in ("2sls", "liml", "gmm"):
            hint = "ivregress is followed by 2sls, liml or gmm"
            raise StataError(198, f"{self.estimator} not a valid estimator", hint=hint)
        options.at_most_one("noconstant", "hascons")
        if not options.igmm and options.given("eps", "weps", "most"):
            raise StataError(198, "eps(), weps() and iterate() require the option igmm")
        self.weighting = Vce("unadjusted")
        if self.estimator != "gmm":
            for name in options.given("wmatrix", "igmm", "center"):
                raise StataError(198, f"option {name} is allowed only with the GMM estimator")
            return
        self.weighting = options.wmatrix or Vce("robust")
        if self.weighting.kind not in self.vce_kinds:
            raise StataError(198, f"wmatrix({self.weighting.kind}) not allowed")
        is_forced = self.vce.is_robust and not self.weighting.is_robust
        if not (options.given("vce", "robust", "cluster") or is_forced):
            self.vce = self.weighting

    def _read_varlist(self) -> ModelVarlist:
        if not (varlist := self.call.main.part(1)):
            raise StataError(100, "varlist required")
        typed = read_model(self.ws.data, varlist.text, instrumented=True)
        if len(typed.blocks) > 1 or typed.blocks[0].options:
            hint = "list all endogenous variables and instruments in one (x = z), without options"
            raise StataError(198, "invalid syntax", hint=hint)
        return typed

    def _identify(
        self, endogenous: list[Column], exogenous: list[Column], excluded: list[Column]
    ) -> None:
        out, design = self.ws.out, self.design
        self.exogenous = without_collinear(out, design, exogenous)
        self.excluded = without_collinear(out, design, excluded, self.exogenous)
        self.endogenous = without_collinear(out, design, endogenous, self.exogenous)
        kept = estimated(self.endogenous)
        if not kept:
            raise StataError(498, "the endogenous variables are collinear with the exogenous ones")
        check_identified(kept, self.excluded)
        rest = omit_collinear(design, kept, self.exogenous + self.excluded)
        if len(estimated(rest)) < len(kept) and not self.options.perfect:
            message = "the endogenous variables are collinear with the instruments"
            raise StataError(481, message, hint="the option perfect allows this")

    def _moment_variance(self, moments: Linearization) -> Floats:
        rows = moments.scores.rows.transformed(_with_weighting_data)
        moments = replace(moments, scores=replace(moments.scores, rows=rows))
        return sandwich_variance(moments, self.weighting).covariance.matrix

    def _iteration(self, rows: Rows) -> Iteration:
        options = self.options
        if not options.igmm:
            return Iteration()
        iteration = Iteration(options.most, options.eps, options.weps)
        is_logged = rows is self.design.rows and not options.nolog
        return replace(iteration, observer=self._log_step) if is_logged else iteration

    def _log_step(self, step: int, coefficients: float, weights: float) -> None:
        changes = [formatted(change, "%9.3e") for change in (coefficients, weights)]
        self.ws.out.line(
            f"Iteration {step}:  Change in beta = {changes[0]}  Change in W = {changes[1]}"
        )

    def _gmm_results(self, fit: Fit) -> dict[str, Entry]:
        weighting, stripes = self.weighting, stripes_of(estimated(self.excluded + self.exogenous))
        detail = weighting.cluster
        if hac := weighting.hac:
            lags = fit.statistics["N"] - 2 if hac.lags is None else hac.lags
            detail = f"{hac.kernel} {formatted(lags) if hac.tuning is None else 'opt'}"
        return {
            "wmatrix": f"{weighting.kind} {detail}".strip(),
            "W": Matrix.of(fit.matrices["W"], stripes, stripes),
        }


def _with_weighting_data(block: Block) -> Block:
    own = {
        key.removeprefix(_FOR_WEIGHTS): values
        for key, values in block.data.items()
        if key.startswith(_FOR_WEIGHTS)
    }
    return replace(block, data=own)
