"""probit."""

from collections.abc import Mapping

from stataish.commands.models.binary.firth import FirthOptions, PenalizableModel
from stataish.commands.models.binary.predictions import AbsorbedProbitPredictor
from stataish.estimators.absorbed.families import PROBIT
from stataish.estimators.binary.penalized import probit_information
from stataish.estimators.binary.probit import ProbitKernel, fit_probit
from stataish.modelling import USAGE, Entry, Estimates, Fit, Rows, Search, model_syntax
from stataish.modelling.absorbed_model import Absorbing
from stataish.runtime import command


@command("PROBit", syntax=model_syntax(USAGE, FirthOptions))
class Probit(PenalizableModel[FirthOptions]):
    """Fit a probit model by maximum likelihood. Any nonzero outcome is a success.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the model test
        e(rules)  the perfect predictors

    Examples:
        sysuse households
        probit works schooling kids i.region
        probit works c.age##c.age kids, vce(cluster village)
    """

    family, kernel, information = "probit", ProbitKernel(), probit_information

    def fit(self, rows: Rows, search: Search) -> Fit:
        if self.options.firth:
            return self.penalized(rows, search)
        return fit_probit(rows, self.equation, search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {**super().results(fit, e), "title": "Probit regression"}


class AbsorbedProbit(Absorbing, Probit):
    predictor, outcome_family = AbsorbedProbitPredictor, PROBIT


Probit.variants = {"absorb": AbsorbedProbit}
