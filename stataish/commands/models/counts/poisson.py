"""poisson."""

from collections.abc import Mapping

from stataish.arrays import Array
from stataish.commands.models.counts.predictions import PoissonPredictOptions, PoissonPredictor
from stataish.errors import StataError
from stataish.estimators.absorbed.families import POISSON
from stataish.estimators.binary.probit import SIDE
from stataish.estimators.counts.poisson import COUNT, fit_poisson
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.absorbed_model import Absorbing
from stataish.modelling.absorbed_predictor import EffectOptions, WithEffects
from stataish.modelling.absorbing import AbsorbOptions
from stataish.modelling.reports.ratios import Ratio, RatioReport
from stataish.modelling.search.obstacles import separation
from stataish.modelling.single_equation import ExposureOptions
from stataish.render.output import Output
from stataish.runtime import command
from stataish.runtime.option_kinds import flag


class RateOptions(ReportOptions):
    irr = flag("IRr", "show incidence-rate ratios")


class PoissonOptions(ExposureOptions, RateOptions):
    pass


class AbsorbingOptions(PoissonOptions, AbsorbOptions):
    pass


class PoissonReport(RatioReport[RateOptions]):
    def ratio(self) -> Ratio | None:
        return Ratio("IRR", "incidence rate") if self.options.irr else None


@command("poisson", syntax=model_syntax(USAGE, AbsorbingOptions))
class Poisson(SingleEquationModel[PoissonOptions]):
    """Fit a Poisson model, whose mean is exp(xb), by maximum likelihood.

    Stores:
        e(b), e(V)  the coefficients and their variance
        e(N), e(ll), e(ll_0), e(r2_p)  observations, log likelihoods and pseudo R-squared
        e(chi2), e(df_m), e(p)  the model test

    Examples:
        sysuse students
        poisson absences distance lottery, vce(robust)
        poisson, irr
    """

    predictor = PoissonPredictor
    report = PoissonReport
    replay_options = RateOptions

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return count_data(self.ws.out, sample, self.depvar)

    def fit(self, rows: Rows, search: Search) -> Fit:
        return fit_poisson(rows, self.equation, search, COUNT)

    def obstacle(self, fit: Fit) -> str:
        return separation(fit, self.equation, self.parameters)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            "title": "Poisson regression",
            "marginsok": "default N IR XB Pr(passthru)",
        }


class _AbsorbedPredictOptions(PoissonPredictOptions, EffectOptions):
    pass


class _AbsorbedPredictor(WithEffects, PoissonPredictor):
    option_class, outcome_family = _AbsorbedPredictOptions, POISSON


class AbsorbedPoisson(Absorbing, Poisson):
    predictor, outcome_family = _AbsorbedPredictor, POISSON


Poisson.variants = {"absorb": AbsorbedPoisson}


def count_data(out: Output, sample: Sample, depvar: str) -> dict[str, Array]:
    count = sample.values(depvar)
    if (count < 0).any():
        raise StataError(459, f"{depvar} must be greater than or equal to zero")
    if not count.any():
        raise StataError(2000, f"outcome does not vary; {depvar} is always zero")
    if (count % 1).any():
        out.line("note: you are responsible for interpretation of noncount dep. variable.")
    # Only a zero is fitted ever better as its index runs off.
    return {COUNT: count, SIDE: -1.0 * (count == 0)}
