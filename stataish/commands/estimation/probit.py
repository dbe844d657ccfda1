"""probit."""

from collections.abc import Mapping

from stataish.commands.estimation.shared.identification import (
    rules_matrix,
    without_collinear,
    without_empty_cells,
    without_perfect_predictors,
)
from stataish.commands.estimation.shared.model import Model, sides, stripes_of
from stataish.commands.estimation.shared.options import EstimationOptions, MaximizeOptions
from stataish.commands.estimation.shared.varlists import read_model
from stataish.design.columns import CONSTANT
from stataish.design.expansion import expand_terms
from stataish.estimators.probit import SIDE, fit_probit
from stataish.inference.fit import Fit
from stataish.inference.rows import Rows
from stataish.inference.search import Search
from stataish.runtime.option_kinds import flag
from stataish.runtime.registry import command
from stataish.runtime.results import Entry, Estimates
from stataish.runtime.syntax import Anything, Syntax


class ProbitOptions(EstimationOptions, MaximizeOptions):
    asis = flag("asis", "keep perfect predictors and the observations they decide")


@command(
    "PROBit",
    syntax=Syntax(
        Anything("depvar [indepvars]", required=False), if_in=True, options=ProbitOptions, by="each"
    ),
)
class Probit(Model[ProbitOptions]):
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

    def prepare(self) -> None:
        out = self.ws.out
        typed = read_model(self.ws.data, self.call.main.text)
        self.depvar, sample = typed.depvar, self.complete_sample(typed.needed)
        columns = [
            *without_empty_cells(out, sample, expand_terms(sample, typed.regressors)),
            CONSTANT,
        ]
        sample, columns, self.rules = without_perfect_predictors(
            out, sample, self.depvar, columns, asis=self.options.asis
        )
        self.design = self.build(sample, columns, {SIDE: sides(sample.values(self.depvar))})
        self.columns = without_collinear(out, self.design, columns)
        self.parameters = stripes_of(self.columns, self.depvar)

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_probit(rows, self.design.equation(self.columns), search)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {"title": "Probit regression", "rules": rules_matrix(self.rules)}
