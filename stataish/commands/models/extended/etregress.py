"""etregress."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.commands.models.bivariate.heckman import HeckmanReport, lambda_results, two_step_vces
from stataish.commands.models.extended.model import SystemModel
from stataish.commands.models.extended.options import Side, read_binary_treatment
from stataish.commands.models.extended.predictions import SystemPredictor, at_level
from stataish.data.matrix import Stripe
from stataish.design.predictions import Index
from stataish.design.terms import Factor, Term
from stataish.errors import StataError
from stataish.estimators.bivariate.normal_errors import OUTCOME, SECOND, fit_heckman_two_step
from stataish.estimators.extended.system import Ancillary, keys_of
from stataish.inference import jets
from stataish.inference.jets import Quantity
from stataish.inference.rows import Block
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    Prediction,
    Rows,
    ScoreOptions,
    Search,
    model_syntax,
)
from stataish.modelling.reports.header import Header
from stataish.modelling.search.obstacles import doubtful_rows, named_separation, sides_in
from stataish.modelling.several_equations import ComparedReport, PartOptions, SystemOptions
from stataish.runtime import command
from stataish.runtime.option_kinds import custom, flag, unsupported


class EtregressPredictOptions(ScoreOptions):
    statistics = ("xb", "cte", "yctrt", "ycntrt", "ptrt", "xbtrt")

    cte = flag("cte", "the effect of the treatment")
    yctrt = flag("YCTrt", "the expected outcome, given that the row is treated")
    ycntrt = flag("YCNTrt", "the same, given that it is not")
    ptrt = flag("PTrt", "the probability of treatment")
    xbtrt = flag("XBTrt", "the linear prediction of the treatment's equation")


class EtregressPredictor(SystemPredictor[EtregressPredictOptions]):
    option_class, covariate_equations = EtregressPredictOptions, 2

    def prediction(self) -> Prediction:
        name, treatment = self.statistic, self.responses[1].name
        main, choice, *more = self.all_indexes()
        if name == "xb":
            return self.linear()
        if name == "xbtrt":
            return self.of_indexes("Linear prediction", lambda xb: xb, [choice])
        if name == "ptrt":
            return self.of_indexes(f"Pr({treatment})", jets.normal_cdf, [choice])
        control, treated = (at_level(main, treatment, level) for level in (0, 1))
        if name == "cte":
            return self.of_indexes("Treatment effect", lambda a, b: a - b, [treated, control])
        side = 1 if name == "yctrt" else -1

        def expected(xb: Quantity, zg: Quantity, *errors: Quantity) -> Quantity:
            slope = jets.tanh(errors[0]) * jets.exp(errors[1]) if errors[1:] else errors[0]
            mills = jets.normal_density(zg) * jets.exp(-jets.log_normal_cdf(side * zg))
            return xb + side * slope * mills

        if self.e.macro("method") == "twostep":
            more = [Index.of_parameter(len(self.e.b.columns) - 1)]
        label = f"E({self.depvar}|{treatment}={int(side > 0)})"
        return self.of_indexes(label, expected, [treated if side > 0 else control, choice, *more])

    def log_likelihood(self) -> Prediction:
        if self.e.macro("method") == "twostep":
            raise StataError(198, "option scores not allowed after twostep")
        return super().log_likelihood()


class EtregressReport(HeckmanReport):
    def header(self) -> Header:
        header = ComparedReport.header(self)
        method = "Two-step" if self.e.macro("method") == "twostep" else "Maximum likelihood"
        return replace(header, left=[*header.left, f"Estimator: {method}"])


class EtregressOptions(SystemOptions, PartOptions):
    treat = custom(
        "TReat",
        "the treatment's probit",
        "depvar = varlist[, noconstant offset()]",
        read_binary_treatment,
    ).required()
    twostep = flag("TWOstep", "the two-step estimator")
    mle = flag("mle", "maximum likelihood, the default")
    poutcomes = unsupported(
        "POutcomes|CFUNCtion", "eregress has entreat(..., povariance pocorrelation)"
    )
    first = unsupported("FIRst|HAzard", "fit the probit yourself")


@command("etregress", syntax=model_syntax(USAGE, EtregressOptions))
class Etregress(SystemModel[EtregressOptions]):
    """Fit a linear model with an endogenous treatment, which a probit assigns.

    Stores:
        e(b), e(V)  both equations, then athrho and lnsigma, or lambda after twostep
        e(rho), e(sigma), e(lambda), e(selambda)  the errors' correlation, spread, and their product

    Examples:
        sysuse households
        generate college = partner_schooling > 12
        etregress other_income age, treat(college = age schooling)
    """

    title, kind = "Linear regression with endogenous treatment", "linear"
    predictor, report = EtregressPredictor, EtregressReport

    def allowed_vces(self) -> tuple[str, ...]:
        return two_step_vces(self.call) if self.options.twostep else self.vce_kinds

    def prepare(self) -> None:
        options, side = self.options, self.options.treat
        main = self.main_equation(options.noconstant, options.offset)
        if options.twostep:  # it names the treatment as a plain variable
            terms = [*main.part.terms, Term((Factor(side.response.name),))]
            main, side = (
                Side(main.response, replace(main.part, terms=terms)),
                replace(side, in_main=False),
            )
        self.prepare_system(main, [side])
        self.parameters += [Stripe("lambda", "hazard")] * options.twostep

    def ancillaries(self) -> list[Ancillary]:
        return [Ancillary("athrho", 0, 1), Ancillary("lnsigma", 0, 0)] * (not self.options.twostep)

    def fit(self, rows: Rows, search: Search) -> Fit:
        if not self.options.twostep:
            return super().fit(rows, search)
        main, choice = self.equations
        return fit_heckman_two_step(rows.transformed(_for_two_steps), main, choice, sees_all=True)

    def obstacle(self, fit: Fit) -> str:
        if not self.options.twostep:
            return super().obstacle(fit)
        outcome = self.outcome(1, sides_in(SECOND))
        rows = doubtful_rows(fit, replace(outcome, first=0))
        return named_separation(rows, [outcome], self.parameters)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {**super().hidden_results(fit), "compared": "indep. eqns. (rho = 0)"}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        results = {**super().results(fit, e), **lambda_results(fit, e)}
        if self.options.twostep:
            return results
        apart = self.specification.uncorrelated_value(self.design.rows)
        test = self.comparison(e.updated(ll_c=apart), self.parameters[-2:-1])
        return {**results, **test, "ll_c": apart, "rho": np.tanh(fit.coefficients[-2])}


def _for_two_steps(block: Block) -> Block:
    outcome, treated = (block.data[keys_of(n)[0]] for n in (0, 1))
    return replace(block, data={OUTCOME: outcome, SECOND: 2 * treated - 1})
