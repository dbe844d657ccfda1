"""hetprobit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.commands.estimation.shared.model import model_syntax
from stataish.commands.estimation.shared.obstacles import separation
from stataish.commands.estimation.shared.several_equations import (
    ComparedReport,
    Part,
    PartOptions,
    SeveralEquationModel,
    SystemOptions,
    binary_sides,
    logged_probit,
)
from stataish.commands.estimation.shared.varlists import read_model
from stataish.commands.predictors.predictor import Predictor, ScoreOptions
from stataish.design.predictions import Prediction
from stataish.estimators.densities import probit_density
from stataish.estimators.probit import SIDE, ProbitKernel
from stataish.estimators.scaled import Scaled
from stataish.inference import jets
from stataish.inference.fit import Fit
from stataish.inference.jets import Quantity
from stataish.inference.likelihood import Kernel
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.runtime.option_kinds import custom, flag, unsupported
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates


class HetprobitOptions(SystemOptions, PartOptions):
    het = custom(
        "het",
        "the variables of the error's log standard deviation",
        "varlist[, offset()]",
        lambda items, ws: Part.read(ws, items, "lnsigma"),
    ).required()
    waldhet = unsupported("WALDhet", "type test [lnsigma]")


class HetprobitPredictOptions(ScoreOptions):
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
        self.build_parts(
            sample, [main, spread], [], {SIDE: binary_sides(sample.values(self.depvar))}
        )

    def kernel(self) -> Kernel:
        return Scaled(ProbitKernel())

    def start(self, rows: Rows, search: Search) -> tuple[Floats, Mapping[str, float]]:
        probit = logged_probit(rows, self.equations[0], search, SIDE, "Fitting probit model:")
        search.observer.stage("Fitting full model:")
        return np.append(probit.parameters, np.zeros(self.equations[1].size)), {
            "ll_c": probit.value
        }

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equations[0], self.parameters)

    def hidden_results(self, fit: Fit) -> Mapping[str, Entry]:
        return {"compared": "lnsigma=0"}

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        spread = [stripe for stripe in self.parameters if stripe.equation == "lnsigma"]
        return {**super().results(fit, e), **self.comparison(e, spread)}
