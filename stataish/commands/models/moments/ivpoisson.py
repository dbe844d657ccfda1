"""ivpoisson."""

from collections.abc import Mapping

import numpy as np

from stataish.commands.models.counts.poisson import PoissonReport, RateOptions
from stataish.commands.models.instrumented.model import check_identified
from stataish.commands.models.moments.ivpoisson_predictions import IvpoissonPredictor
from stataish.commands.models.moments.model import MomentModel, MomentReport
from stataish.commands.models.moments.options import MomentOptions
from stataish.data.matrix import Stripe
from stataish.design.columns import CONSTANT, Column, estimated
from stataish.design.expansion import expand_terms
from stataish.errors import StataError
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.counts.poisson import COUNT, maximize_poisson
from stataish.estimators.moments.exponential import control_moments, exponential_moments
from stataish.estimators.moments.gmm import fit_gmm
from stataish.inference.separation import Outcome
from stataish.language.spelling import spelling
from stataish.modelling import Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.model import names_of, stripes_of
from stataish.modelling.preparing.identification import without_collinear, without_empty_cells
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.reports.rows import FREE
from stataish.modelling.search.obstacles import explained_by, named_separation, sides_in
from stataish.modelling.single_equation import OFFSET, offset_values
from stataish.runtime import command
from stataish.runtime.option_kinds import flag, variable

_USAGE = "gmm|cfunction depvar [varlist] (endogenous = instruments)"


class IvpoissonOptions(MomentOptions, RateOptions):
    additive = flag("ADDitive", "the error is y - exp(xb), the default of gmm")
    multiplicative = flag("MULTiplicative", "the error is y / exp(xb) - 1")
    noconstant = flag("noCONstant", "leave out the constant")
    offset = variable("OFFset", "add this variable to the index, with coefficient 1")
    exposure = variable("Exposure", "add this variable's logarithm to the index")


class IvpoissonReport(MomentReport[RateOptions], PoissonReport):
    def show_footer(self) -> None:
        super().show_footer()
        if "endog" in self.e and not self.options.nocoef:
            self.ws.out.hanging("Endogenous: ", self.e.macro("endog"), self.ws.settings.linesize)
            self.ws.out.hanging("Exogenous:  ", self.e.macro("exog"), self.ws.settings.linesize)


@command("ivpoisson", syntax=model_syntax(_USAGE, IvpoissonOptions))
class Ivpoisson(MomentModel[IvpoissonOptions]):
    """Fit an exponential mean with endogenous regressors, by GMM or a control function.

    Stores:
        e(b), e(V)  the coefficients and their variance; cfunction adds the first stages and /c_name
        e(Q), e(J), e(J_df)  the criterion, N times it, and its degrees of freedom
        e(endog), e(exog)  the endogenous and all the exogenous variables

    Examples:
        sysuse students
        ivpoisson gmm absences distance (gpa = i.school_rank)
        ivpoisson cfunction absences distance (gpa = i.school_rank), irr
    """

    predictor, report, replay_options = IvpoissonPredictor, IvpoissonReport, RateOptions

    def prepare(self) -> None:
        self._choose_estimator()
        out, options, varlist = self.ws.out, self.options, self.call.main.part(1)
        has_block = self.is_control or any(
            item.kind == "(" and "=" in item.text for item in varlist
        )
        typed = read_model(self.ws.data, varlist.text, instrumented=has_block)
        if any(block.options for block in typed.blocks):
            raise StataError(198, "invalid syntax", hint="(x = z) takes no options")
        self.depvar, offset = typed.depvar, options.offset or options.exposure
        sample = self.complete_sample([*typed.needed, *filter(None, [offset])])
        inside = [term for block in typed.blocks for term in block.endogenous]
        outside = [term for block in typed.blocks for term in block.instruments]
        endogenous, exogenous, excluded = (
            without_empty_cells(out, sample, expand_terms(sample, own, beside))
            for own, beside in (
                (inside, typed.regressors),
                (typed.regressors, inside),
                (outside, typed.regressors),
            )
        )
        if self.is_control and any(column.is_categorical for column in endogenous):
            raise StataError(198, "ivpoisson cfunction needs continuous endogenous variables")
        if ((y := sample.values(self.depvar)) < 0).any() or not y.any():
            raise StataError(459, f"{self.depvar} must never be negative, nor always zero")
        data = {COUNT: y, SIDE: -1.0 * (y == 0)}
        if offset:
            data[OFFSET] = offset_values(sample, offset, bool(options.exposure))
        self.design = self.build(sample, [*endogenous, *exogenous, *excluded], data)
        self._identify(endogenous, exogenous, [c for c in excluded if c not in exogenous])

    def _choose_estimator(self) -> None:
        options, word = self.options, self.call.main[0].text
        self.is_control = spelling("CFunction").accepts(word)
        if not self.is_control and word != "gmm":
            raise StataError(198, "ivpoisson must be followed by gmm or cfunction")
        options.at_most_one("additive", "multiplicative")
        options.at_most_one("offset", "exposure")
        if self.is_control and options.additive:
            raise StataError(198, "option additive not allowed with cfunction")
        self.choose_weights("onestep" if self.is_control and not options.wmatrix else "twostep")

    def _identify(self, *lists: list[Column]) -> None:
        out, design, constant = self.ws.out, self.design, [CONSTANT] * (not self.options.noconstant)
        included = without_collinear(out, design, lists[1], constant)
        self.endogenous = without_collinear(out, design, lists[0], included + constant)
        excluded = without_collinear(out, design, lists[2], included + constant)
        kept, self.exogenous = estimated(self.endogenous), included + excluded
        check_identified(kept, excluded)
        order = included + self.endogenous if self.is_control else self.endogenous + included
        self.columns, self.instruments = order + constant, [self.exogenous + constant]
        self.parameters = stripes_of(self.columns, self.depvar)
        if self.is_control:
            first = [*self.exogenous, CONSTANT]
            controls = [Column.named(f"c_{column}") for column in kept]
            self.instruments = [self.columns + controls, *[first] * len(kept)]
            self.parameters += [stripe for own in kept for stripe in stripes_of(first, str(own))]
            self.parameters += [Stripe(f"c_{column}", FREE) for column in kept]
        has_offset = self.options.offset or self.options.exposure
        self.equation = design.equation(self.columns, OFFSET * bool(has_offset))

    def fit(self, rows: Rows, search: Search) -> Fit:
        with explained_by(lambda: self._separation(rows), codes=(430, 506)):
            return self._fit(rows, search)

    def _fit(self, rows: Rows, search: Search) -> Fit:
        design, start = self.design, np.zeros(self.equation.size)
        if not search.has_complete_start:
            start = maximize_poisson(rows, self.equation, Search(iterations=20), COUNT)[
                1
            ].parameters
        instruments = design.equation(self.instruments[-1])
        if self.is_control:
            endogenous = design.variables(estimated(self.endogenous))
            moments, rest = control_moments(rows, self.equation, endogenous, instruments)
            return fit_gmm(moments, np.append(start, rest), search, self.steps())
        moments = exponential_moments(rows, self.equation, instruments, self.options.multiplicative)
        return fit_gmm(moments, start, search, self.steps())

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and fit.linearization
        is_doubtful = not fit.maximum.converged or fit.maximum.free is not None
        return self._separation(fit.linearization.scores.rows) if is_doubtful else ""

    def _separation(self, rows: Rows) -> str:
        return named_separation(rows, [Outcome(self.equation, sides_in())], self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        options = self.options
        endogenous, exogenous = names_of(self.endogenous), names_of(self.exogenous)
        error = "multiplicative" if self.is_control or options.multiplicative else "additive"
        return {
            **super().results(fit, e),
            "title": "Exponential mean model with endogenous regressors",
            "gmmestimator": self.estimator,
            "estimator": "cfunction" if self.is_control else "gmm",
            error: error,
            "endog": endogenous,
            "exog": exogenous,
            "instd": endogenous,
            "insts": exogenous,
            "offset": f"ln({options.exposure})" if options.exposure else options.offset,
        }
