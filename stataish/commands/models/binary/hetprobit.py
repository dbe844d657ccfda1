"""hetprobit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.models.binary.perfect import RuleOptions
from stataish.estimators.binary.heteroskedastic import centres, near_maximum
from stataish.estimators.binary.probit import SIDE, ProbitKernel
from stataish.estimators.densities import probit_density
from stataish.estimators.scaled import Scaled
from stataish.inference import jets
from stataish.inference.fit import fit_likelihood
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import IndexLikelihood
from stataish.inference.separation import is_moving, looks_flat
from stataish.modelling import (
    Entry,
    Estimates,
    Fit,
    Prediction,
    Predictor,
    Rows,
    Sample,
    ScoreOptions,
    Search,
    model_syntax,
)
from stataish.modelling.predictor import Predicted
from stataish.modelling.preparing.identification import (
    hidden_rules,
    rules_matrix,
    without_perfect_predictors,
)
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.search.obstacles import separation, sides_in
from stataish.modelling.several_equations import (
    ComparedReport,
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
    binary_sides,
    logged_probit,
)
from stataish.runtime import command
from stataish.runtime.option_kinds import custom, flag


class HetprobitOptions(SystemOptions, PartOptions):
    het = custom(
        "het",
        "the variables of the error's log standard deviation",
        "varlist[, offset()]",
        lambda items, ws: Part.read(ws, items, "lnsigma"),
    ).required()
    asis = flag("asis", "keep perfect predictors and the observations they decide")
    waldhet = flag("WALDhet", "test lnsigma by Wald, not by likelihood ratio")


class HetprobitPredictOptions(RuleOptions, ScoreOptions):
    statistics = ("xb", "pr", "sigma")

    pr = flag("Pr", "the probability of a success, the default")
    sigma = flag("Sigma", "the standard deviation of the error")


class HetprobitPredictor(Predictor[HetprobitPredictOptions]):
    option_class = HetprobitPredictOptions
    default = "pr"

    def prediction(self) -> Prediction:
        if self.statistic == "xb":
            return self.linear()
        if self.statistic == "sigma":
            return self.of_indexes("Sigma", jets.exp, self.all_indexes()[1:])
        return self.of_indexes(
            f"Pr({self.depvar})",
            lambda xb, zg: jets.normal_cdf(xb * jets.exp(-zg)),
            self.all_indexes(),
        )

    def columns(self, sample: Sample) -> list[Predicted]:
        columns = super().columns(sample)
        is_spread = self.statistic == "sigma" or self.options.equation in ("lnsigma", "#2")
        if is_spread and not self.options.rules:
            return columns
        return self.options.ruled(self.e, self.statistic, sample, columns)

    def log_likelihood(self) -> Prediction:
        def density(xb: Quantity, zg: Quantity, y: Floats) -> Quantity:
            return probit_density(xb * jets.exp(-zg), 1.0 * (y != 0))

        return self.of_indexes("", density, self.all_indexes(), [self.depvar])


@command("hetprobit", "hetprob", syntax=model_syntax("depvar [indepvars]", HetprobitOptions))
class Hetprobit(SeveralEquationModel[HetprobitOptions]):
    """Fit a probit whose error has the standard deviation exp(zg).

    Stores:
        e(b), e(V)  the coefficients, then those of lnsigma, and their variance
        e(chi2_c), e(p_c)  the test against a plain probit
        e(rules)  the perfect predictors

    Examples:
        sysuse households
        hetprobit works schooling kids, het(age)
    """

    title, predictor, report = "Heteroskedastic probit model", HetprobitPredictor, ComparedReport

    def prepare(self) -> None:
        typed, options = read_model(self.ws.data, self.call.main.text), self.options
        main = Part(
            typed.depvar, typed.regressors, not options.noconstant, options.offset, typed.depvar
        )
        spread = replace(options.het, has_constant=False, implies_constant=True)
        self.depvar, sample = typed.depvar, self.complete_sample(main.needed + spread.needed)
        sample, columns, self.rules = without_perfect_predictors(
            self.ws.out, sample, self.depvar, main.columns(self.ws.out, sample), asis=options.asis
        )
        main = replace(main, screened=columns)
        self.build_parts(
            sample, [main, spread], [], {SIDE: binary_sides(sample.values(self.depvar))}
        )

    def fit(self, rows: Rows, search: Search) -> Fit:
        probit = logged_probit(rows, self.equations[0], search, SIDE, "Fitting probit model:")
        start = np.append(probit.parameters, np.zeros(self.equations[1].size))
        likelihood = IndexLikelihood(rows, Scaled(ProbitKernel()), self.equations)
        search = near_maximum(likelihood, start, search)
        search.observer.stage("Fitting full model:")
        return fit_likelihood(likelihood, start, search).with_statistics(ll_c=probit.value)

    def obstacle(self, fit: Fit) -> str:
        assert fit.maximum and fit.linearization
        rows, maximum, spread = (
            fit.linearization.scores.rows,
            fit.maximum,
            self.outcome(1, sides_in()),
        )
        # The main coefficients are in units of the error's spread, here that of a central row.
        level = centres(self.equations[1]) @ maximum.parameters[spread.slopes]
        variance = float(np.exp(np.clip(2 * level, -700, 700)))
        if found := separation(fit, self.equations[0], self.parameters, variance):
            return found
        # Far enough along, rounding leaves a coefficient no information at all.
        is_lost = maximum.free is None and not maximum.covariance.diagonal()[spread.slopes].all()
        if is_lost or (looks_flat(rows, maximum, spread) and is_moving(rows, maximum, spread)):
            return (
                "in some rows the error's variance runs to zero or to infinity, so some "
                "coefficients of lnsigma are infinite, whatever the table shows."
            )
        return ""

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"compared": "lnsigma=0", **hidden_rules(self.rules)}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        spread = [stripe for stripe in self.parameters if stripe.equation == "lnsigma"]
        return {
            **super().results(fit, e),
            **self.comparison(e, spread, by_wald=self.options.waldhet),
            "rules": rules_matrix(self.rules),
        }
