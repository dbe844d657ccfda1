"""truncreg."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from stataish.arrays import Array
from stataish.commands.models.censored.intervals import Interval, limit_text, read_limit
from stataish.commands.models.censored.predictions import NormalPredictor
from stataish.data.formats import with_commas
from stataish.errors import StataError
from stataish.estimators.censored.intervals import LOWER, UPPER, WIDENING, fit_truncated, in_sigma
from stataish.estimators.censored.tobit import OUTCOME
from stataish.inference.equations import LONE
from stataish.inference.jets import Quantity
from stataish.modelling import (
    USAGE,
    Entry,
    Estimates,
    Fit,
    LikelihoodOptions,
    Prediction,
    Report,
    ReportOptions,
    Rows,
    Sample,
    Search,
    SingleEquationModel,
    model_syntax,
)
from stataish.modelling.model import WEIGHTS, stripes_of
from stataish.modelling.preparing.aweights import with_relative_aweights
from stataish.modelling.reports.header import Header
from stataish.runtime import Options, command
from stataish.runtime.option_kinds import custom

_WIDEST = 20  # it takes a limit about this many standard deviations out in the tail


class EndOptions(Options):
    ll = custom("ll", "the lower limit", "#|varname", read_limit).otherwise(np.nan)
    ul = custom("ul", "the upper limit", "#|varname", read_limit).otherwise(np.nan)

    def ends(self, sample: Sample, depvar: str) -> dict[str, Array]:
        """Each row's limits, NaN where it has none."""
        zeros = 0 * sample.values(depvar)
        lower, upper = (
            sample.values(end) if isinstance(end, str) else zeros + end
            for end in (self.ll, self.ul)
        )
        if (lower >= upper).any():
            raise StataError(198, "the lower limit ll() must be less than the upper limit ul()")
        return {LOWER: lower, UPPER: upper}

    def stored_ends(self) -> dict[str, Entry]:
        ends = {"llopt": self.ll, "ulopt": self.ul}
        return {name: end for name, end in ends.items() if limit_text(end)}


def stored_ends(e: Estimates) -> Interval:
    return Interval(*(e.macro(end) or e.scalar(end) for end in ("llopt", "ulopt")))


def unbounded_sigma(fit: Fit) -> str:
    if fit.matrices[WIDENING][0] < _WIDEST:
        return ""
    return (
        "the outcome thins out more slowly than any normal tail, so sigma and the coefficients "
        "run to infinity. A model of its logarithm may fit."
    )


class TruncregOptions(LikelihoodOptions, EndOptions):
    pass


class TruncregPredictor(NormalPredictor):
    @staticmethod
    def sigma(parameter: Quantity) -> Quantity:
        return parameter

    def log_likelihood(self) -> Prediction:
        seen = self.of_indexes("", lambda *each: each, self.all_indexes(), [self.depvar])
        return stored_ends(self.e).applied(seen, "", in_sigma)


class TruncregReport(Report[ReportOptions]):
    def header(self) -> Header:
        header, ends = super().header(), stored_ends(self.e)
        lower, upper = limit_text(ends.lower) or "-inf", limit_text(ends.upper) or "+inf"
        room = max(len(lower), len(upper))
        limits = [f"Limit: Lower = {lower:>{room}}", f"       Upper = {upper:>{room}}"]
        if "N_reps" in self.e:
            return replace(header, left=[*header.left, *limits])
        return replace(header, left=[*header.left, *limits], right=[("", ""), *header.right])


@command("truncreg", syntax=model_syntax(USAGE, TruncregOptions, ("aweight", *WEIGHTS)))
class Truncreg(SingleEquationModel[TruncregOptions]):
    """Fit a linear model to a sample that holds only outcomes above ll() or below ul().

    Stores:
        e(b), e(V)  the coefficients, then /sigma, and their variance
        e(N), e(N_bf)  the observations, and those before truncation
        e(ll), e(chi2), e(df_m), e(p)  the log likelihood and the model test
        e(sigma), e(llopt), e(ulopt)  the error's standard deviation, and the limits

    Examples:
        sysuse households
        truncreg other_income schooling age, ll(25)
    """

    predictor, report = TruncregPredictor, TruncregReport

    def restrict(self, sample: Sample) -> Sample:
        ends, y = self.options.ends(sample, self.depvar), sample.values(self.depvar)
        kept = sample.keeping(~((y <= ends[LOWER]) | (y >= ends[UPPER])))
        self.ws.out.line(f"({with_commas(sample.observations - kept.observations)} obs truncated)")
        self.before = sample.observations
        return with_relative_aweights(kept.not_empty())

    def outcome_data(self, sample: Sample) -> Mapping[str, Array]:
        return {OUTCOME: sample.values(self.depvar), **self.options.ends(sample, self.depvar)}

    def free_parameters(self) -> list[str]:
        return ["sigma"]

    def prepare(self) -> None:
        super().prepare()
        self.parameters[:-1] = stripes_of(self.columns, "eq1")

    def fit(self, rows: Rows, search: Search) -> Fit:
        search.observer.stage("Fitting full model:\n")
        return fit_truncated(rows, [self.equation, LONE], search)

    def obstacle(self, fit: Fit) -> str:
        return unbounded_sigma(fit)

    def results(self, fit: Fit, e: Estimates) -> Mapping[str, Entry]:
        return {
            **super().results(fit, e),
            **self.options.stored_ends(),
            "title": "Truncated regression",
            "sigma": fit.coefficients[-1],
            "N_bf": self.before,
            "k_aux": 1,
        }
