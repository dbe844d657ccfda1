"""stcox."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.survival.model import RatioOptions, SurvivalModel, SurvivalReport
from stataish.commands.models.survival.setting import Spells
from stataish.commands.models.survival.stcox_predictions import CoxPredictor
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.errors import StataError, not_supported
from stataish.estimators.survival.cox import CoxLikelihood, fit_cox
from stataish.estimators.survival.risk_sets import STRATUM
from stataish.inference.algebra import independent_columns
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.model import stripes_of
from stataish.modelling.variances import VarianceMethod
from stataish.runtime import Call, Workspace, command
from stataish.runtime.dispatcher import dispatch
from stataish.runtime.option_kinds import flag, text, unsupported, variables

_STORED = ("basesurv", "basechazard", "basehc", "mgale", "schoenfeld", "scaledsch", "esr")
_UNKNOWN = 30  # the error of a row's index, where the likelihood has flattened out


class CoxOptions(LikelihoodOptions, RatioOptions):
    strata = variables("STrata", "a baseline hazard for each group").otherwise([])
    breslow = flag("BREslow", "Breslow's method for ties, the default")
    efron = flag("EFRon", "Efron's method for ties")
    basesurv = text("BASESurv", "as in predict; so too the next six", "newvar")
    basechazard = text("BASECHazard", "the baseline cumulative hazard", "newvar")
    basehc = text("basehc", "the baseline hazard's steps", "newvar")
    mgale = text("MGale", "the martingale residuals", "newvar")
    schoenfeld = text("SCHoenfeld", "Schoenfeld's residuals", "stub*")
    scaledsch = text("SCAledsch", "those, scaled", "stub*")
    esr = text("esr", "the score residuals", "stub*")
    exact = unsupported("exactm|exactp", "use efron")
    tvc = unsupported("tvc|texp", "use stsplit, at(failures), and interactions with _t")
    shared = unsupported("SHared|FRailty", "use strata() or vce(cluster)")
    estimate = unsupported("ESTImate", "use sts")


@command("stcox", syntax=model_syntax("[indepvars]", CoxOptions, ()))
class Stcox(SurvivalModel, SingleEquationModel[CoxOptions]):
    """Fit Cox's proportional hazards model to the data of stset.

    Stores:
        e(b), e(V)  the logarithms of the hazard ratios, and their variance
        e(N_sub), e(N_fail), e(risk)  the subjects, their failures and their time at risk
        e(ll), e(ll_0), e(chi2), e(df_m)  log likelihoods and the model test

    Examples:
        sysuse households
        stset other_income, failure(works)
        stcox schooling kids
        stcox, nohr
    """

    predictor, report, replay_options = CoxPredictor, SurvivalReport, RatioOptions
    names_equation, vce_kinds = False, ("oim", "robust", "cluster")
    options: CoxOptions

    @classmethod
    def run(cls, ws: Workspace, call: Call[Any], method: VarianceMethod | None = None) -> None:
        super().run(ws, call, method)
        table = ws.r
        for name in call.options.given(*_STORED):
            with ws.out.volume(quiet=True):
                dispatch(ws, f"predict double {getattr(call.options, name)}, {name}")
        ws.r = table

    def prepare(self) -> None:
        options = self.options
        options.at_most_one("breslow", "efron")
        if options.noconstant:
            raise StataError(198, "option noconstant not allowed")
        if options.efron and self.call.sample.weight_kind not in ("", "fweight"):
            raise not_supported(f"efron with {self.call.sample.weight_kind}s", 101)
        super().prepare()
        self._keep([column for column in self.columns if column != CONSTANT])
        if estimated(self.columns) and not options.collinear:
            self._omit_uninformed()
        if not estimated(self.columns):
            raise StataError(102, "too few variables specified", hint="none varies in a risk set")

    def restrict(self, sample: Sample) -> Sample:
        return sample.complete(self.options.strata).not_empty()

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        if sample.weights is not None and (sample.weights < 0).any():
            raise StataError(402, "negative weights encountered")
        return {**self.spell_data(sample), STRATUM: Spells(sample).codes(self.options.strata)}

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_cox(rows, self.equation, search, self.options.efron)

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and isinstance(fit.likelihood, CoxLikelihood)
        x = fit.likelihood.x[fit.likelihood.weights != 0]
        moves = (x - x.mean(axis=0)) @ fit.maximum.covariance
        variances = (moves * (x - x.mean(axis=0))).sum(axis=1)
        if not variances.max() > _UNKNOWN**2:
            return ""
        sizes = abs(moves[variances.argmax()]) * np.ptp(x, axis=0)
        names = map(str, compress(estimated(self.columns), sizes > sizes.max() / 100))
        return (
            f"{', '.join(names)} predicts the order of some failures perfectly, "
            "so a coefficient is infinite, whatever the table shows."
        )

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        spells, strata = Spells(self.design.sample), self.options.strata
        method = "efron" if self.options.efron else "breslow"
        has_ties = spells.risk_sets(strata).failing(spells.weights).max() > 1
        ties = f"{method.capitalize()} method for ties" if has_ties else "no ties"
        return {
            **super().results(fit, e),
            "title": f"{'Stratified ' * bool(strata)}Cox regression with {ties}",
            "ties": method if has_ties else "none",
            "method": method,
            "strata": " ".join(strata),
        }

    def _keep(self, columns: list[Column]) -> None:
        self.columns, self.parameters = columns, stripes_of(columns)
        self.equation = self.design.equation(columns, self.equation.offset)

    def _omit_uninformed(self) -> None:
        """Those that, given the earlier ones, do not vary within any risk set."""
        plain = replace(self.equation, offset="")
        at = CoxLikelihood(self.design.rows, plain, False).at(np.zeros(plain.size))
        information = -at.derivatives().hessian
        varies = information.diagonal() > 1e-10 * ((at.weights * at.expected) @ at.x**2)
        is_kept = independent_columns(information * np.outer(varies, varies))
        lost = list(compress(estimated(self.columns), ~np.asarray(is_kept)))
        for column in lost:
            self.ws.out.line(f"note: {column} omitted because of collinearity.")
        self._keep([own.left_out("omitted") if own in lost else own for own in self.columns])
