"""cnreg, which Stata had before intreg took over its work."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Floats
from stataish.cluster.spread import rowwise
from stataish.commands.models.censored.intreg import Intreg, IntregPredictor, SpreadOptions
from stataish.errors import StataError
from stataish.estimators.censored.intervals import interval_density
from stataish.inference.jets import Quantity
from stataish.modelling import USAGE, Entry, Estimates, Fit, Prediction, model_syntax
from stataish.modelling.preparing.varlists import read_model
from stataish.modelling.several_equations import Part
from stataish.runtime import command
from stataish.runtime.option_kinds import variable


class CnregOptions(SpreadOptions):
    censored = variable(
        "Censored", "negative where the outcome is at most its value, positive where at least"
    ).required()


def _end(y: Floats, censored: Floats, side: int) -> Floats:
    return np.where(censored * side > 0, np.nan, y)


class CnregPredictor(IntregPredictor):
    def log_likelihood(self) -> Prediction:
        def density(xb: Quantity, lnsigma: Quantity, y: Floats, censored: Floats) -> Quantity:
            return interval_density(xb, lnsigma, _end(y, censored, -1), _end(y, censored, 1))

        observed = [self.depvar, self.e.macro("censored")]
        return replace(super().log_likelihood(), formula=density, observed=observed)


@command("cnreg", syntax=model_syntax(USAGE, CnregOptions))
class Cnreg(Intreg):
    """Fit a linear model to an outcome whose censored rows are marked by a variable.

    Examples:
        sysuse households
        generate side = -(earnings == 0)
        cnreg earnings schooling kids, censored(side)
    """

    has_leading_word = False
    title, predictor = "Censored-normal regression", CnregPredictor
    options: CnregOptions

    def prepare(self) -> None:
        typed, options = read_model(self.ws.data, self.call.main.text), self.options
        if options.given("het"):
            raise StataError(198, "option het() not allowed", hint="use intreg")
        main = Part("model", typed.regressors, not options.noconstant, options.offset)
        self.depvar = typed.depvar
        sample = self.complete_sample([self.depvar, options.censored, *main.needed])
        y, censored = sample.values(self.depvar), sample.values(options.censored)
        self.build_between(sample, main, *(rowwise(_end, y, censored, side) for side in (-1, 1)))

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "censored": self.options.censored,
            "df_r": e.scalar("N") - e.scalar("df_m"),
            "r2_p": e.scalar("r2_p") if "r2_p" in e else None,
        }
